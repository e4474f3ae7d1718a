#pragma once

// The drivers are loaded at run time, so that building and the CPU need neither.

#include <dlfcn.h>

#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {

struct Driver {
  std::vector<std::unique_ptr<Device>> devices;
  std::string why_none;
};

Driver load_cuda();
Driver load_opencl();

/// Stays loaded for good.
class SharedLibrary {
 public:
  /// The first of `names` that can be loaded, if any can.
  SharedLibrary(std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (handle_ == nullptr) handle_ = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    }
  }

  explicit operator bool() const { return handle_ != nullptr; }

  /// A function that converts to a pointer of whatever type takes it.
  struct Symbol {
    void* address;

    template <class Signature>
    operator Signature*() const {
      return reinterpret_cast<Signature*>(address);
    }
  };

  Symbol operator[](const char* name) const {
    void* const address = dlsym(handle_, name);
    if (address == nullptr) fail("the driver is too old, as it lacks {}", name);
    return {address};
  }

 private:
  void* handle_ = nullptr;
};

}  // namespace sympnet::detail
