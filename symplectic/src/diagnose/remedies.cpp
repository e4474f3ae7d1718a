#include "diagnose/remedies.hpp"

#include <algorithm>
#include <cmath>

#include "diagnose/drive_period.hpp"
#include "evaluate/moments.hpp"
#include "families/proposals.hpp"
#include "families/registry.hpp"

namespace sympnet::detail {
namespace {

struct Trial {
  Remedy remedy;
  Model model;
  double score;
};

/// Rows so close that sensor errors swamp a step call for a step that moves by about 0.15.
std::size_t fitting_stride(const Dataset& data) {
  const double moved = resting_error(data);
  if (moved > 0.03 || moved == 0 || data.sampling == Sampling::map || data.measured())
    return data.stride;
  const auto most = static_cast<double>(typical_steps(data)) / 20;
  return data.stride * static_cast<std::size_t>(std::max(1.0, std::min(0.15 / moved, most)));
}

class Experiments {
 public:
  Experiments(const Dataset& data, const FitOptions& options, Supervisor& supervisor,
              std::vector<double> noise)
      : data_(data),
        options_(options),
        supervisor_(supervisor),
        noise_(std::move(noise)),
        split_(data, options.search.validation),
        criterion_(make_criterion(split_, options, !noise_.empty())) {}

  Trial scored(Remedy remedy, const Model& model) const {
    remedy.error = assess(model, split_.validation(), split_.scales).rollout_error;
    return {std::move(remedy), model, criterion_->score(model)};
  }

  /// A trial that fails is dropped.
  std::optional<Trial> attempt(const Remedy& remedy, const std::string& what) {
    try {
      return run(remedy, what);
    } catch (const TooCostly&) {
      supervisor_.note(fmt::format(
          "the trial of {} is left out, as it needs more effort or memory than a trial has", what));
      return std::nullopt;
    } catch (const std::exception& error) {
      supervisor_.note(
          fmt::format("the trial of {} failed, and is left out: {}", what, cause_of(error)));
      return std::nullopt;
    }
  }

  Trial run(const Remedy& remedy, const std::string& what) {
    const FitOptions brief{.architecture = remedy.architecture,
                           .rescale = options_.rescale,
                           .seed = options_.seed,
                           .threads = options_.threads,
                           .effort = options_.effort,
                           .without = options_.without,
                           .search = options_.search};
    const Dataset varied = with_remedy(data_, remedy);
    supervisor_.begin_phase("trying " + what, search_seconds(varied, brief, true));
    return scored(remedy, search_for_model(varied, brief, supervisor_,
                                           fmt::format("trial {} entrant", ++trials_), true)
                              .model);
  }

  /// `base` with one more structure: the simplest that no other clearly beats.
  std::optional<Trial> best_addition(const Trial& base) {
    std::optional<Trial> best;
    const auto offer = [&](std::optional<Trial> trial) {
      if (trial && trial->score < base.score - clear_gain() / 4 &&
          (!best || trial->score < best->score - clear_gain()))
        best = std::move(trial);
    };
    const auto open = [&] { return !supervisor_.stopped() && !(best && is_exact(*best)); };
    const auto varied = [&](const auto& change) {
      Remedy remedy = base.remedy;
      change(remedy);
      return remedy;
    };
    const Dynamics& given = base.remedy.dynamics;
    if (!given.damping && !given.volume) {
      std::optional<Trial> trial =
          attempt(varied([](Remedy& r) { r.dynamics.damping = true; }), "friction");
      if (trial && has_clear_friction(trial->model)) offer(std::move(trial));
    }
    // The errors of single steps show a drive only if the estimated states suit the model.
    const bool has_steps = given.inputs.empty() && given.observed != Observed::signals;
    if (open() && has_steps && given.period == 0 && data_.sampling != Sampling::map) {
      if (const std::optional<double> period = residual_period(base.model, data_)) {
        std::optional<Trial> trial =
            attempt(varied([&](Remedy& r) { r.dynamics.period = *period; }), "a drive");
        if (trial && trial->score < base.score) {
          refine_period(*trial);
          offer(attempt(trial->remedy, "a drive"));
        }
      }
    }
    if (data_.measured()) return best;
    const bool canonical = given.coordinates == Coordinates::canonical;
    const Dataset known = with_remedy(data_, base.remedy);
    for (const std::string& name : family_names()) {
      if (base.remedy.architecture != Architecture()) break;
      for (const Architecture& a : family_registry().get(name)->remedies(known)) {
        if (open()) offer(attempt(varied([&](Remedy& r) { r.architecture = a; }), a.model));
      }
    }
    for (const Coordinates coordinates : {Coordinates::velocities, Coordinates::general}) {
      if (!open() || !canonical || data_.d() > 6 || base.model.scaling.scale.empty()) break;
      offer(attempt(varied([&](Remedy& r) { r.dynamics.coordinates = coordinates; }),
                    coordinates == Coordinates::general ? "a learned chart" : "velocities"));
    }
    if (open() && !given.volume && !given.damping && data_.d() <= 6 &&
        base.remedy.architecture == Architecture()) {
      offer(attempt(varied([](Remedy& r) {
                      r.dynamics.coordinates = Coordinates::general;
                      r.dynamics.volume = true;
                    }),
                    "a map that keeps volume"));
    }
    return best;
  }

