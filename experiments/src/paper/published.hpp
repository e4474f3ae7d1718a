#pragma once

// Figures quoted from Jin, Zhang, Zhu, Tang and Karniadakis, "SympNets" (arXiv 2001.03750).

#include <sympnet/experiments/reproduce.hpp>

namespace sympnet::paper {

/// From Tables 3 and 4.
PaperFigures published_figures(const std::string& problem, const std::string& model);

/// Those of the model with the least test MSE.
PaperFigures best_published_figures(const std::string& problem);

/// From Table 1, rounded as it is there, such as "0.5K".
std::string published_parameters(const std::string& problem, const std::string& model);

}  // namespace sympnet::paper
