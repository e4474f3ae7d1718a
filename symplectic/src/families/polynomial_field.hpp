#pragma once

#include "search/split.hpp"
#include "train/supervisor.hpp"

namespace sympnet::detail {

/// A learned chart is free to go wrong between the data's orbits and on the parts that they miss,
/// while ẋ = f(x) with a polynomial f may be exact. If so, this gives the training trajectories
/// together with many more of that field. `name` is unique within the fit.
std::optional<Dataset> filled_by_polynomial(const Split& split, Supervisor& supervisor,
                                            const std::string& name);

}  // namespace sympnet::detail
