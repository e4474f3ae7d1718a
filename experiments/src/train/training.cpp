#include "train/training.hpp"
#include "train/structure_flags.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>

#include <sympnet/symplectic/analysis.hpp>
#include "cli/console.hpp"
#include "train/fit_flags.hpp"
#include "train/train_files.hpp"

namespace sympnet::cli {

TrainingData read_training_data(const Args& args, const DataSources& sources,
                                const FitOptions& options) {
  const Architecture& architecture = options.architecture;
  if (!args.has("derivatives")) {
    args.refuse({"dp", "dq"}, "needs --derivatives");
    Dataset dataset = read_data(args, sources, options.start ? &*options.start : nullptr);
    warn_of_unused_spread(architecture, dataset.d());
    require_fitting_grid(args, dataset.d());
    return dataset;
  }
  if (sources.size() != 1) detail::fail("--derivatives reads one file; join them");
  DerivativeData data = detail::read_derivative_source(sources[0], read_options(args));
  const std::span<const std::string> names = data.names.state;
  const std::size_t d = names.size() / 2;
  say(fmt::format("read {}: momenta {}; positions {}; {} states with their derivatives",
                  sources[0].name, fmt::join(names.first(d), ", "),
                  fmt::join(names.subspan(d), ", "), data.states.shape(0)));
  warn_of_unused_spread(architecture, d);
  return data;
}

TestData::TestData(const Args& args, DataSources given, const TrainingData& training)
    : sources(std::move(given)), reading(read_options(args)) {
  if (sources.empty()) return;
  args.refuse({"end-file", "derivatives"}, "cannot go with --test; use evaluate afterwards");
  for (detail::DataSource& source : sources)
    source.content = std::make_shared<const detail::DataContent>(source.read());
  read_like(std::get<Dataset>(training), sources, reading);
}

std::optional<Evaluation> TestData::evaluate(const Model& model) const {
  if (sources.empty()) return std::nullopt;
  const std::string name = sources.size() == 1 ? sources[0].name : "the test data";
  try {
    const Dataset data = detail::read_sources_for(model, sources, reading);
    for (const std::string& note : data.notes) warn(note);
    Evaluation evaluation = evaluation_of(model, data, name);
    for (const std::string& warning : evaluation.verdict.warnings)
      warn(fmt::format("On {}: {}", name, warning));
    return evaluation;
  } catch (const Error& error) {
    warn(fmt::format("the model cannot be tested on {}: {}", name, error.what()));
    return std::nullopt;
  }
}

std::vector<std::string> notes_of(const TrainingData& data) {
  const auto* dataset = std::get_if<Dataset>(&data);
  return dataset != nullptr ? dataset->notes : std::vector<std::string>();
}

FitResult checkpointed_fit(const TrainingData& data, FitOptions options) {
  options.warn = [](const std::string& warning) { warn(warning); };
  options.note = [](const std::string& note) { say(note); };
  const std::filesystem::path& checkpoint = options.checkpoint;
  std::filesystem::path aside;
  if (!options.resume) {
    aside = set_checkpoint_aside(checkpoint);
  } else if (std::filesystem::exists(checkpoint)) {
    say("resuming from " + checkpoint.string());
  } else {
    say(fmt::format("there is no checkpoint {}; training from the start", checkpoint.string()));
  }
  try {
    return std::visit([&](const auto& held) { return fit(held, options); }, data);
  } catch (...) {
    put_checkpoint_back(aside, checkpoint);
    throw;
  }
}

std::string divergence_place(const FitResult& result) {
  if (result.stages.empty()) return "";
  const auto& [name, summary] = result.stages.back();
  return fmt::format(" at epoch {} of {} (loss {:.3g})", summary.epochs, name,
                     std::abs(summary.last_loss));
}

std::string divergence_remedy(const Args& args) {
  return args.has("no-rescale") ? "without --no-rescale, or with a smaller --lr"
                                : "a smaller --lr, a shorter --rollout or another model";
}

}  // namespace sympnet::cli
