// Times training steps and rollouts. docs/performance.md explains each benchmark.

#include <benchmark/benchmark.h>
#include <cblas.h>
#include <malloc.h>

#include <chrono>
#include <fstream>
#include <iostream>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/kernels.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/predict.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "cases.hpp"
#include "on_device.hpp"

namespace sympnet::benchmarks {
namespace {

/// The gradient module, as a researcher would write it.
class OutsideGradient : public Shear {
 public:
  explicit OutsideGradient(const ModuleConfig& config) : Shear(config) {
    add_parameter("K", {config.width, config.d}, init::normal(0.01));
    add_parameter("a", {config.width}, init::normal(0.01));
    add_parameter("b", {config.width}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override {
    return matmul(transpose(w["K"]), sigmoid(w["b"] + matmul(w["K"], x)) * w["a"]);
  }
};

constexpr std::size_t peak_rounds = 100'000;

/// The best rate of multiply-adds in many short bursts, so that other load cannot lower it.
double float_peak() {
  static const double peak = [] {
    double best = 0;
    for (int burst = 0; burst < 500; ++burst) {
      const auto start = std::chrono::steady_clock::now();
      const double flops = detail::run_multiply_adds<float>(peak_rounds);
      const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
      best = std::max(best, flops / seconds.count());
    }
    return best;
  }();
  return peak;
}

void count_flops(benchmark::State& state, double flops, Precision precision = Precision::f32) {
  constexpr auto per_second = benchmark::Counter::kIsIterationInvariantRate;
  const double peak = float_peak() / (precision == Precision::f32 ? 1 : 2);
  state.counters["flops"] = {flops, per_second};
  state.counters["percent_of_peak"] = {100 * flops / peak, per_second};
}

/// A figure of /proc/self/status in MB, or 0 where there is none.
double memory_status(const std::string& key) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == key) status >> kilobytes;
  }
  return kilobytes / 1024;
}

/// Counts as `peak_MB` how far the resident memory rises over what the data already took.
void time_steps(benchmark::State& state, const Case& c, Stage stage, std::size_t warm_up = 1) {
  stage.train.epochs = SIZE_MAX;
  stage.train.check_every = 1000;
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;  // Resets the high-water mark.
  const double before = memory_status("VmRSS:");
  const Objective objective = make_objective(c.model, c.data, stage);
  detail::Trainer trainer(c.model.parameters(), objective, stage.train);
  trainer.run(warm_up);
  while (state.KeepRunningBatch(state.max_iterations)) trainer.run(state.max_iterations);
  if (!trainer.running()) state.SkipWithError("the training diverged");
  count_flops(state, c.step_flops(), stage.train.precision);
  state.counters["peak_MB"] = memory_status("VmHWM:") - before;
}

void time_rollouts(benchmark::State& state, const Case& c, std::size_t count) {
  Random random(0);
  const std::size_t size = 2 * c.model.d();
  const Array starts = init::normal(1)(count == 1 ? Shape{size} : Shape{count, size}, random);
  Predictor predictor(c.model, starts, {.precision = Precision::f32});
  for ([[maybe_unused]] auto turn : state) {
    predictor.restart(starts);
    benchmark::DoNotOptimize(predictor.rollout(count == 1 ? 1000 : 100));
  }
}

/// OpenBLAS on the product that the d = 64 case spends its time in.
void time_sgemm(benchmark::State& state) {
  constexpr int width = 256, d = 64, samples = 4096;
  const detail::SerialBlas serial;
  const std::vector<float> K(width * d, 1), x(d * samples, 1);
  std::vector<float> z(width * samples);
  for ([[maybe_unused]] auto turn : state) {
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, width, samples, d, 1, K.data(), d,
                x.data(), samples, 0, z.data(), samples);
  }
  count_flops(state, 2.0 * width * d * samples);
}

