#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::paper {

Recipe paper_recipe(const std::string& problem) {
  require_problem(problem);
  struct Settings {
    std::size_t la_depth, sublayers, g_depth, hnn_depth, width, epochs;
    double sympnet_rate = 0.001;
  };
  Settings s{3, 2, 5, 4, 30, 100'000};
  if (problem == "pendulum-irregular") s = {5, 4, 5, 4, 30, 100'000, 0.01};
  if (problem == "double-pendulum") s = {8, 5, 8, 4, 50, 300'000};
  if (problem == "three-body") s = {20, 4, 20, 6, 50, 300'000};

  const auto adam = [&](double rate) {
    return std::vector<Stage>{
        {.train = {
             .epochs = s.epochs, .rate = rate, .check_every = 1000, .precision = Precision::f32}}};
  };
  const Architecture la{.model = "la", .depth = s.la_depth, .sublayers = s.sublayers};
  const Architecture g{.model = "g", .depth = s.g_depth, .width = s.width};
  const Architecture hnn{.model = "hnn", .depth = s.hnn_depth, .width = s.width};
  return {{{"la", la, adam(s.sympnet_rate)},
           {"g", g, adam(s.sympnet_rate)},
           {"hnn", hnn, adam(0.001)}}};
}

}  // namespace sympnet::paper
