#pragma once

#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/nn/detail/trainer.hpp>

namespace sympnet::detail {

/// Adam or SGD on a device, for trainings that differ only in their weights and their seeds. Each
/// launch serves all of them, and each ends with the bits that it would have alone.
class DeviceTrainer {
 public:
  virtual ~DeviceTrainer() = default;

  struct Member {
    std::uint64_t seed;
    TrainerState state;  // As saved on any device, or with only `best` to start from there.
  };

  /// How many members the device's memory has room for.
  virtual std::size_t capacity() const = 0;

  /// Replaces the members. All must have done the same number of epochs. Throws if the device's
  /// loss or gradient for one of them is not the CPU's.
  virtual void load(std::vector<Member> members) = 0;

  /// Whether any member is.
  virtual bool running() const = 0;
  virtual void run(std::size_t epochs) = 0;

  /// Without the optimiser's part, which save() adds.
  virtual const TrainerState& state(std::size_t member) const = 0;
  virtual std::vector<TrainerState> save() const = 0;
};

/// Throws Unsupported if this training cannot run there. `objective` must outlive the result.
std::unique_ptr<DeviceTrainer> make_device_trainer(Device& device, const Parameters& layout,
                                                   const Objective& objective,
                                                   const TrainOptions& options);

}  // namespace sympnet::detail
