#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <sympnet/autodiff/devices.hpp>

namespace sympnet::testing_support {

/// The device that SYMPNET_TEST_DEVICE names, which must then be there. Otherwise the first that
/// this machine has, or "".
inline std::string test_device() {
  if (const char* named = std::getenv("SYMPNET_TEST_DEVICE")) return named;
  const std::vector<DeviceInfo> devices = available_devices();
  return devices.empty() ? "" : devices[0].id;
}

/// A fixture whose tests are skipped without a device.
template <class Base = ::testing::Test>
class NeedsDevice : public Base {
 protected:
  void SetUp() override {
    if (device.empty()) GTEST_SKIP() << "there is no device; pocl-opencl-icd provides one";
  }

  const std::string device = test_device();
};

}  // namespace sympnet::testing_support
