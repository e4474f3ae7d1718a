#pragma once

#include <cstdint>
#include <sympnet/nn/objective.hpp>
#include <sympnet/nn/schedule.hpp>

namespace sympnet {

enum class Optimizer {
  adam,   ///< β = (0.9, 0.999), ε = 1e-8.
  sgd,    ///< With momentum.
  lbfgs,  ///< Full batch, with a Wolfe line search.
  lm,     ///< Levenberg–Marquardt with geodesic acceleration. Full batch, in float64.
};
enum class Precision { f32, f64 };

std::string to_string(Optimizer optimizer);
std::string to_string(Precision precision);
Optimizer parse_optimizer(const std::string& name);
Precision parse_precision(const std::string& name);

struct TrainOptions {
  Optimizer optimizer = Optimizer::adam;
  std::size_t epochs = 1000;  ///< Passes over the data; for L-BFGS and LM, accepted steps.
  double rate = 1e-3;         ///< Of Adam and SGD, as are the next two.
  RateSchedule schedule = schedule::constant();
  std::size_t batch = 0;        ///< Samples in a step, or 0 for all.
  double momentum = 0.9;        ///< Of SGD.
  double weight_decay = 0;      ///< Adds weight_decay·‖θ‖² to the loss.
  std::size_t check_every = 1;  ///< Epochs between the iterates that may be kept as the best.
  Precision precision = Precision::f64;
  std::uint64_t seed = 0;   ///< Of the order of mini-batches.
  std::size_t threads = 1;  ///< At most this many, or 0 for all cores. Results do not depend on it.
  /// "cpu", "opencl" or "cuda", perhaps with a number, as in "cuda:1". Adam and SGD run there.
  std::string device = "cpu";
  /// Stops once the loss on Objective::validation has not fallen for this many epochs, or 0.
  std::size_t patience = 0;
  std::size_t history_points = 200;  ///< About the most epochs that the summary lists.
};

enum class TrainStatus {
  running,
  finished,   ///< Ran all its epochs.
  converged,  ///< No step lowers the loss any more, or the patience has run out.
  stopped,    ///< By the callback.
  diverged,  ///< The loss is not finite, or ended above both 1 and 1000 times the size of its first
             ///< value.
};
std::string to_string(TrainStatus status);

struct LossPoint {
  std::size_t epoch;
  double loss;
};

struct TrainSummary {
  TrainStatus status = TrainStatus::running;
  std::size_t epochs = 0;  ///< Done so far.
  double first_loss = 0;
  double last_loss = 0;
  /// The training loss of the iterate that is kept: the least, unless validation chose it.
  double best_loss = 0;
  std::size_t best_epoch = 0;
  std::vector<LossPoint> history;  ///< At evenly spaced epochs.
  std::string why_on_cpu;  ///< Empty, unless a device was asked for and could not do the work.
  std::vector<LossPoint> validation_history;  ///< At the epochs of `history` that were checked.
};

/// Called after each epoch. Returns false to stop.
using TrainCallback = std::function<bool(const TrainSummary&)>;

/// Minimises `objective` and leaves the best iterate in `parameters`.
TrainSummary train(Parameters& parameters, const Objective& objective,
                   const TrainOptions& options = {}, const TrainCallback& callback = {});

}  // namespace sympnet
