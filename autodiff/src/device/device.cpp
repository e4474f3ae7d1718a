#include <charconv>
#include <filesystem>
#include <fstream>
#include <limits>
#include <sympnet/autodiff/detail/unsupported.hpp>

#include "device/drivers.hpp"
#include "device/preamble.hpp"

namespace sympnet {
namespace detail {
namespace {

/// Never destroyed, since a driver may have shut down by the time that would happen.
template <Driver (*load)()>
const Driver& driver() {
  static const Driver* const loaded = [] {
    try {
      return new Driver(load());
    } catch (const Error& error) {
      return new Driver{{}, error.what()};
    }
  }();
  return *loaded;
}

void keep_if_asked(const std::string& text) {
  const char* folder = std::getenv("SYMPNET_KEEP_KERNELS");
  if (folder == nullptr || *folder == 0) return;
  const auto path =
      std::filesystem::path(folder) / fmt::format("{:016x}.cu", std::hash<std::string>()(text));
  if (!(std::ofstream(path) << text)) fail("SYMPNET_KEEP_KERNELS: cannot write {}", path.string());
}

}  // namespace

Device* Device::open(const std::string& name) {
  if (name == "cpu") return nullptr;
  const std::string kind = name.substr(0, name.find(':'));
  const std::string number = kind == name ? "0" : name.substr(kind.size() + 1);
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(number.data(), number.data() + number.size(), index);
  if ((kind != "cuda" && kind != "opencl") || error != std::errc() || *end != 0) {
    fail("unknown device '{}'; choose from cpu, opencl and cuda, or give a number, as in cuda:1",
         name);
  }
  const Driver& found = kind == "cuda" ? driver<load_cuda>() : driver<load_opencl>();
  if (index < found.devices.size()) return found.devices[index].get();
  std::vector<std::string> others;
  others.reserve(found.devices.size());
  for (const auto& device : found.devices) {
    others.push_back(fmt::format("{} ({})", device->traits().info.id, device->traits().info.name));
  }
  fail("there is no device {}: {}", name,
       others.empty() ? found.why_none : fmt::format("there is only {}", fmt::join(others, ", ")));
}

std::unique_ptr<DeviceMemory> Device::allocate(std::size_t bytes) {
  if (bytes <= traits_.largest_array_bytes) {
    if (std::unique_ptr<DeviceMemory> memory = try_allocate(bytes)) return memory;
  }
  fail("{} has too little free memory for an array of {} MB; it has {} MB in all", traits_.info.id,
       (bytes >> 20U) + 1, traits_.memory_bytes >> 20U);
}

std::shared_ptr<DeviceCode> Device::compile(const std::string& kernels, bool single) {
  constexpr std::size_t most_kept = 16;
  if (!single && !traits_.has_doubles) throw Unsupported("the device has no float64");
  const std::string text = fmt::format("{}typedef {} real;\n\n{}", device_preamble,
                                       single ? "float" : "double", kernels);
  keep_if_asked(text);
  const std::lock_guard lock(compiling_);
  if (const auto known = recent_.find(text); known != recent_.end()) return known->second;
  if (recent_.size() >= most_kept) recent_.clear();
  return recent_.emplace(text, build(text)).first->second;
}

int kernel_int(std::size_t value) {
  constexpr std::size_t most = std::numeric_limits<int>::max() / 2;  // Kernels add two of them.
  if (value > most) fail("a device would have to count to {}, and its limit is {}", value, most);
  return static_cast<int>(value);
}

}  // namespace detail

std::vector<DeviceInfo> available_devices() {
  using namespace detail;
  std::vector<DeviceInfo> all;
  for (const Driver* found : {&driver<load_cuda>(), &driver<load_opencl>()}) {
    for (const auto& device : found->devices) all.push_back(device->traits().info);
  }
  return all;
}

}  // namespace sympnet
