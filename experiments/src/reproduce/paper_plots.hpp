#pragma once

#include "figures/figure.hpp"
#include "reproduce/study.hpp"

namespace sympnet::paper {

struct Plot {
  figures::Figure figure;
  std::string caption;
};

/// The paper's figures in its order, as far as the study has runs for them.
std::vector<Plot> paper_plots(const Study& study);

Plot architecture_plot();
Plot systems_plot();

}  // namespace sympnet::paper
