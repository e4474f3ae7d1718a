#pragma once

#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/autodiff/tape.hpp>

namespace sympnet::detail {

struct PlanCode;

/// A recorded computation with shared outputs, compiled for a device. It runs several copies side
/// by side, which differ in their shared inputs and have the same samples. The results of one copy
/// do not depend on the others.
template <class T>
class DevicePlan {
 public:
  /// Throws Unsupported if the computation cannot run there.
  DevicePlan(Device& device, const std::vector<Var>& inputs, const std::vector<Var>& outputs);
  ~DevicePlan();

  /// An array for each per-sample input, samples first. It comes before all below.
  void set_samples(std::span<const Array> arrays);

  /// The bytes on the device that a copy takes.
  std::size_t copy_bytes() const;
  void set_copies(std::size_t count);

  void set(std::size_t copy, std::size_t input, std::span<const T> entries);
  std::vector<T> get(std::size_t copy, std::size_t output) const;

  /// Both only launch. The second takes, for each copy, `count` samples from entry `first` on of
  /// its own order of all samples.
  void run();
  void run(const DeviceArray<int>& orders, std::size_t first, std::size_t count);

  // For other kernels: entry e of a shared input or output of a copy is at copy·size + place + e.
  const DeviceArray<T>& values() const { return values_; }
  int size() const;
  int input_place(std::size_t input) const;
  int output_place(std::size_t output) const;

 private:
  std::size_t chunks(std::size_t samples) const;
  void launch(const DeviceArray<int>* orders, std::size_t first, std::size_t count);

  Device& device_;
  std::unique_ptr<const PlanCode> code_;
  std::shared_ptr<DeviceCode> kernels_;
  std::vector<std::size_t> output_sizes_;
  std::size_t samples_ = 0, copies_ = 0, most_slots_ = 1;
  DeviceArray<int> ints_;
  DeviceArray<T> data_, values_, partials_;
};

extern template class DevicePlan<float>;
extern template class DevicePlan<double>;

}  // namespace sympnet::detail
