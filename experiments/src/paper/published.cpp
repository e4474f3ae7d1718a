#include "paper/published.hpp"

#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::paper {
namespace {

struct Published {
  const char *problem, *model, *parameters;
  double mse = NAN, mse_sd = NAN, valid_time = NAN, valid_time_sd = NAN;
};

constexpr Published published[] = {{"pendulum-h0.1", "la", "14", -7.3, 0.1, 3.5, 0.3},
                                   {"pendulum-h0.1", "g", "0.5K", -3.0, 0.2, 1.2, 0.1},
                                   {"pendulum-h0.1", "hnn", "2K", -1.6, 0.6, 0.3, 0.3},
                                   {"pendulum-h3", "la", "14", -6.7, 0.4, 4.5, 0.4},
                                   {"pendulum-h3", "g", "0.5K", -5.2, 0.5, 3.7, 0.2},
                                   {"pendulum-h3", "hnn", "2K"},
                                   {"pendulum-irregular", "la", "34", -4.4, 0.4, 2.1, 0.6},
                                   {"pendulum-irregular", "g", "0.5K", -4.1, 0.5, 1.8, 0.4},
                                   {"pendulum-irregular", "hnn", "2K", -3.2, 0.2, 1.2, 0.1},
                                   {"double-pendulum", "la", "0.2K", -3.4, 0.2},
                                   {"double-pendulum", "g", "2K", -2.3, 0.4},
                                   {"double-pendulum", "hnn", "5K"},
                                   {"three-body", "la", "3K", -2.2, 0.4},
                                   {"three-body", "g", "8K", -2.9, 0.2},
                                   {"three-body", "hnn", "11K", -1.8, 0.4}};

const Published& find_published(const std::string& problem, const std::string& model) {
  for (const Published& entry : published) {
    if (entry.problem == problem && entry.model == model) return entry;
  }
  detail::fail("the paper has no model '{}' for the problem '{}'", model, problem);
}

}  // namespace

PaperFigures published_figures(const std::string& problem, const std::string& model) {
  const Published& entry = find_published(problem, model);
  const auto over_ten_seeds = [](double mean, double sd) {
    return Statistics{std::isnan(mean) ? 0U : 10U, mean, sd};
  };
  return {model, over_ten_seeds(entry.mse, entry.mse_sd),
          over_ten_seeds(entry.valid_time, entry.valid_time_sd)};
}

PaperFigures best_published_figures(const std::string& problem) {
  const Published* best = &find_published(problem, "la");
  for (const Published& entry : published) {
    if (entry.problem == problem && entry.mse < best->mse) best = &entry;
  }
  return published_figures(problem, best->model);
}

std::string published_parameters(const std::string& problem, const std::string& model) {
  return find_published(problem, model).parameters;
}

}  // namespace sympnet::paper
