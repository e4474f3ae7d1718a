#pragma once

#include <sympnet/autodiff/detail/device.hpp>

#include "data/starts.hpp"
#include "many/tracking.hpp"

namespace sympnet::detail {

/// Follows starts on a device, with a thread for each. One caller at a time.
class DeviceTracker {
 public:
  virtual ~DeviceTracker() = default;

  /// Fills in what happens after the starts themselves, and tells `reached` the fraction done. The
  /// first call throws if the device's first step is not the CPU's.
  virtual void follow(const Starts& starts, std::size_t first, std::size_t count,
                      TrackResults results, const std::function<void(double)>& reached) = 0;
};

/// Throws Unsupported if the model cannot run there. `tracking` must outlive the result.
std::unique_ptr<DeviceTracker> make_device_tracker(Device& device, const Tracking& tracking);

}  // namespace sympnet::detail
