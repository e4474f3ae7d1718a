#pragma once

#include <sympnet/symplectic/search_options.hpp>

#include "evaluate/judge.hpp"

namespace sympnet::detail {

/// As judge(), for measured data: by forecasts from histories. It also gives the noise that they
/// show, in the user's units.
std::pair<Verdict, std::vector<double>> judge_forecasts(const Model& model,
                                                        const Evidence& evidence,
                                                        const ShootingOptions& options = {});

/// `scales` are of the observed columns, and default to their deviations.
Assessment assess_forecasts(const Model& model, const Dataset& data, std::vector<double> scales);

}  // namespace sympnet::detail
