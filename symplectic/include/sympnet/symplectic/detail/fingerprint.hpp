#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace sympnet {
struct Model;
}

// A file names a user's module or activation, but cannot hold its code. So it holds what that code
// gives at some fixed states. Unlike a hash of the code or of its tape, that survives any change
// which leaves the formula as it is. Files hold these numbers, so the probes must never change.
namespace sympnet::detail {

/// By the part of a model, a number for each probe. It is NaN where rounding would decide it.
using Fingerprint = std::map<std::string, std::vector<double>>;

/// Of the parts of `model` that are not wholly built in, at its weights and at others.
Fingerprint fingerprint_of(const Model& model);

/// The first part whose formula differs, such as "module 2 (wells)".
std::optional<std::string> changed_part(const Fingerprint& then, const Fingerprint& now);

}  // namespace sympnet::detail
