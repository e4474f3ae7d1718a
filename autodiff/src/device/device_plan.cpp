#include <algorithm>
#include <bit>
#include <sympnet/autodiff/detail/device_plan.hpp>
#include <sympnet/autodiff/detail/fail.hpp>

#include "device/plan_code.hpp"
#include "device/tiles.hpp"

namespace sympnet::detail {

template <class T>
DevicePlan<T>::DevicePlan(Device& device, const std::vector<Var>& inputs,
                          const std::vector<Var>& outputs)
    : device_(device),
      code_(std::make_unique<PlanCode>(
          make_plan_code(inputs, outputs, std::is_same_v<T, float>, device.traits().local_bytes))),
      kernels_(device.compile(code_->text, std::is_same_v<T, float>)),
      ints_(device, code_->ints) {
  for (const Var& output : outputs) output_sizes_.push_back(output.size());
  for (const PlanCode::Stage& stage : code_->stages)
    most_slots_ = std::max(most_slots_, stage.slots);
}

template <class T>
DevicePlan<T>::~DevicePlan() = default;

// A row holds one entry of all samples, so that neighbouring threads read neighbouring numbers.
template <class T>
void DevicePlan<T>::set_samples(std::span<const Array> arrays) {
  samples_ = kernel_int(arrays[0].shape(0));
  std::size_t entries = 0;
  for (const Array& array : arrays) entries += array.shape(0) == samples_ ? array.size() : 0;
  if (entries != code_->data_rows * samples_) fail("DevicePlan: the samples do not fit the inputs");
  data_ = DeviceArray<T>(device_, entries);
  std::vector<T> row(samples_);
  std::size_t written = 0;
  for (const Array& array : arrays) {
    const std::size_t size = array.size() / samples_;
    for (std::size_t e = 0; e < size; ++e, written += samples_) {
      for (std::size_t n = 0; n < samples_; ++n)
        row[n] = static_cast<T>(array.data()[n * size + e]);
      data_.write(written, row);
    }
  }
}

/// Enough to fill a large GPU, unless their partial sums would take too much memory.
template <class T>
std::size_t DevicePlan<T>::chunks(std::size_t samples) const {
  constexpr std::size_t most_chunks = 4096, most_partial_sums = 1 << 26;
  return std::clamp<std::size_t>(most_partial_sums / most_slots_, 1,
                                 std::min(groups_for(samples, sweep_lanes), most_chunks));
}

template <class T>
std::size_t DevicePlan<T>::copy_bytes() const {
  return (code_->image.size() + chunks(samples_) * most_slots_) * sizeof(T);
}

template <class T>
void DevicePlan<T>::set_copies(std::size_t count) {
  const std::vector<T> image(code_->image.begin(), code_->image.end());
  copies_ = count;
  values_ = {};  // Makes room first.
  partials_ = {};
  values_ = DeviceArray<T>(device_, count * image.size());
  partials_ = DeviceArray<T>(device_, count * chunks(samples_) * most_slots_);
  for (std::size_t copy = 0; copy < count; ++copy) values_.write(copy * image.size(), image);
}

template <class T>
void DevicePlan<T>::set(std::size_t copy, std::size_t input, std::span<const T> entries) {
  values_.write(copy * size() + input_place(input), entries);
}

template <class T>
std::vector<T> DevicePlan<T>::get(std::size_t copy, std::size_t output) const {
  return values_.read(copy * size() + output_place(output), output_sizes_[output]);
}

template <class T>
void DevicePlan<T>::run() {
  launch(nullptr, 0, samples_);
}

template <class T>
void DevicePlan<T>::run(const DeviceArray<int>& orders, std::size_t first, std::size_t count) {
  launch(&orders, first, count);
}

template <class T>
void DevicePlan<T>::launch(const DeviceArray<int>* orders, std::size_t first, std::size_t count) {
  constexpr std::size_t task_lanes = SharedValues::task_lanes, chunks_per_slice = 16,
                        most_slices = 8;
  const int samples = kernel_int(count), chunk_count = kernel_int(chunks(count));
  const std::size_t rounds = groups_for(count, chunk_count * sweep_lanes);
  const std::size_t slices =
      std::min(std::bit_ceil(groups_for(chunk_count, chunks_per_slice)), most_slices);
  for (const PlanCode::Stage& stage : code_->stages) {
    for (const SharedValues::Level& level : stage.levels) {
      kernels_->launch(
          "run_tasks", copies_ * groups_for(level.count, task_lanes), task_lanes,
          {values_, size(), ints_, kernel_int(level.first), kernel_int(level.count), samples});
    }
    if (stage.slots == 0) continue;
    for (std::size_t round = 0; round < rounds; ++round) {
      kernels_->launch(stage.sweep, copies_ * chunk_count, sweep_lanes,
                       {values_, size(), ints_, data_, kernel_int(samples_),
                        orders != nullptr ? *orders : ints_, orders != nullptr ? 1 : 0,
                        kernel_int(first), samples, partials_, chunk_count, kernel_int(round)});
    }
    kernels_->launch("add_chunks", copies_ * groups_for(stage.slots, PlanCode::sum_lanes / slices),
                     PlanCode::sum_lanes,
                     {values_, size(), kernel_int(stage.totals), kernel_int(stage.slots), partials_,
                      chunk_count, kernel_int(slices)});
  }
}

template <class T>
int DevicePlan<T>::size() const {
  return kernel_int(code_->image.size());
}

template <class T>
int DevicePlan<T>::input_place(std::size_t input) const {
  return kernel_int(code_->inputs.at(input));
}

template <class T>
int DevicePlan<T>::output_place(std::size_t output) const {
  return kernel_int(code_->outputs.at(output));
}

template class DevicePlan<float>;
template class DevicePlan<double>;

}  // namespace sympnet::detail
