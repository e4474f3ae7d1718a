// train(): a Trainer, with frozen parameters, validation and objectives without data around it.

#include <fnmatch.h>

#include <algorithm>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/compiled_loss.hpp>
#include <sympnet/nn/detail/sum_of_squares.hpp>
#include <sympnet/nn/detail/trainer.hpp>

#include "summary.hpp"

namespace sympnet {
namespace {

using detail::fail;

Parameters free_parameters(const Parameters& all, const std::vector<std::string>& frozen) {
  const auto matches = [](const std::string& pattern, const std::string& name) {
    return pattern == name || ::fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
  };
  std::vector<std::string> names;
  Parameters free;
  for (const Parameters::Entry& entry : all.entries()) {
    const std::string& name = names.emplace_back(entry.name);
    if (std::ranges::none_of(frozen, [&](const auto& pattern) { return matches(pattern, name); }))
      free.add(name, all.get(name));
  }
  for (const std::string& pattern : frozen) {
    if (std::ranges::any_of(names, [&](const auto& name) { return matches(pattern, name); }))
      continue;
    names.resize(std::min<std::size_t>(names.size(), 12));
    fail("train: no parameter to freeze matches '{}'; the first are {}", pattern,
         fmt::join(names, ", "));
  }
  if (free.size() == 0 && !frozen.empty()) fail("train: every parameter is frozen");
  return free;
}

/// The objective as a Trainer takes it: of the `free` parameters alone, and of at least one array.
Objective for_trainer(const Objective& given, const Parameters& all, const Parameters& free) {
  std::set<std::string> free_names;
  for (const Parameters::Entry& entry : free.entries()) free_names.insert(entry.name);
  const auto adapted = [&](const SampleFunction& function) -> SampleFunction {
    return [&given, &all, function, free_names](const Weights& w, const std::vector<Var>& sample) {
      std::vector<Var> values;
      values.reserve(all.entries().size());
      for (const Parameters::Entry& entry : all.entries()) {
        values.push_back(free_names.contains(entry.name)
                             ? w[entry.name]
                             : sample[0].tape().constant(all.get(entry.name)));
      }
      return function(Weights(values, all), given.data.empty() ? std::vector<Var>() : sample);
    };
  };
  Objective result{{}, given.data.empty() ? std::vector{zeros({1})} : given.data};
  if (const auto* squares = given.loss.target<detail::SumOfSquares>()) {
    result.loss = detail::SumOfSquares{adapted(squares->residual), squares->steps,
                                       adapted(squares->mean_square)};
  } else if (given.loss) {
    result.loss = adapted(given.loss);
  }
  return result;
}

/// Keeps the checked iterate with the least loss on other samples.
class Validation {
 public:
  Validation(const Parameters& start, const Objective& objective, std::vector<Array> samples,
             const TrainOptions& options)
      : options_(options),
        objective_{objective.loss, std::move(samples)},
        loss_(start, objective_, {.threads = options.threads}, false) {}

  /// Returns false once the patience has run out.
  bool look_at(const detail::Trainer& trainer) {
    const TrainSummary& now = trainer.summary();
    if (trainer.running() && !detail::is_checked(options_, now.epochs)) return true;
    const std::vector<double> iterate = trainer.iterate();
    std::ranges::copy(iterate, loss_.parameters().begin());
    const double loss = loss_.run();
    if (now.history.back().epoch == now.epochs) history_.push_back({now.epochs, loss});
    if (best.empty() || loss < least_ || std::isnan(least_)) {
      best = iterate;
      least_ = loss;
      kept_ = {now.epochs, now.last_loss};
    }
    return options_.patience == 0 || now.epochs - kept_.epoch < options_.patience;
  }

  void complete(TrainSummary& summary) const {
    if (!std::isfinite(least_)) fail("train: the loss on the validation data was never finite");
    summary.best_epoch = kept_.epoch;
    summary.best_loss = kept_.loss;
    summary.validation_history = history_;
  }

  std::vector<double> best;

 private:
  const TrainOptions& options_;
  Objective objective_;
  detail::CompiledLoss<double> loss_;
  std::vector<LossPoint> history_;
  double least_ = INFINITY;
  LossPoint kept_{};
};

void require_fitting_validation(const Objective& objective, const TrainOptions& options) {
  if (objective.validation.empty()) {
    if (options.patience > 0) fail("train: patience needs validation data");
    return;
  }
  detail::require_samples(objective.data);
  detail::require_samples(objective.validation);
  const auto of_one = [](const Array& a) { return Shape(a.shape().begin() + 1, a.shape().end()); };
  if (!std::ranges::equal(objective.data, objective.validation, {}, of_one, of_one))
    fail(
        "train: the validation data must be as many arrays as the data, with samples of the same "
        "shapes");
}

}  // namespace

TrainSummary train(Parameters& parameters, const Objective& objective, const TrainOptions& options,
                   const TrainCallback& callback) {
  require_fitting_validation(objective, options);
  Parameters free = free_parameters(parameters, objective.frozen);
  std::optional<Objective> adapted;
  if (objective.data.empty() || !objective.frozen.empty())
    adapted = for_trainer(objective, parameters, free);
  const Objective& minimised = adapted ? *adapted : objective;
  detail::Trainer trainer(free, minimised, options);
  std::optional<Validation> validation;
  if (!objective.validation.empty())
    validation.emplace(free, minimised, objective.validation, options).look_at(trainer);

  std::optional<TrainStatus> cut_short;
  while (trainer.running() && !cut_short) {
    trainer.run(callback ? 1 : validation ? options.check_every : options.epochs);
    if (validation && !validation->look_at(trainer)) cut_short = TrainStatus::converged;
    if (callback && !callback(trainer.summary())) cut_short = TrainStatus::stopped;
  }
  TrainSummary summary = trainer.summary();
  if (trainer.running()) summary.status = cut_short.value_or(TrainStatus::stopped);
  if (validation && summary.status != TrainStatus::diverged) validation->complete(summary);
  std::ranges::copy(validation ? std::span<const double>(validation->best) : trainer.best(),
                    free.values().begin());
  for (const Parameters::Entry& entry : free.entries())
    parameters.set(entry.name, free.get(entry.name));
  return summary;
}

}  // namespace sympnet
