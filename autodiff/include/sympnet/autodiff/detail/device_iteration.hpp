#pragma once

#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/autodiff/tape.hpp>

namespace sympnet::detail {

/// Repeats state ← next(state, clock) on a device, with a thread for each of many states. The clock
/// is the same for all of them, and differs from step to step. Entry e of state n is at e·count +
/// n.
template <class T>
class DeviceIteration {
 public:
  /// `state` and `clock` are per-sample leaves, and all else that `next` reads is constant. Throws
  /// Unsupported if that cannot run there.
  DeviceIteration(Device& device, const Var& state, const Var& clock, const Var& next);

  void set(std::span<const T> states);

  /// Entries [first, first + entries) of all states.
  std::vector<T> get(std::size_t first, std::size_t entries) const;

  /// Takes a step for each clock, in one launch. After each step that is `kept` it takes down the
  /// first `entries` of the states, and returns those one after another.
  std::vector<T> run(std::span<const T> clocks, const std::vector<bool>& kept, std::size_t entries);

 private:
  Device& device_;
  std::shared_ptr<DeviceCode> kernel_;
  std::size_t size_, count_ = 0;
  DeviceArray<int> ints_;
  DeviceArray<T> values_, states_;
};

extern template class DeviceIteration<float>;
extern template class DeviceIteration<double>;

}  // namespace sympnet::detail
