#include "fit/remedies.hpp"

#include <algorithm>
#include <cmath>

#include <sympnet/symplectic/detail/type_names.hpp>
#include "evaluate/moments.hpp"
#include "fit/drive_period.hpp"
#include "fit/judge.hpp"
#include "fit/net_list.hpp"
#include "fit/tournament.hpp"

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
  if (moved > 0.03 || moved == 0 || data.sampling == Sampling::map) return data.stride;
  const auto most = static_cast<double>(typical_steps(data)) / 20;
  return data.stride * static_cast<std::size_t>(std::max(1.0, std::min(0.15 / moved, most)));
}

class Experiments {
 public:
  Experiments(const Dataset& data, const FitOptions& options, Supervisor& supervisor)
      : data_(data), options_(options), supervisor_(supervisor), judge_(data) {}

  void assume_noise(const std::vector<double>& noise) { judge_.assume_noise(noise); }

  Trial scored(Remedy remedy, const Model& model) const {
    remedy.error = assess(model, judge_.judged_rows(), judge_.scales()).rollout_error;
    return {std::move(remedy), model, judge_.score(model)};
  }

  /// A trial that fails is dropped.
  std::optional<Trial> attempt(const Remedy& remedy, const std::string& what) {
    try {
      return run(remedy, what);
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
                           .effort = options_.effort};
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
    if (!given.damping) {
      std::optional<Trial> trial =
          attempt(varied([](Remedy& r) { r.dynamics.damping = true; }), "friction");
      if (trial && has_clear_friction(trial->model)) offer(std::move(trial));
    }
    if (open() && given.period == 0 && data_.sampling != Sampling::map) {
      if (const std::optional<double> period = residual_period(base.model, data_)) {
        std::optional<Trial> trial =
            attempt(varied([&](Remedy& r) { r.dynamics.period = *period; }), "a drive");
        if (trial && trial->score < base.score) {
          refine_period(*trial);
          offer(attempt(trial->remedy, "a drive"));
        }
      }
    }
    const bool canonical = given.coordinates == Coordinates::canonical;
    if (canonical && data_.d() >= 4 && is_unspecified(base.remedy.architecture) &&
        given.angles.empty()) {
      for (const Architecture& a :
           {Architecture{.model = reserved_name("chain")},
            Architecture{.model = reserved_name("chain"), .settings = {{"periodic", 1}}},
            Architecture{.model = reserved_name("pairs")}}) {
        const bool affordable = a.model != reserved_name("pairs") || data_.d() <= 96;
        if (open() && affordable)
          offer(attempt(varied([&](Remedy& r) { r.architecture = a; }), spoken_name(a.model)));
      }
    }
    for (const Coordinates coordinates : {Coordinates::velocities, Coordinates::general}) {
      if (!open() || !canonical || data_.d() > 6 || base.model.scaling.scale.empty()) break;
      offer(attempt(varied([&](Remedy& r) { r.dynamics.coordinates = coordinates; }),
                    coordinates == Coordinates::general ? "a learned chart" : "velocities"));
    }
    return best;
  }

  void refine_period(Trial& trial) const {
    trial.remedy.dynamics.period =
        with_refined_period(trial.model, judge_.training(trial.model)).dynamics.period;
  }

  /// In powers of ten of the error. Under noise, no error can fall far.
  double clear_gain() const { return judge_.noisy() ? 0.1 : 0.3; }

  /// So good that nothing more can be missing.
  bool is_exact(const Trial& trial) const {
    return judge_.noisy() ? judge_.excess_over_noise(trial.model) < 1.1 : trial.score < -3;
  }

 private:
  /// A rate that takes a hundredth off the area along a trajectory, or a thousandth in a step.
  bool has_clear_friction(const Model& model) const {
    const double per_step = std::abs(friction_rate(model)) * data_.step;
    return per_step > std::min(1e-3, 0.01 / static_cast<double>(longest_steps(data_)));
  }

  const Dataset& data_;
  const FitOptions& options_;
  Supervisor& supervisor_;
  Judge judge_;
  std::size_t trials_ = 0;
};

}  // namespace

std::string cause_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
}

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

void sharpen_period(const Dataset& data, FitResult& result, Remedy& remedy) {
  Judge judge(data);
  judge.assume_noise(result.noise);
  Model refined = with_refined_period(result.model, judge.training(result.model));
  if (!(judge.score(refined) < judge.score(result.model))) return;
  remedy.dynamics.period = refined.dynamics.period;
  result.model = std::move(refined);
}

std::optional<Remedy> find_remedy(const Dataset& data, const FitResult& result,
                                  const FitOptions& options, Supervisor& supervisor) {
  const Dynamics& dynamics = data.dynamics;
  if (dynamics.damping && dynamics.coordinates != Coordinates::canonical &&
      is_unspecified(options.architecture) &&
      (dynamics.period > 0 || data.sampling == Sampling::map ||
       !residual_period(result.model, data))) {
    return std::nullopt;  // Nothing is left to try.
  }
  // A discovery keeps the step and the architecture that the user asked for.
  const Remedy given = options.discover ? Remedy{data.dynamics, data.stride, options.architecture}
                                        : Remedy{data.dynamics, fitting_stride(data)};
  const Dataset strided = with_remedy(data, given);
  Experiments experiments(strided, options, supervisor);
  const bool comparable = given.stride == data.stride;
  experiments.assume_noise(result.noise);
  Trial best = experiments.run(given, "the default");
  const Trial fitted = comparable ? experiments.scored(given, result.model) : best;
  std::optional<Trial> remedy;
  double bar = fitted.score;
  const auto consider = [&] {
    if (!(best.score < bar - experiments.clear_gain())) return;
    remedy = best;
    bar = best.score;
  };
  if (!options.discover && (!is_unspecified(options.architecture) || options.start)) consider();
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
