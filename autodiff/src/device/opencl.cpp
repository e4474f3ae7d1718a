// Devices through OpenCL 1.2. The signatures and numbers are those of its standard.

#include <algorithm>
#include <array>

#include "device/drivers.hpp"

namespace sympnet::detail {
namespace opencl {
namespace {

using Handle = void*;
using std::size_t, std::uint32_t, std::uint64_t;

enum Query : uint32_t {
  device_type = 0x1000,
  largest_allocation = 0x1010,
  global_memory = 0x101F,
  local_memory = 0x1023,
  device_name = 0x102B,
  double_support = 0x1032,
  build_log = 0x1183,
};
constexpr uint64_t gpu_type = 4, all_types = 0xFFFFFFFF, read_and_write = 1;
constexpr uint32_t blocking = 1;

struct Api {
  SharedLibrary library;
  int (*platforms)(uint32_t, Handle*, uint32_t*) = library["clGetPlatformIDs"];
  int (*devices)(Handle, uint64_t, uint32_t, Handle*, uint32_t*) = library["clGetDeviceIDs"];
  int (*device_info)(Handle, uint32_t, size_t, void*, size_t*) = library["clGetDeviceInfo"];
  Handle (*create_context)(const void*, uint32_t, const Handle*, void (*)(), void*,
                           int*) = library["clCreateContext"];
  Handle (*create_queue)(Handle, Handle, uint64_t, int*) = library["clCreateCommandQueue"];
  Handle (*create_buffer)(Handle, uint64_t, size_t, void*, int*) = library["clCreateBuffer"];
  int (*release_buffer)(Handle) = library["clReleaseMemObject"];
  int (*write)(Handle, Handle, uint32_t, size_t, size_t, const void*, uint32_t, const void*,
               void*) = library["clEnqueueWriteBuffer"];
  int (*read)(Handle, Handle, uint32_t, size_t, size_t, void*, uint32_t, const void*,
              void*) = library["clEnqueueReadBuffer"];
  Handle (*create_program)(Handle, uint32_t, const char**, const size_t*,
                           int*) = library["clCreateProgramWithSource"];
  int (*build_program)(Handle, uint32_t, const Handle*, const char*, void (*)(),
                       void*) = library["clBuildProgram"];
  int (*build_info)(Handle, Handle, uint32_t, size_t, void*,
                    size_t*) = library["clGetProgramBuildInfo"];
  int (*release_program)(Handle) = library["clReleaseProgram"];
  Handle (*create_kernel)(Handle, const char*, int*) = library["clCreateKernel"];
  int (*release_kernel)(Handle) = library["clReleaseKernel"];
  int (*set_argument)(Handle, uint32_t, size_t, const void*) = library["clSetKernelArg"];
  int (*launch)(Handle, Handle, uint32_t, const size_t*, const size_t*, const size_t*, uint32_t,
                const void*, void*) = library["clEnqueueNDRangeKernel"];
};

/// Drivers may allocate only when an array is first used, so any call can report these.
bool is_out_of_memory(int status) { return status <= -4 && status >= -6; }

/// One device with its queue, which is made when it is first needed.
class Connection {
 public:
  Connection(const Api& functions, Handle handle, std::string id)
      : api(functions), device(handle), id_(std::move(id)) {}

  Handle context() {
    std::call_once(connected_, [this] {
      int status = 0;
      context_ = api.create_context(nullptr, 1, &device, nullptr, nullptr, &status);
      check(status, "starting");
      queue_ = api.create_queue(context_, device, 0, &status);
      check(status, "starting");
    });
    return context_;
  }
  Handle queue() const { return queue_; }

  void check(int status, std::string_view action) const {
    if (status == 0) return;
    fail("{} {} while {} (OpenCL error {})", id_,
         is_out_of_memory(status) ? "ran out of memory or resources" : "failed", action, status);
  }

  const Api api;
  Handle device;

 private:
  std::string id_;
  std::once_flag connected_;
  Handle context_ = nullptr, queue_ = nullptr;
};

class Memory final : public DeviceMemory {
 public:
  Memory(Connection& connection, Handle buffer) : cl_(connection), buffer_(buffer) {}
  Memory(const Memory&) = delete;
  ~Memory() override { cl_.api.release_buffer(buffer_); }

  void write(size_t offset, std::span<const std::byte> bytes) override {
    cl_.check(cl_.api.write(cl_.queue(), buffer_, blocking, offset, bytes.size(), bytes.data(), 0,
                            nullptr, nullptr),
              "taking data");
  }
  void read(size_t offset, std::span<std::byte> bytes) const override {
    cl_.check(cl_.api.read(cl_.queue(), buffer_, blocking, offset, bytes.size(), bytes.data(), 0,
                           nullptr, nullptr),
              "computing");
  }
  std::span<const std::byte> handle() const override {
    return std::as_bytes(std::span(&buffer_, 1));
  }

