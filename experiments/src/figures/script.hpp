#pragma once

#include "figures/figure.hpp"

namespace sympnet::figures {

/// One row for each point of each series.
std::string figure_csv(const Figure& figure);

/// The gnuplot script that draws `figure` from that CSV.
std::string figure_script(const Figure& figure);

}  // namespace sympnet::figures
