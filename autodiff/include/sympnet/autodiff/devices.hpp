#pragma once

#include <string>
#include <vector>

namespace sympnet {

struct DeviceInfo {
  std::string id;    ///< Such as "cuda:0", as options take it.
  std::string name;  ///< As its driver gives it.
};

/// The CUDA and OpenCL devices of this machine, whose drivers it loads. "cpu" is always there too.
std::vector<DeviceInfo> available_devices();

}  // namespace sympnet
