// Losses that are written in Python: any one for train, and those of a fit or a sweep.

#include <chrono>
#include <mutex>
#include <set>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/nn/train.hpp>

#include "cli/common_flags.hpp"
#include "request.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::python {
namespace {

using NamedArrays = std::vector<std::pair<std::string, Array>>;

/// The arguments of `trace` are the parameters in turn, and then a sample of each array.
Objective traced_objective(detail::Trace trace, const std::vector<Callee>& callees,
                           std::vector<std::string> names, bool is_residual,
                           std::vector<Array> data, std::vector<Array> validation,
                           const std::optional<Array>& weights,
                           const std::optional<Array>& validation_weights,
                           std::vector<std::string> frozen) {
  SampleFunction function = [trace = std::move(trace), called = callees_of(callees),
                             names = std::move(names)](const Weights& w,
                                                       const std::vector<Var>& sample) {
    std::vector<Var> arguments;
    arguments.reserve(names.size() + sample.size());
    for (const std::string& name : names) arguments.push_back(w[name]);
    arguments.insert(arguments.end(), sample.begin(), sample.end());
    return detail::replay(trace, arguments, nullptr, called).back();
  };
  Objective objective = is_residual ? least_squares(std::move(function), std::move(data))
                                    : Objective{std::move(function), std::move(data)};
  objective.validation = std::move(validation);
  objective.frozen = std::move(frozen);
  return weights ? weighted(std::move(objective), *weights, validation_weights) : objective;
}

/// Rows of an epoch and a loss.
Array history_array(const std::vector<LossPoint>& history) {
  Array rows = zeros({history.size(), 2});
  for (std::size_t i = 0; i < history.size(); ++i) {
    rows(i, 0) = static_cast<double>(history[i].epoch);
    rows(i, 1) = history[i].loss;
  }
  return rows;
}

std::pair<std::vector<Array>, TrainSummary> train_arrays(const NamedArrays& start,
                                                         const Objective& objective,
                                                         const Keywords& keywords,
                                                         std::size_t patience,
                                                         const Progress& progress) {
  constexpr std::size_t history_points = 100'000;
  const cli::Args args = args_of(keywords);
  TrainOptions options = cli::train_options_of(args);
  if (options.optimizer == Optimizer::lm || options.optimizer == Optimizer::lbfgs)
    args.refuse({"lr", "schedule"}, "is for adam and sgd");
  if (options.optimizer != Optimizer::sgd) args.refuse({"momentum"}, "is for sgd");
  options.seed = args.count("seed").value_or(0);
  options.threads = cli::threads_of(args);
  options.device = cli::device_of(args);
  options.patience = patience;
  options.history_points = history_points;
  Parameters parameters;
  for (const auto& [name, value] : start) parameters.add(name, value);

  using Clock = std::chrono::steady_clock;
  Clock::time_point due;
  TrainSummary summary = train(parameters, objective, options, [&](const TrainSummary& now) {
    if (Clock::now() < due) return true;
    due = Clock::now() + std::chrono::milliseconds(50);
    return progress(static_cast<double>(now.epochs) / static_cast<double>(options.epochs),
                    to_string(options.optimizer), now.last_loss);
  });
  std::vector<Array> trained;
  trained.reserve(start.size());
  for (const auto& entry : start) trained.push_back(parameters.get(entry.first));
  return {std::move(trained), std::move(summary)};
}

/// Registers a loss whose trace Python gives. Doing so again changes nothing.
void add_python_loss(const std::string& name) {
  static std::mutex mutex;
  static std::set<std::string> added;
  const std::lock_guard lock(mutex);
  if (added.contains(name)) return;
  register_loss(name, [name](const Var& prediction, const Var& target) {
    const detail::FlushSubnormals usual_mode(false);
    const nb::gil_scoped_acquire locked;
    const auto [trace, callees] = nb::cast<std::pair<detail::Trace, std::vector<Callee>>>(
        nb::module_::import_("sympnet._named").attr("loss_trace")(name, prediction.size()));
    return detail::replay(trace, {prediction, target}, nullptr, callees_of(callees)).back();
  });
  added.insert(name);
}

}  // namespace

void bind_losses(nb::module_& core) {
  nb::class_<Objective>(core, "Objective");  // NOLINT(bugprone-unused-raii)
  nb::class_<TrainSummary>(core, "TrainSummary")
      .def_prop_ro("status", [](const TrainSummary& s) { return to_string(s.status); })
      .def_ro("epochs", &TrainSummary::epochs)
      .def_ro("first_loss", &TrainSummary::first_loss)
      .def_ro("last_loss", &TrainSummary::last_loss)
      .def_ro("best_loss", &TrainSummary::best_loss)
      .def_ro("best_epoch", &TrainSummary::best_epoch)
      .def_ro("why_on_cpu", &TrainSummary::why_on_cpu)
      .def("history", [](const TrainSummary& s) { return history_array(s.history); })
      .def("validation_history",
           [](const TrainSummary& s) { return history_array(s.validation_history); });
  core.def("objective", traced_objective);
  core.def("train", train_arrays, WithoutGil());
  core.def("add_loss", add_python_loss);
}

}  // namespace sympnet::python
