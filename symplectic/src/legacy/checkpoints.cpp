#include "legacy/checkpoints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/symplectic/model_file.hpp>

#include <cstdlib>
#include "evaluate/moments.hpp"
#include "legacy/designs.hpp"
#include "model/step_map.hpp"
#include "search/halving.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

/// It magnified a column that only jitters, and knew only of polynomial ridges that they need the
/// origin.
Scaling first_scaling(const Dataset& data, const Architecture& architecture) {
  const bool ridges = architecture.model.find("polynomial-ridge") != std::string::npos;
  const ScalingNeeds needs =
      ridges ? ScalingNeeds{.keep_origin = architecture.model == "polynomial-ridge"}
             : needs_of(make_sympnet(architecture, data.d()));
  return scaling_for(data, without_zero_deviations(moments_of(data).deviation), needs);
}

/// Its context moved only vectors, unless a module had none.
Model without_context_of_matrices(Model model) {
  const auto has_vector = [](const Application& applied) {
    return std::ranges::any_of(applied.module->parameter_specs(),
                               [](const ParameterSpec& spec) { return spec.shape.size() <= 1; });
  };
  const std::vector<Application> applied = applications(model.net, 1);
  Parameters kept;
  for (const auto& [name, shape, offset] : model.parameters().entries()) {
    const auto owns = [&, &full = name](const Application& a) {
      const std::size_t own =
          full.find('.', full.find('.', full.find('.') + 1) + 1) + 1;  // After "context.i.j.".
      return full.compare(own, a.name.size() + 1, a.name + '.') == 0 && has_vector(a);
    };
    if (!name.starts_with("context.") || shape.size() <= 1 || std::ranges::none_of(applied, owns))
      kept.add(name, model.parameters().get(name));
  }
  model.parameters() = kept;
  return model;
}

Model old_model(const Dataset& data, Design design, const FitOptions& options,
                std::size_t version) {
  if (options.start) return *options.start;
  std::optional<Scaling> scaling;
  if (version == 1) {
    design.recognised_angles = false;
    scaling = first_scaling(data, design.architecture);
  }
  return without_context_of_matrices(
      model_for(data, design, options.rescale, options.seed, scaling));
}

/// A training of a search, which is named "candidate N stage K" in version 1, and
/// "entrant N stage K: LABEL" in version 2.
struct OldTraining {
  std::size_t stage, version;
  std::string label;
  const TrainerState* state;
};

/// By the candidate's number, from 1.
std::map<std::size_t, std::vector<OldTraining>> trainings_of_search(const Checkpoint& checkpoint,
                                                                    std::size_t version) {
  const std::string first_word = version == 1 ? "candidate " : "entrant ";
  std::map<std::size_t, std::vector<OldTraining>> found;
  for (const auto& [name, state] : checkpoint.trainings) {
    const std::size_t stage = name.find(" stage ");
    if (!name.starts_with(first_word) || stage == std::string::npos ||
        !std::isfinite(state.summary.best_loss))
      continue;
    const auto number_after = [&text = name](std::size_t place) {
      return std::strtoul(text.c_str() + text.find(' ', place), nullptr, 10);
    };
    found[number_after(0)].push_back({number_after(stage + 1), version,
                                      version == 1 ? "" : name.substr(name.find(": ") + 2),
                                      &state});
  }
  return found;
}

/// Stores the models that a training may have been of. The search scores them, and keeps the best.
void add_models_of(const OldTraining& training, std::size_t number, const Dataset& data,
                   const FitOptions& options, Checkpoint& checkpoint) {
  const std::vector<Design> designs =
      options.start           ? std::vector<Design>(1)
      : training.version == 1 ? first_designs(data, options.architecture, number)
                              : designs_labelled(data, options.architecture, training.label);
  const std::vector<double>& weights = training.state->best;
  for (const Design& design : designs) {
    Model model = old_model(data, design, options, training.version);
    const std::span<double> own = model.parameters().values();
    // Starts that were fitted follow the weights.
    if (weights.size() < own.size() || (weights.size() - own.size()) % model.state_size() != 0)
      continue;
    std::copy_n(weights.begin(), own.size(), own.begin());
    checkpoint.models[fmt::format("{} {}", first_search_name, checkpoint.models.size())] = {
        options.start ? starting_model_label : describe(design, model), model_text(model)};
  }
}

}  // namespace

void add_models(Checkpoint& checkpoint, const Dataset& data, const FitOptions& options) {
  constexpr std::size_t latest_stages = 4;  // The last may have been a trial that failed.
  if (!options.stages.empty()) {
    if (options.start) return;
    const Design design = design_for(data, options.architecture);
    const Model model = old_model(data, design, options, checkpoint.version);
    checkpoint.models[Checkpoint::start_name] = {describe(design, model), model_text(model)};
    return;
  }
  for (const std::size_t version : {1, 2}) {
    for (auto& [number, trainings] : trainings_of_search(checkpoint, version)) {
      std::ranges::sort(trainings, std::greater<>(), &OldTraining::stage);
      for (const OldTraining& training :
           std::span(trainings).first(std::min(trainings.size(), latest_stages)))
        add_models_of(training, number, data, options, checkpoint);
    }
  }
}

}  // namespace sympnet::detail