void time_peak(benchmark::State& state) {
  double flops = 0;
  for ([[maybe_unused]] auto turn : state) flops = detail::run_multiply_adds<float>(peak_rounds);
  count_flops(state, flops);
}

using Body = std::function<void(benchmark::State&)>;

void add(const std::string& name, const Body& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)->Unit(benchmark::kMicrosecond);
}

const Stage in_float{.train = {.precision = Precision::f32}};

void add_paper_case(const std::string& problem, const std::string& model) {
  const std::string name = "/" + problem + "/" + model;
  const auto add_steps = [&](const std::string& title, const Stage& stage, std::size_t warm_up) {
    add(title, [=](auto& state) { time_steps(state, paper_case(problem, model), stage, warm_up); });
  };
  add_steps("adam_step" + name + "/f32", in_float, 1);
  add_steps("adam_step" + name + "/f64", {}, 1);
  add_steps("two_threads" + name, {.train = {.precision = Precision::f32, .threads = 2}}, 1);
  if (problem == "pendulum") add_steps("late_in_training" + name, in_float, 50'000);
  if (model == "hnn") return;
  add_steps("reversible" + name, {.train = in_float.train, .reversible = true}, 1);
  for (const std::size_t count : {1, 1000}) {
    add("rollout" + name + "/" + std::to_string(count),
        [=](auto& state) { time_rollouts(state, paper_case(problem, model), count); });
  }
  if (model != "g") return;
  add("outside_module" + name, [=](auto& state) {
    Case c = paper_case(problem, model);
    c.architecture.model = "outside-gradient";
    c.model.net = make_sympnet(c.architecture, c.model.d());
    time_steps(state, c, in_float);
  });
}

void add_scaled_case(const std::string& name, std::size_t depth, std::size_t width, std::size_t d,
                     std::size_t pairs, bool reversible = false) {
  add("scale/" + name, [=](auto& state) {
    time_steps(state, random_case({.model = "g", .depth = depth, .width = width}, d, pairs),
               {.train = in_float.train, .reversible = reversible});
  });
}

void add_benchmarks() {
  register_module<OutsideGradient>("outside-gradient");
  add("fma_peak/f32", time_peak);
  for (const std::string& problem : problems) {
    for (const std::string& model : models) add_paper_case(problem, model);
  }
  add_scaled_case("base", 20, 50, 6, 4096);
  add_scaled_case("10x_pairs", 20, 50, 6, 40960);
  add_scaled_case("10x_depth", 200, 50, 6, 4096);
  add_scaled_case("10x_depth_reversible", 200, 50, 6, 4096, true);
  add_scaled_case("10x_width", 20, 500, 6, 4096);
  add_scaled_case("d64", 4, 256, 64, 4096);
  add("scale/d64_sgemm", time_sgemm);
}

}  // namespace
}  // namespace sympnet::benchmarks

int main(int argc, char** argv) {
  try {
    benchmark::Initialize(&argc, argv);
    constexpr std::string_view export_flag = "--export=";
    if (argc == 2 && std::string_view(argv[1]).starts_with(export_flag)) {
      sympnet::benchmarks::export_cases(argv[1] + export_flag.size());
      return 0;
    }
    constexpr std::string_view device_flag = "--device=", shrink_flag = "--shrink=";
    if (argc >= 2 && std::string_view(argv[1]).starts_with(device_flag)) {
      const bool shrinks = argc == 3 && std::string_view(argv[2]).starts_with(shrink_flag);
      sympnet::benchmarks::time_device(argv[1] + device_flag.size(),
                                       shrinks ? std::stoul(argv[2] + shrink_flag.size()) : 1);
      return 0;
    }
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    benchmark::AddCustomContext("kernels", sympnet::default_kernels());
    sympnet::benchmarks::add_benchmarks();
    benchmark::RunSpecifiedBenchmarks();
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "sympnet_benchmark: " << error.what() << '\n';
    return 2;
  }
}
