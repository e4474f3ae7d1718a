// Each recipe was chosen among a dozen or fewer by its error on rows held out from the training
// data. It then trains on all of them. Result folders hold a recipe's settings, so a better one
// gets a row of its own.

#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::paper {
namespace {

std::vector<Stage> adam_then_lm(std::size_t lm_epochs) {
  return {{.train = {.epochs = 2000, .rate = 0.01}}, {.train = {Optimizer::lm, lm_epochs}}};
}

Stage mini_batches(std::size_t epochs, double rate, std::size_t batch, std::size_t rollout) {
  return {.train = {.epochs = epochs,
                    .rate = rate,
                    .schedule = schedule::warmup(0.02, schedule::cosine()),
                    .batch = batch,
                    .check_every = 10,
                    .precision = Precision::f32},
          .rollout = rollout};
}

Architecture symmetric_g(std::size_t size, const char* activation, double spread) {
  return {.model = "g",
          .depth = size,
          .width = size,
          .activation = activation,
          .time_symmetric = true,
          .spread = spread};
}

}  // namespace

Recipe best_recipe(const std::string& problem) {
  require_problem(problem);
  if (problem == "pendulum-h0.1") {
    const Architecture la{.model = "la", .depth = 4, .sublayers = 4, .time_symmetric = true};
    return {{{"la", la, adam_then_lm(1500)}}};
  }
  if (problem == "double-pendulum") {
    const Architecture g = symmetric_g(10, "tanh", 0.5);
    return {{{"g", g, adam_then_lm(300), true}, {"g-long", g, adam_then_lm(2000), true}}};
  }
  if (problem == "three-body") {
    const Architecture g{
        .model = "g", .depth = 12, .width = 24, .activation = "tanh", .spread = 0.3};
    const Architecture pairs{.model = "pairs",
                             .width = 8,
                             .activation = "tanh",
                             .substeps = 2,
                             .order = 6,
                             .settings = {{"dimension", 2}}};
    const std::vector<Stage> brief{{.train = {.epochs = 500, .rate = 0.01}, .samples = 128},
                                   {.train = {Optimizer::lm, 100}, .samples = 1000}};
    return {{{"g", g, {mini_batches(800, 0.005, 128, 1), mini_batches(500, 0.001, 32, 10)}, true},
             {"pairs", pairs, brief, true}},
            3};
  }
  const bool rescale = problem == "pendulum-h3";
  return {{{"g", symmetric_g(6, "sigmoid", 0.3), adam_then_lm(rescale ? 1500 : 500), rescale}}};
}

}  // namespace sympnet::paper
