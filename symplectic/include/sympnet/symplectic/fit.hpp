#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/family.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet {

/// One run of an optimiser. Its seed, threads and device are those of the fit.
struct Stage {
  TrainOptions train;
  std::size_t rollout = 1;  ///< Steps that the loss follows from each start.
  std::size_t samples = 0;  ///< At most this many starts, spread over the data, or 0 for all.
  /// Recomputes states from the output in the backward pass instead of storing them, so memory
  /// does not grow with depth or rollout. Has no effect under Levenberg–Marquardt.
  bool reversible = false;
  std::string loss = "mse";  ///< As find_loss() takes it. It sees states in the net's units.
};

namespace detail {
/// Throws for options out of range, and for a loss that is unknown or does not suit the optimiser.
void validate(const Stage& stage);
}  // namespace detail

struct FitProgress {
  std::string task;  ///< Such as "adam".
  double done = 0;   ///< The estimated fraction of the whole fit.
  double loss = 0;
};

struct FitOptions {
  Architecture architecture;  ///< With no model and no stages, several are tried.
  /// Run in turn on all the data, each from the best iterate of the last. With none, fit chooses
  /// its own, and judges them by rollouts on rows that it holds out.
  std::vector<Stage> stages;
  /// Goes on from this model, with its architecture, scaling and order of columns.
  std::optional<Model> start;
  bool rescale = true;
  bool assess = true;  ///< False skips the assessment and the warnings, which take a rollout.
  std::uint64_t seed = 0;
  std::size_t threads = 0;  ///< At most this many, or 0 for all cores. Results do not depend on it.

  /// Written every few seconds and on stopping. Remove it once the model is safe.
  std::filesystem::path checkpoint;
  /// Goes on from the checkpoint, if there is one, and ends exactly where an unbroken fit would.
  bool resume = false;

  /// Called up to about 20 times a second, by one thread at a time. Returns false to stop.
  std::function<bool(const FitProgress&)> callback;

  /// Times the usual work, when fit chooses the stages. It stops sooner once more no longer helps.
  double effort = 1;
  /// If the fit is poor and a remedy is found, fits again with that remedy.
  bool discover = false;

  /// Gets at once the warnings that are known before training, which the result also holds.
  std::function<void(const std::string&)> warn;

  /// Gets the trained model before other structures are tried, which may take far more memory.
  std::function<void(const Model&)> before_trials;

  /// The families and module types that the search tries; "default" stands for the usual ones, as
  /// does an empty list. The types take the activation and the settings of `architecture`.
  std::vector<std::string> candidates;
  /// Families and search_rules() to do without, for ablations.
  std::set<std::string> without;
  SearchOptions search;

  /// Where given stages of Adam and SGD run, as in TrainOptions. A checkpoint resumes on any.
  std::string device = "cpu";
  /// Gets each of the result's notes at once.
  std::function<void(const std::string&)> note;
};

struct StageReport {
  std::string name;      ///< Such as "lm on rollouts of 8".
  TrainSummary summary;  ///< Losses are mean squares in the net's units.
};

/// What keeps the error of a search from falling further.
enum class Limit {
  effort,    ///< More would help.
  rounding,  ///< Of the arithmetic, or of the data as they were printed.
  noise,
  data,   ///< More work no longer helps on held-out rows.
  model,  ///< The fit is poor, and neither more work nor more data would mend that.
};

/// A change of the task under which a brief search did clearly better.
struct Remedy {
  Dynamics dynamics;
  std::size_t stride = 1;
  Architecture architecture;
  double error = 0;  ///< Its Assessment::rollout_error on held-out rows.
};

/// A row of a search's leaderboard.
struct Candidate {
  std::string name;  ///< Its best architecture, in words.
  std::string family;
  std::size_t parameters = 0;
  std::optional<double> score;  ///< About log₁₀ of its validation error. None if it failed,
  std::string failure;          ///< and then why.
};

/// The parts of a reduced model's error on held-out rows, in deviations.
struct ReductionErrors {
  double projection = 0;  ///< Of encoding and decoding,
  double linear = 0;      ///< and the same for the linear basis alone.
  double dynamics = 0;    ///< Of rollouts, against the data as they are decoded.
};

struct FitResult {
  Model model;                      ///< The best so far, even if stopped or diverged.
  TrainStatus status;               ///< finished, stopped or diverged.
  std::string architecture;         ///< In words.
  std::vector<StageReport> stages;  ///< Those that led to the model.

  /// Rows that were kept from training to judge by; none if the stages were given.
  std::optional<Dataset> held_out;
  /// The others, as the fit has read them. Only with an assessment.
  std::optional<Dataset> training;
  /// Absent if stopped or diverged, or for derivatives. The model keeps a copy, with all warnings.
  std::optional<Verdict> assessment;
  std::vector<std::string>
      warnings;  ///< That the fit is poor, or that the data are not conservative.

  std::vector<double> noise;           ///< Its deviation in each entry, if a search noticed any.
  std::optional<Limit> limit;          ///< Of a search.
  bool improving = false;              ///< Its last round still gained clearly.
  std::vector<Candidate> leaderboard;  ///< Best first.
  std::optional<Remedy> remedy;  ///< What would do better, or with `discovered` what was done.
  bool discovered = false;
  std::vector<std::string> notes;  ///< Such as that an older checkpoint was taken over.
  std::string device = "cpu";      ///< That of the options, if any stage ran on it.
  std::optional<ReductionErrors> reduction;
  bool added_orbits = false;  ///< Those of polynomial equations joined the training rows.

  bool poor() const { return assessment && assessment->poor; }
};

/// Learns the flow or map behind the data.
FitResult fit(const Dataset& given, const FitOptions& options = {});

/// Learns a variable-step model ψ(x, h) from states and their derivatives, by the loss on ∂ψ/∂h at
/// h = 0. That pins down small steps only.
FitResult fit(const DerivativeData& given, const FitOptions& options = {});

/// The loss that `stage` minimises, in the net's units, for training loops of your own.
Objective make_objective(const Model& model, const Dataset& dataset, const Stage& stage = {});

}  // namespace sympnet
