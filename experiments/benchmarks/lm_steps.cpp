// Times steps of Levenberg–Marquardt, and what OpenBLAS needs for their dense algebra alone.

#include <benchmark/benchmark.h>
#include <cblas.h>

#include <chrono>
#include <map>
#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/detail/trainer.hpp>

#include "cases.hpp"

namespace sympnet::benchmarks {
namespace {

/// A time-symmetric G-SympNet with tanh on some of a problem's data.
struct LmCase {
  std::string problem;
  std::size_t depth, width, samples, rollout = 1;
};

const std::map<std::string, LmCase> lm_cases{{"small", {"double-pendulum", 5, 5, 200}},
                                             {"double-pendulum", {"double-pendulum", 10, 10, 200}},
                                             {"dual", {"double-pendulum", 15, 20, 200}},
                                             {"rollouts", {"three-body", 4, 10, 40, 8}},
                                             {"large", {"three-body", 10, 14, 300}}};

struct LmStart {
  Parameters parameters;
  Objective objective;
};

/// After a warm-up by Adam.
const LmStart& lm_start(const std::string& name) {
  static std::map<std::string, LmStart> starts;
  if (starts.contains(name)) return starts.at(name);
  const LmCase& c = lm_cases.at(name);
  const Dataset data = paper_case(c.problem, "g").data;
  const Model model =
      fit(data, {.architecture = {.model = "g",
                                  .depth = c.depth,
                                  .width = c.width,
                                  .activation = "tanh",
                                  .time_symmetric = true,
                                  .spread = 0.5},
                 .stages = {{.train = {.epochs = 500, .rate = 0.01}, .samples = 128}},
                 .assess = false,
                 .threads = 1})
          .model;
  const Stage stage{.rollout = c.rollout, .samples = c.samples};
  return starts[name] = {model.parameters(), make_objective(model, data, stage)};
}

template <class Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The mean of some steps with their failed trials, each at the best of several passes.
void time_lm_steps(benchmark::State& state, const std::string& name, std::size_t threads) {
  constexpr std::size_t skipped = 10, steps = 20, passes = 5;
  const auto& [parameters, objective] = lm_start(name);
  detail::Trainer trainer(parameters, objective, {.optimizer = Optimizer::lm, .threads = threads});
  trainer.run(skipped);
  const detail::TrainerState start = trainer.save();
  for ([[maybe_unused]] auto turn : state) {
    std::vector<double> best(steps, INFINITY);
    for (std::size_t pass = 0; pass < passes; ++pass) {
      trainer.restore(start);
      for (double& time : best) time = std::min(time, seconds_of([&] { trainer.run(); }));
    }
    state.SetIterationTime(std::reduce(best.begin(), best.end()) / steps);
  }
  if (!trainer.running()) state.SkipWithError("the training ended early");
}

/// One dsyrk, in the faster of its two layouts, and one dpotrf, each at its best.
void time_lm_algebra(benchmark::State& state, const std::string& name) {
  const auto& [parameters, objective] = lm_start(name);
  const std::size_t rows = objective.data[0].size() * detail::sum_of_squares(objective).steps;
  const std::size_t n = std::min(rows, parameters.size()), k = std::max(rows, parameters.size());
  Random random(0);
  const Array a = init::normal(1)({n, k}, random);
  std::vector<double> gram(n * n);
  const detail::SerialBlas serial;
  for ([[maybe_unused]] auto turn : state) {
    double product = INFINITY, factor = INFINITY;
    for (int pass = 0; pass < 20; ++pass) {
      const bool transpose = pass % 2 == 1;
      product =
          std::min(product, seconds_of([&] {
                     detail::syrk(transpose, n, k, a.data(), transpose ? n : k, 0, gram.data());
                   }));
      factor = std::min(factor, seconds_of([&] { detail::cholesky(n, gram.data()); }));
    }
    state.SetIterationTime(product + factor);
  }
  state.counters["parameters"] = static_cast<double>(parameters.size());
  state.counters["residuals"] = static_cast<double>(rows);
  state.SetLabel(openblas_get_corename());
}

[[maybe_unused]] const bool lm_registered = [] {
  for (const auto& entry : lm_cases) {
    const std::string& name = entry.first;
    const auto add = [&](const char* what, const auto&... body) {
      benchmark::RegisterBenchmark(("lm/" + name + what).c_str(), body...)
          ->Unit(benchmark::kMillisecond)
          ->UseManualTime()
          ->Iterations(1);
    };
    add("/one_thread", time_lm_steps, name, 1);
    add("/two_threads", time_lm_steps, name, 2);
    add("/openblas", time_lm_algebra, name);
  }
  return true;
}();

}  // namespace
}  // namespace sympnet::benchmarks
