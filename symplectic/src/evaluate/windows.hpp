#pragma once

#include <set>
#include <span>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

class Stepper;

/// States of a trajectory, `stride` rows apart, from row `first` on.
struct Window {
  const Trajectory* trajectory;
  std::size_t first;
  std::size_t steps;
  std::size_t stride;
  std::size_t size;                ///< Of a state.
  const double* start = nullptr;   ///< Where a rollout begins, if not at state(0).
  const Record* record = nullptr;  ///< Of measured data.

  std::size_t row(std::size_t k) const { return first + k * stride; }
  std::span<const double> state(std::size_t k) const {
    return {trajectory->states.data() + row(k) * trajectory->states.shape(1), size};
  }
  std::span<const double> conditions() const {
    return {state(0).data() + size, trajectory->states.shape(1) - size};
  }
  double time(std::size_t k) const {
    return trajectory->times.empty() ? 0 : trajectory->times[row(k)];
  }

  /// The length of step k, or `even_step` if the data have no times.
  double step(std::size_t k, double even_step) const {
    return trajectory->times.empty() ? even_step : time(k + 1) - time(k);
  }

  /// `count` steps from state k on.
  Window part(std::size_t k, std::size_t count) const {
    return {trajectory, row(k), count, stride, size, nullptr, record};
  }

  const Array* inputs() const { return record != nullptr ? &record->inputs : nullptr; }

  /// What was observed at state k, with NaN for a blank.
  std::span<const double> readings(std::size_t k) const {
    if (record == nullptr) return state(k);
    return {&record->readings(row(k), 0), record->readings.shape(1)};
  }
};

/// The windows of exactly `steps` steps: all, or at most `most` of them spread over the data.
std::vector<Window> windows_of(const Dataset& dataset, std::size_t steps, std::size_t most = 0);

/// Each trajectory as one window.
std::vector<Window> whole_windows(const Dataset& dataset);

/// The values that the conditions take.
std::set<std::vector<double>> distinct_conditions(const Dataset& dataset);

std::size_t longest_steps(const Dataset& dataset);

/// The most steps such that half of all steps lie in trajectories at least that long.
std::size_t typical_steps(const Dataset& dataset);

/// The rows and times that `window` spans, as a trajectory of their own.
Trajectory copy_of(const Window& window);

/// `dataset` with those of `windows` in place of its trajectories.
Dataset with_windows(const Dataset& dataset, std::span<const Window> windows);

/// State k of each window in a net's units: windows × entries. `scaling` must be spelled out.
Array scaled_states(const Scaling& scaling, std::span<const Window> windows, std::size_t k);

/// Throws unless `dataset` has pairs, of the states, conditions and steps that `model` takes.
void require_compatible(const Model& model, const Dataset& dataset);

/// A model compiled for rollouts over windows of a data set, about `count` at a time.
class Follower {
 public:
  /// Going `backward`, a rollout runs from a window's last state to its first.
  Follower(const Model& model, const Dataset& dataset, std::size_t count, bool backward = false);
  ~Follower();

  /// Calls visit(window's index, k, predicted state k) for each step in turn. A wrapped angle comes
  /// on the turn nearest to the window's.
  using Visit = std::function<void(std::size_t, std::size_t, std::span<const double>)>;
  void follow(std::span<const Window> windows, const Visit& visit);

 private:
  std::size_t batch_, size_;
  bool uneven_, backward_;
  std::vector<Angle> angles_;
  std::unique_ptr<Stepper> stepper_;
};

inline void follow_windows(const Model& model, const Dataset& dataset,
                           std::span<const Window> windows, const Follower::Visit& visit) {
  Follower(model, dataset, windows.size()).follow(windows, visit);
}

}  // namespace sympnet::detail
