#pragma once

#include <sympnet/symplectic/predict_many.hpp>

namespace sympnet::detail {

/// The motions from some consecutive starts of a file.
struct TrackBatch {
  std::size_t size;  ///< Of a state.
  double step;
  std::span<const std::size_t> steps;  ///< Those that were kept.
  std::span<const std::string> labels;
  std::span<const double> times;  ///< Of the starts.
  std::span<const std::size_t> blew_up_at;
  std::span<const double> states;  ///< As Tracks::states.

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
