#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

/// The highest degree of a generating function that `pairs` pairs can pin down and whose solution
/// fits in `seconds`, as a CostModel counts them.
std::size_t affordable_degree(std::size_t d, std::size_t pairs, double seconds);

struct GeneratingFit {
  std::size_t degree;
  std::vector<double> coefficients;
  TrainSummary summary;
};

/// The generating function that follows `linear`, a model of one linear module, by least squares:
/// x′ − x = J·∇S((x + x′)/2) is linear in the coefficients of S. Its degree, up to `most_degree`,
/// and its ridge are those that do best on `held_out`.
std::optional<GeneratingFit> fit_generating(const Model& linear, const Dataset& training,
                                            const Dataset& held_out, std::size_t most_degree);

}  // namespace sympnet::detail
