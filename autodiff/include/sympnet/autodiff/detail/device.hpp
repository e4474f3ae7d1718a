#pragma once

// What OpenCL and CUDA have in common. Calls on one device take effect in their order, may come
// from any thread, and throw an Error when the driver fails.

#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <sympnet/autodiff/devices.hpp>

namespace sympnet::detail {

class DeviceMemory {
 public:
  virtual ~DeviceMemory() = default;

  /// These wait for earlier launches.
  virtual void write(std::size_t offset, std::span<const std::byte> bytes) = 0;
  virtual void read(std::size_t offset, std::span<std::byte> bytes) const = 0;

  /// What a kernel takes for it.
  virtual std::span<const std::byte> handle() const = 0;
};

template <class T>
class DeviceArray;

/// A number or an array for a kernel. It lasts only as long as what it was made from.
struct KernelArgument {
  template <class T>
  KernelArgument(const DeviceArray<T>& array) : bytes(array.handle()) {}
  KernelArgument(const int& value) : bytes(std::as_bytes(std::span(&value, 1))) {}
  KernelArgument(const float& value) : bytes(std::as_bytes(std::span(&value, 1))) {}
  KernelArgument(const double& value) : bytes(std::as_bytes(std::span(&value, 1))) {}

  std::span<const std::byte> bytes;
};

class DeviceCode {
 public:
  virtual ~DeviceCode() = default;

  /// Starts `groups` groups of `lanes` threads, and does not wait for them.
  virtual void launch(const std::string& kernel, std::size_t groups, std::size_t lanes,
                      std::initializer_list<KernelArgument> arguments) = 0;
};

class Device {
 public:
  /// By a name such as "opencl" or "cuda:1", or null for "cpu". Throws if there is no such device.
  /// It stays open as long as the process lives.
  static Device* open(const std::string& name);

  virtual ~Device() = default;

  struct Traits {
    DeviceInfo info;
    std::size_t memory_bytes = 0, largest_array_bytes = 0;
    std::size_t local_bytes = 0;  // That the threads of a group can share.
    bool has_doubles = true;
  };
  const Traits& traits() const { return traits_; }

  std::unique_ptr<DeviceMemory> allocate(std::size_t bytes);

  /// `kernels` may use the names that device/preamble.hpp defines. Throws Unsupported if the device
  /// lacks the precision. If SYMPNET_KEEP_KERNELS names a folder, the whole text goes there too.
  std::shared_ptr<DeviceCode> compile(const std::string& kernels, bool single);

 protected:
  /// Null if there is too little memory.
  virtual std::unique_ptr<DeviceMemory> try_allocate(std::size_t bytes) = 0;
  virtual std::shared_ptr<DeviceCode> build(const std::string& text) = 0;

  Traits traits_;

 private:
  std::mutex compiling_;
  std::map<std::string, std::shared_ptr<DeviceCode>> recent_;  // By text.
};

template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(Device& device, std::size_t size)
      : memory_(device.allocate((size > 0 ? size : 1) * sizeof(T))) {}
  DeviceArray(Device& device, const std::vector<T>& values) : DeviceArray(device, values.size()) {
    write(0, values);
  }

  void write(std::size_t first, std::span<const T> values) {
    if (!values.empty()) memory_->write(first * sizeof(T), std::as_bytes(values));
  }

  std::vector<T> read(std::size_t first, std::size_t count) const {
    std::vector<T> values(count);
    if (count > 0) memory_->read(first * sizeof(T), std::as_writable_bytes(std::span(values)));
    return values;
  }

  std::span<const std::byte> handle() const { return memory_->handle(); }

 private:
  std::unique_ptr<DeviceMemory> memory_;
};

/// A count or a place as kernels take it. Throws if it is too large for that.
int kernel_int(std::size_t value);

inline std::size_t groups_for(std::size_t threads, std::size_t lanes) {
  return (threads + lanes - 1) / lanes;
}

/// NVRTC's machine code of a whole text, for an architecture such as 90, or "" if NVRTC is not
/// installed. It needs no GPU.
std::string compile_for_cuda(const std::string& text, int architecture);

}  // namespace sympnet::detail