 private:
  Connection& cl_;
  Handle buffer_;
};

class Kernels final : public DeviceCode {
 public:
  Kernels(Connection& connection, Handle program) : cl_(connection), program_(program) {}
  Kernels(const Kernels&) = delete;
  ~Kernels() override {
    for (const auto& [name, kernel] : kernels_) cl_.api.release_kernel(kernel);
    cl_.api.release_program(program_);
  }

  void launch(const std::string& name, size_t groups, size_t lanes,
              std::initializer_list<KernelArgument> arguments) override {
    const std::lock_guard lock(mutex_);  // A kernel holds its arguments.
    if (!kernels_.contains(name)) {
      int status = 0;
      Handle created = cl_.api.create_kernel(program_, name.c_str(), &status);
      cl_.check(status, "loading a kernel");
      kernels_.emplace(name, created);
    }
    Handle kernel = kernels_.at(name);
    uint32_t index = 0;
    for (const auto& [bytes] : arguments) {
      cl_.check(cl_.api.set_argument(kernel, index++, bytes.size(), bytes.data()),
                "starting a kernel");
    }
    const size_t threads = groups * lanes;
    cl_.check(
        cl_.api.launch(cl_.queue(), kernel, 1, nullptr, &threads, &lanes, 0, nullptr, nullptr),
        "starting a kernel");
  }

 private:
  Connection& cl_;
  Handle program_;
  std::mutex mutex_;
  std::map<std::string, Handle> kernels_;
};

template <class T>
T ask(const Api& api, Handle device, Query query) {
  T answer{};
  api.device_info(device, query, sizeof answer, &answer, nullptr);
  return answer;
}

class Processor final : public Device {
 public:
  Processor(const Api& api, Handle device, const std::string& id) : cl_(api, device, id) {
    traits_ = {{id, ask<std::array<char, 1024>>(api, device, device_name).data()},
               ask<uint64_t>(api, device, global_memory),
               ask<uint64_t>(api, device, largest_allocation),
               ask<uint64_t>(api, device, local_memory),
               ask<uint64_t>(api, device, double_support) != 0};
  }

 private:
  std::unique_ptr<DeviceMemory> try_allocate(size_t bytes) override {
    int status = 0;
    Handle buffer = cl_.api.create_buffer(cl_.context(), read_and_write, bytes, nullptr, &status);
    if (is_out_of_memory(status)) return nullptr;
    cl_.check(status, "allocating");
    return std::make_unique<Memory>(cl_, buffer);
  }

  std::shared_ptr<DeviceCode> build(const std::string& text) override {
    int status = 0;
    const char* source = text.c_str();
    Handle program = cl_.api.create_program(cl_.context(), 1, &source, nullptr, &status);
    cl_.check(status, "compiling");
    auto kernels = std::make_shared<Kernels>(cl_, program);
    if (cl_.api.build_program(program, 1, &cl_.device, "-w -cl-denorms-are-zero", nullptr,
                              nullptr) == 0)
      return kernels;
    size_t size = 0;
    cl_.api.build_info(program, cl_.device, build_log, 0, nullptr, &size);
    std::string log(size, '\0');
    cl_.api.build_info(program, cl_.device, build_log, size, log.data(), nullptr);
    fail("{} could not compile the kernels: {:.1000}", traits_.info.id, log.c_str());
  }

  Connection cl_;
};

/// What a function of OpenCL's kind lists: it is asked first for the count.
template <class List>
std::vector<Handle> listed(List list) {
  uint32_t count = 0;
  if (list(0, nullptr, &count) != 0 || count == 0) return {};
  std::vector<Handle> handles(count);
  list(count, handles.data(), nullptr);
  return handles;
}

}  // namespace
}  // namespace opencl

Driver load_opencl() {
  using namespace opencl;
  const SharedLibrary library{"libOpenCL.so.1"};
  if (!library) return {{}, "libOpenCL.so.1 is not installed"};
  const Api api{library};
  std::vector<Handle> handles;
  for (Handle platform : listed(api.platforms)) {
    const std::vector<Handle> own = listed([&](uint32_t room, Handle* out, uint32_t* count) {
      return api.devices(platform, all_types, room, out, count);
    });
    handles.insert(handles.end(), own.begin(), own.end());
  }
  std::stable_partition(handles.begin(), handles.end(), [&](Handle device) {
    return (ask<uint64_t>(api, device, device_type) & gpu_type) != 0;
  });
  Driver driver{{}, "OpenCL finds none; install the OpenCL driver of your GPU"};
  for (Handle device : handles) {
    driver.devices.push_back(
        std::make_unique<Processor>(api, device, fmt::format("opencl:{}", driver.devices.size())));
  }
  return driver;
}

}  // namespace sympnet::detail
