#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::paper {

Recipe best_recipe(const std::string& problem) {
  require_problem(problem);
  const std::vector<Stage> adam_then_lm{{.train = {.epochs = 2000, .rate = 0.01}},
                                        {.train = {.optimizer = Optimizer::lm, .epochs = 1000}}};
  if (problem == "pendulum-irregular") {
    const Architecture ridge{
        .model = "polynomial-ridge", .depth = 6, .degree = 6, .time_symmetric = true};
    return {{{"ridge", ridge, adam_then_lm}}};
  }
  if (problem == "double-pendulum") {
    return {{{"g", {.model = "g", .depth = 8, .width = 50}, adam_then_lm}}};
  }
  if (problem == "three-body") {
    const Stage batches{.train = {.epochs = 12'000,
                                  .rate = 0.003,
                                  .schedule = schedule::cosine(),
                                  .batch = 256,
                                  .check_every = 100,
                                  .precision = Precision::f32}};
    return {{{"g", {.model = "g", .depth = 20, .width = 50}, {batches}}}, 3};
  }
  return {{{"g", {.model = "g", .depth = 5, .width = 30}, adam_then_lm}}};
}

}  // namespace sympnet::paper
