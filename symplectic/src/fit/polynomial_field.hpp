#pragma once

#include "fit/judge.hpp"
#include "fit/supervisor.hpp"

namespace sympnet::detail {

/// Where the data cover only part of each orbit, a net is free to go wrong on the rest, while
/// ẋ = f(x) with a polynomial f may be exact. If such a field does far better than `leader` on the
/// held-out ends of a few trajectories, this gives the training trajectories, each continued by the
/// field for as long again. `name` is unique within the fit.
std::optional<Dataset> continued_by_polynomial(const Judge& judge, const Model& leader,
                                               Supervisor& supervisor, const std::string& name);

}  // namespace sympnet::detail
