#include "commands/sweep_flags.hpp"
#include "cli/console.hpp"
#include "train/fit_flags.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "commands/job_flags.hpp"
#include "jobs/run.hpp"
#include "paper/problems.hpp"
#include "sweep/report.hpp"

namespace sympnet::cli {
namespace {

/// A list of sizes and ranges, such as 1..4,8,16.
std::vector<std::size_t> size_list(const Args& args, const std::string& name, std::size_t most) {
  std::vector<std::size_t> sizes;
  const std::string what = args.spelled(name);
  for (const Value& item : args.items(name)) {
    const auto* text = item.as<std::string>();
    const std::size_t dots = text != nullptr ? text->find("..") : std::string::npos;
    if (dots == std::string::npos) {
      sizes.push_back(count_of(item, what, 1, most));
      continue;
    }
    const std::size_t first = count_of({text->substr(0, dots)}, what, 1, most);
    const std::size_t last =
        count_of({text->substr(dots + 2)}, "the end of a range in " + what, first, most);
    for (std::size_t size = first; size <= last; ++size) sizes.push_back(size);
  }
  return sizes;
}

/// Such as a=1,2,b=3: a name starts an axis, and the values that follow are on it.
void read_setting_axes(const Args& args, SweepOptions& options) {
  for (const auto& [name, values] : args.entries("set", true)) {
    const std::string what = args.spelled("set") + " " + name;
    for (const Value& value : items_of(values, what)) {
      if (std::optional<Array> array = array_setting(value)) {
        options.arrays[name].push_back(std::move(*array));
      } else {
        options.settings[name].push_back(number_of(value, what));
      }
    }
  }
}

std::vector<double> non_negative_list(const Args& args, const std::string& name) {
  std::vector<double> values = args.numbers(name);
  if (std::ranges::any_of(values, [](double x) { return x < 0; }))
    detail::fail("{} must not be negative", args.spelled(name));
  return values;
}

void read_sweep_grid(const Args& args, SweepOptions& options) {
  if (args.has("model"))
    options.models = args.list("model");
  else if (args.has("volume"))
    options.models = {"volume"};
  options.depths = size_list(args, "depth", limits::depth);
  options.widths = size_list(args, "width", limits::width);
  options.sublayers = size_list(args, "sublayers", limits::sublayers);
  options.degrees = size_list(args, "degree", limits::degree);
  options.activations = args.list("activation");
  for (const std::string& word : args.list("time-symmetric")) {
    if (word != "yes" && word != "no")
      detail::fail("--time-symmetric takes yes, no or no,yes, not '{}'", word);
    options.time_symmetric.push_back(word == "yes");
  }
  options.substeps = size_list(args, "substeps", limits::sublayers);
  for (const Value& order : args.items("order"))
    options.orders.push_back(count_of(order, args.spelled("order")));
  options.spreads = non_negative_list(args, "spread");
  read_setting_axes(args, options);
  if (args.has("optimizer")) options.optimizers.clear();
  for (const std::string& name : args.list("optimizer")) {
    options.optimizers.push_back(parse_optimizer(name));
  }
  if (args.has("lr")) options.rates.clear();
  for (const Value& rate : args.items("lr")) {
    options.rates.push_back(positive_of(rate, args.spelled("lr")));
  }
  options.losses = args.list("loss");
  options.weight_decays = non_negative_list(args, "weight-decay");
  options.rollouts = size_list(args, "rollout", jobs::most_runs);
  options.seeds = args.count("seeds", 1).value_or(options.seeds);
}

void read_sweep_training(const Args& args, SweepOptions& options) {
  options.epochs = args.count("epochs").value_or(options.epochs);
  options.batch = args.count("batch", 1).value_or(options.batch);
  options.check_every = args.count("check-every", 1).value_or(options.check_every);
  if (args.has("precision")) options.precision = parse_precision(args.required("precision"));
  if (std::ranges::none_of(options.optimizers, jobs::takes_rate)) {
    options.iterations = args.count("epochs").value_or(options.iterations);
  }
  options.iterations = args.count("iterations").value_or(options.iterations);
  options.warmup = args.count("warmup").value_or(options.warmup);
  options.effort = args.positive("effort").value_or(options.effort);
  if (const auto rescale = args.choice("rescale", {"yes", "no"})) {
    options.rescale = *rescale == "yes";
  }
}

void read_sweep_data(const Args& args, const DataSources& sources, const DataSources& test,
                     SweepOptions& options) {
  if (sources.empty() && !args.has("problem")) args.required("DATA");
  if (!sources.empty() && args.has("problem"))
    detail::fail("DATA and --problem cannot both be given");
  const std::string source = args.has("problem") ? args.required("problem") : sources[0].name;
  const bool names_problem = std::ranges::count(paper::problem_names(), source) > 0;
  if (args.has("problem") || (names_problem && !std::filesystem::is_regular_file(source))) {
    if (sources.size() > 1)
      detail::fail("'{}' is one of the paper's problems, and takes no files beside it", source);
    args.refuse({"holdout", "discover"}, "is for a data file");
    args.refuse(data_flag_names(), "is for a data file");
    if (!test.empty()) detail::fail("{} is for a data file", args.spelled("test"));
    options.problem = source;
    return;
  }
  options.holdout = args.positive("holdout").value_or(options.holdout);
  options.data = read_data(args, sources);
  if (!test.empty()) {
    args.refuse({"holdout", "end-file"}, "cannot go with test data");
    options.test = read_like(*options.data, test, read_options(args));
    for (const std::string& note : options.test->notes) warn(note);
  }
  options.discover = args.has("discover");
  options.title = std::filesystem::path(source).filename().string();
}

}  // namespace

SweepOptions sweep_options_of(const Args& args, const DataSources& sources, const DataSources& test,
                              JobOptions job) {
  SweepOptions options{.job = std::move(job)};
  read_sweep_grid(args, options);
  read_sweep_training(args, options);
  read_sweep_data(args, sources, test, options);
  return options;
}

nlohmann::ordered_json sweep_json(const SweepResult& result) {
  return {{"status", to_string(result.status)},
          {"rows", table_objects(sweeps::runs_table(result))},
          {"summary", table_objects(sweeps::summary_table(result))}};
}

}  // namespace sympnet::cli
