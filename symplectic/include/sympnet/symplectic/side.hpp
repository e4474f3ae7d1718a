#pragma once

namespace sympnet {

/// Which half of a state (p, q) a unit triangular map changes: `up` changes p from q, and `low`
/// changes q from p.
enum class Side { up, low };

constexpr Side opposite(Side side) { return side == Side::up ? Side::low : Side::up; }

constexpr const char* to_string(Side side) { return side == Side::up ? "up" : "low"; }

}  // namespace sympnet
