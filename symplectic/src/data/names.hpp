#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// What the names of columns say about the state.
namespace sympnet::detail {

/// What follows the p or q of a bare name: "x" for "p_x".
std::string coordinate_of(std::string_view bare);

/// A name without case, unit and punctuation, and with Greek spelled out: "ptheta" for "P_θ (J s)".
std::string name_key(std::string_view name);

/// "time" for the bare name "time_s" or "time in days".
std::string_view without_time_unit(std::string_view bare);

/// The unit that a name states, in one spelling, or nothing: "rads" for "w (rad/s)" or "w_rad_s".
std::string unit_key(std::string_view name);

/// A position and its partner, as indices into a list of names.
struct Conjugates {
  enum class Kind {
    lettered,  ///< q1 and p1.
    named,     ///< x and px, xp or x'.
    implied,   ///< x or theta, and a plain p.
    velocity,  ///< x and vx, or theta and omega.
  };
  std::size_t p, q;
  Kind kind;
};

/// The pairs among `names`, in the order of their positions. A position takes a momentum before a
/// velocity, unless `velocities` is set. Of equal names the first is taken.
std::vector<Conjugates> find_conjugates(const std::vector<std::string>& names, bool velocities);

/// Whether a momentum and its position are among the names.
bool has_conjugate_pair(const std::vector<std::string>& names);

/// Whether this key names a position or a momentum, even with no partner in sight.
bool is_coordinate_key(std::string_view key);

bool is_angle_key(std::string_view key);

/// Whether it names a position that no system of other coordinates is likely to have.
bool is_position_key(std::string_view key);

/// What a start and its end have in common: "x" for x, x_in or x_start, and for x_out or x_next.
std::string start_stem(std::string_view name);
std::optional<std::string> end_stem(std::string_view name);

}  // namespace sympnet::detail