  void refine_period(Trial& trial) const {
    trial.remedy.dynamics.period =
        with_refined_period(trial.model, split_.training(trial.model), options_.search)
            .dynamics.period;
  }

  double clear_gain() const { return criterion_->clear_gain(); }

  /// So good that nothing more can be missing.
  bool is_exact(const Trial& trial) const {
    return noise_.empty() || data_.measured()
               ? trial.score < std::log10(options_.search.rough_error)
               : excess_over_noise(split_, trial.model, noise_) < explained_by_noise;
  }

 private:
  /// A rate that takes a hundredth off the area along a trajectory, or a thousandth in a step.
  bool has_clear_friction(const Model& model) const {
    if (model.frame.friction != Friction::rate) return true;  // It has earned its place.
    const double per_step = std::abs(friction_rate(model)) * data_.step;
    return per_step > std::min(1e-3, 0.01 / static_cast<double>(longest_steps(data_)));
  }

  const Dataset& data_;
  const FitOptions& options_;
  Supervisor& supervisor_;
  std::vector<double> noise_;
  Split split_;
  std::unique_ptr<Criterion> criterion_;
  std::size_t trials_ = 0;
};

}  // namespace

Dataset with_remedy(Dataset data, const Remedy& remedy) {
  if (data.sampling != Sampling::map && remedy.stride != data.stride) {
    data.step = data.step / static_cast<double>(data.stride) * static_cast<double>(remedy.stride);
  }
  data.stride = remedy.stride;
  data.dynamics = remedy.dynamics;
  std::erase_if(data.trajectories,
                [&](const Trajectory& t) { return t.states.shape(0) <= data.stride; });
  return data;
}

void sharpen_period(const Dataset& data, const FitOptions& options, FitResult& result,
                    Remedy& remedy) {
  const Split split(data, options.search.validation);
  const std::unique_ptr<Criterion> criterion =
      make_criterion(split, options, !result.noise.empty());
  Model refined = with_refined_period(result.model, split.training(result.model), options.search);
  if (!(criterion->score(refined) < criterion->score(result.model))) return;
  remedy.dynamics.period = refined.dynamics.period;
  result.model = std::move(refined);
}

std::optional<Remedy> find_remedy(const Dataset& data, const FitResult& result,
                                  const FitOptions& options, Supervisor& supervisor) {
  const Dynamics& dynamics = data.dynamics;
  const bool usual = options.architecture == Architecture() && options.candidates.empty();
  if (dynamics.damping && (dynamics.coordinates != Coordinates::canonical || data.measured()) &&
      usual &&
      (dynamics.period > 0 || data.sampling == Sampling::map || !dynamics.inputs.empty() ||
       dynamics.observed == Observed::signals || !residual_period(result.model, data))) {
    return std::nullopt;  // Nothing is left to try.
  }
  // A discovery keeps the step and the architecture that the user asked for.
  const Remedy given =
      options.discover ? Remedy{data.dynamics, data.stride,
                                options.candidates.empty() ? options.architecture : Architecture()}
                       : Remedy{data.dynamics, fitting_stride(data)};
  const Dataset strided = with_remedy(data, given);
  Experiments experiments(strided, options, supervisor, result.noise);
  const bool comparable = given.stride == data.stride;
  std::optional<Trial> first = experiments.attempt(given, "the default");
  if (!first && !comparable) return std::nullopt;
  Trial best = first ? std::move(*first) : experiments.scored(given, result.model);
  const Trial fitted = comparable ? experiments.scored(given, result.model) : best;
  std::optional<Trial> remedy;
  double bar = fitted.score;
  const auto consider = [&] {
    if (!(best.score < bar - experiments.clear_gain())) return;
    remedy = best;
    bar = best.score;
  };
  if (!options.discover && (!usual || options.start)) consider();
  bar = std::min(bar, best.score);  // A structure has to beat a search as brief as its own, too.
  while (!supervisor.stopped() && !experiments.is_exact(best)) {
    std::optional<Trial> next = experiments.best_addition(best);
    if (!next) break;
    best = std::move(*next);
    consider();
  }
  if (!remedy || supervisor.stopped()) return std::nullopt;
  if (remedy->remedy.dynamics.period != dynamics.period) experiments.refine_period(*remedy);
  return remedy->remedy;
}

}  // namespace sympnet::detail
