#pragma once

#include <sympnet/symplectic/detail/starts.hpp>
#include <sympnet/symplectic/predict_many.hpp>

namespace sympnet::detail {

/// One state or n of them, which the model must be able to take.
Starts starts_in(const Model& model, const Array& states);

/// As predict_many, for starts that may have times and conditions of their own.
Tracks follow_starts(const Model& model, Starts starts, std::size_t steps,
                     const ManyOptions& options, const ManyListener& listener = {});

/// Where a model finds what it needs among the labels of a table of starts.
struct StartLabels {
  std::vector<std::size_t> state;
  std::optional<std::size_t> time;
  std::map<std::string, std::size_t> conditions;  ///< Those that `options` do not give.
  std::vector<std::string> notes;
};
StartLabels match_start_labels(const Model& model, const PredictOptions& options,
                               const std::vector<std::string>& labels, const std::string& source);

/// The motions from some consecutive starts of a file.
struct TrackBatch {
  std::size_t size;  ///< Of a state.
  double step;
  std::span<const std::size_t> steps;  ///< Those that were kept.
  std::span<const std::string> labels;
  std::span<const double> times;  ///< Of the starts.
  std::span<const std::size_t> blew_up_at;
  std::span<const double> states;  ///< As Tracks::states.

  TrackBatch part(std::size_t first, std::size_t count) const;

  /// In a table, start n has this many rows. If it blew up, the last is NaN, at that step's time.
  std::size_t rows(std::size_t n) const;
  double time(std::size_t n, std::size_t row) const;
  std::span<const double> state(std::size_t n, std::size_t row) const {
    return states.subspan((n * steps.size() + row) * size, size);
  }
};

/// Follows the starts in `file`. Any thread may `format` a batch; the caller's gets the results to
/// `write`, in order.
void track_batches(const Model& model, const std::filesystem::path& file, std::size_t steps,
                   const ManyOptions& options, const ManyListener& listener,
                   const std::function<std::string(const TrackBatch&)>& format,
                   const std::function<void(std::string_view)>& write);

}  // namespace sympnet::detail
