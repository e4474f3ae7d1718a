#include "on_device.hpp"

#include <chrono>
#include <iostream>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/device_trainer.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "cases.hpp"

namespace sympnet::benchmarks {
namespace {

constexpr int device_repeats = 3;

double wall_seconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void print_result(const std::string& name, double seconds, double compile_seconds, double flops) {
  const nlohmann::json line{
      {"name", name}, {"seconds", seconds}, {"compile_seconds", compile_seconds}, {"flops", flops}};
  std::cout << line << '\n' << std::flush;
}

/// One Adam step of all the seeds. The time to compile includes the check against the CPU.
void time_seeds(const std::string& name, const Case& c, std::size_t seeds,
                const std::string& device) {
  constexpr double least_seconds = 0.3;
  const Objective objective = make_objective(c.model, c.data);
  std::vector<detail::DeviceTrainer::Member> members;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    const Model model = make_model(c.architecture, c.model.d(), seed);
    members.push_back(
        {seed, {.best = {model.parameters().values().begin(), model.parameters().values().end()}}});
  }
  std::unique_ptr<detail::DeviceTrainer> trainer;
  const double compile_seconds = wall_seconds([&] {
    trainer = detail::make_device_trainer(
        *detail::Device::open(device), c.model.parameters(), objective,
        {.epochs = SIZE_MAX, .check_every = 1000, .precision = Precision::f32, .device = device});
    trainer->load(members);
    trainer->run(1);
  });
  std::size_t steps = 1;
  const auto run = [&] { return wall_seconds([&] { trainer->run(steps); }); };
  while (run() < least_seconds) steps *= 2;
  double best = INFINITY;
  for (int repeat = 0; repeat < device_repeats; ++repeat) best = std::min(best, run());
  if (!trainer->running()) detail::fail("{} diverged", name);
  print_result(name, best / static_cast<double>(steps), compile_seconds,
               c.step_flops() * static_cast<double>(seeds));
}

/// From an array on the host to the last states on the host.
void time_starts(const std::string& name, const Case& c, std::size_t count,
                 const std::string& device) {
  constexpr std::size_t steps = 1000;
  Random random(0);
  const Array starts = init::normal(1)({count, 2 * c.model.d()}, random);
  ManyOptions options;
  options.predict.precision = Precision::f32;
  options.every = steps;
  options.device = device;
  const auto run = [&](std::size_t taken) {
    return wall_seconds([&] {
      const Tracks tracks = predict_many(c.model, starts, taken, options);
      if (!tracks.why_on_cpu.empty() || std::ranges::max(tracks.blew_up_at) > 0) {
        detail::fail("{} did not take all its steps on the device", name);
      }
    });
  };
  const double compile_seconds = run(1);
  double best = INFINITY;
  for (int repeat = 0; repeat < device_repeats; ++repeat) best = std::min(best, run(steps));
  // A step forward has a third of the products of a training step.
  const double flops = c.step_flops() / 3 / static_cast<double>(c.data.pair_count());
  print_result(name, best, compile_seconds, flops * static_cast<double>(count * steps));
}

}  // namespace

void time_device(const std::string& device, std::size_t shrink) {
  if (detail::Device::open(device) == nullptr || shrink == 0 || shrink > 1000) {
    detail::fail("--device takes opencl or cuda, and --shrink a number from 1 to 1000");
  }
  const std::size_t seeds = 1000 / shrink, starts = 1'000'000 / shrink;
  for (const std::string& model : models) {
    time_seeds(fmt::format("adam_step/three-body/{}/1", model), paper_case("three-body", model), 1,
               device);
  }
  for (const char* model : {"la", "g"}) {
    time_seeds(fmt::format("adam_step/double-pendulum/{}/{}", model, seeds),
               paper_case("double-pendulum", model), seeds, device);
  }
  time_starts(fmt::format("starts/double-pendulum/g/{}", starts),
              paper_case("double-pendulum", "g"), starts, device);
}

}  // namespace sympnet::benchmarks
