#include "commands/sweep_flags.hpp"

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
  for (const std::string& item : args.list(name)) {
    const std::size_t dots = item.find("..");
    const std::size_t first = parse_count(item.substr(0, dots), spelled(name), 1, most);
    const std::size_t last =
        dots == std::string::npos
            ? first
            : parse_count(item.substr(dots + 2), "the end of a range in " + spelled(name), first,
                          most);
    for (std::size_t size = first; size <= last; ++size) sizes.push_back(size);
  }
  return sizes;
}

/// Such as a=1,2,b=3: a name starts an axis, and the values that follow are on it.
std::map<std::string, std::vector<double>> setting_axes(const Args& args) {
  std::map<std::string, std::vector<double>> axes;
  std::string name;
  for (const std::string& item : args.list("set")) {
    const std::size_t equals = item.find('=');
    if (equals != std::string::npos) name = item.substr(0, equals);
    if (name.empty()) detail::fail("--set takes NAME=X,Y,..., not '{}'", item);
    const std::string value = equals == std::string::npos ? item : item.substr(equals + 1);
    axes[name].push_back(parse_number(value, "--set " + name));
  }
  return axes;
}

void read_sweep_grid(const Args& args, SweepOptions& options) {
  if (args.has("model")) options.models = args.list("model");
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
  for (const std::string& order : args.list("order"))
    options.orders.push_back(parse_count(order, "--order"));
  options.spreads = args.numbers("spread");
  if (std::ranges::any_of(options.spreads, [](double x) { return x < 0; }))
    detail::fail("--spread must not be negative");
  options.settings = setting_axes(args);
  if (args.has("optimizer")) options.optimizers.clear();
  for (const std::string& name : args.list("optimizer")) {
    options.optimizers.push_back(parse_optimizer(name));
  }
  if (args.has("lr")) options.rates.clear();
  for (const std::string& rate : args.list("lr")) {
    options.rates.push_back(parse_positive(rate, "--lr"));
  }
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
  options.rollout = args.count("rollout", 1).value_or(options.rollout);
  options.effort = args.positive("effort").value_or(options.effort);
  if (const auto rescale = args.choice("rescale", {"yes", "no"})) {
    options.rescale = *rescale == "yes";
  }
}

void read_sweep_data(const Args& args, const DataSources& sources, SweepOptions& options) {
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
    options.problem = source;
    return;
  }
  options.holdout = args.positive("holdout").value_or(options.holdout);
  options.data = read_data(args, sources);
  options.discover = args.has("discover");
  options.title = std::filesystem::path(source).filename().string();
}

}  // namespace

SweepOptions sweep_options_of(const Args& args, const DataSources& sources, JobOptions job) {
  SweepOptions options{.job = std::move(job)};
  read_sweep_grid(args, options);
  read_sweep_training(args, options);
  read_sweep_data(args, sources, options);
  return options;
}

nlohmann::ordered_json sweep_json(const SweepResult& result) {
  return {{"status", to_string(result.status)},
          {"rows", table_objects(sweeps::runs_table(result))},
          {"summary", table_objects(sweeps::summary_table(result))}};
}

}  // namespace sympnet::cli
