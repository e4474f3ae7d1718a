#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/trainer.hpp>

namespace sympnet {
namespace {

constexpr std::array optimizer_labels{"adam", "sgd", "lbfgs", "lm"};
constexpr std::array precision_labels{"f32", "f64"};
constexpr std::array status_labels{"running", "finished", "converged", "stopped", "diverged"};

int label_index(std::span<const char* const> labels, const std::string& name, const char* kind) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (name == labels[i]) return static_cast<int>(i);
  }
  detail::fail("unknown {} '{}'; choose from {}", kind, name, fmt::join(labels, ", "));
}

}  // namespace

std::string to_string(Optimizer optimizer) {
  return optimizer_labels.at(static_cast<int>(optimizer));
}
std::string to_string(Precision precision) {
  return precision_labels.at(static_cast<int>(precision));
}
std::string to_string(TrainStatus status) { return status_labels.at(static_cast<int>(status)); }

Optimizer parse_optimizer(const std::string& name) {
  return static_cast<Optimizer>(label_index(optimizer_labels, name, "optimizer"));
}
Precision parse_precision(const std::string& name) {
  return static_cast<Precision>(label_index(precision_labels, name, "precision"));
}

void detail::validate(const TrainOptions& options) {
  const auto require = [](bool holds, const char* field, double value, const char* constraint) {
    if (!holds) fail("{} is {}, but must be {}", field, value, constraint);
  };
  require(options.rate > 0 && std::isfinite(options.rate), "the learning rate", options.rate,
          "positive and finite");
  require(options.momentum >= 0 && options.momentum < 1, "the momentum", options.momentum,
          "at least 0 and below 1");
  require(options.weight_decay >= 0 && std::isfinite(options.weight_decay), "the weight decay",
          options.weight_decay, "finite and not negative");
  require(options.check_every > 0, "check_every", 0, "at least 1");
  require(options.history_points > 0, "history_points", 0, "at least 1");
  if (!options.schedule) fail("the rate schedule is empty; use schedule::constant()");
  const bool descends = options.optimizer == Optimizer::adam || options.optimizer == Optimizer::sgd;
  if (options.batch != 0 && !descends) {
    fail("{} works on the full batch; mini-batches need adam or sgd", to_string(options.optimizer));
  }
  if (options.optimizer == Optimizer::lm && options.precision != Precision::f64) {
    fail("lm works in f64 only, since its normal equations square the condition number");
  }
}

}  // namespace sympnet
