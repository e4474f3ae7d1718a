#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet {

struct ManyOptions {
  PredictOptions predict;
  std::size_t every = 1;  ///< Keeps the start, every such step, and the last one.
  /// By the name of an entry, the magnitude past which a state counts as blown up.
  std::map<std::string, double> aperture;
  std::size_t threads = 0;  ///< At most this many, or 0 for all cores. Results do not depend on it.
  /// Another thread may set it, and the run then soon ends with an Error.
  const std::atomic<bool>* stop = nullptr;
  /// Follows a start on when it leaves the model's region, where it otherwise counts as blown up.
  bool extrapolate = false;
  std::string device = "cpu";  ///< As in TrainOptions.
};

/// The motions from many starts.
struct Tracks {
  Array states;                    ///< starts × steps.size() × entries; NaN from a blow-up on.
  std::vector<std::size_t> steps;  ///< Those that were kept.
  std::vector<std::size_t> blew_up_at;  ///< For each start the step, or 0 if it did not.
  /// For each start, its first step outside the model's region, which is 0 for the start itself.
  std::vector<std::optional<std::size_t>> left_data_at;
  std::string why_on_cpu;  ///< Empty, unless a device was asked for and could not do the work.
};

/// Follows the n × 2d `starts`. One that blows up does not stop the others.
Tracks predict_many(const Model& model, const Array& starts, std::size_t steps,
                    const ManyOptions& options = {});

/// Is told, as results come out, of what was assumed and of how the next starts fared. It may throw
/// to end the run.
struct ManyListener {
  std::function<void(const std::string&)> note;
  std::function<void(std::span<const std::size_t> blew_up_at)> followed;
  std::function<void(std::span<const std::optional<std::size_t>> left_data_at)> left;
  std::function<void(double done)> progress;  ///< Any thread may call it.
};

/// The same from a file of starts to a file of CSV, or of Tracks::states if its name ends in .npy,
/// in bounded memory. docs/using.md has the formats. It replaces no file of another kind, and a
/// failure leaves an earlier file intact.
void predict_file(const Model& model, const std::filesystem::path& starts, std::size_t steps,
                  const std::filesystem::path& output, const ManyOptions& options = {},
                  const ManyListener& listener = {});

}  // namespace sympnet
