#pragma once

#include "model/general_links.hpp"

namespace sympnet::detail {

/// The entries of a state, if all are positive and none is an angle; otherwise none.
std::vector<std::size_t> all_if_positive(const Dataset& data);

/// If the data keep a constant Poisson tensor, in their own coordinates or their logarithms, a
/// chart whose mixing makes it canonical. Nothing if they do not, if they are too few to tell or
/// have angles, or if the tensor has more than one Casimir.
std::optional<GeneralChart> chart_of_constant_tensor(const Dataset& data);

}  // namespace sympnet::detail
