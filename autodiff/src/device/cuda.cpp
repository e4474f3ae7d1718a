// Devices through CUDA's driver, with code from NVRTC. The signatures and numbers are those of
// cuda.h and nvrtc.h.

#include <array>

#include "device/drivers.hpp"

namespace sympnet::detail {
namespace cuda {
namespace {

using Handle = void*;
using Address = unsigned long long;
using std::size_t;

constexpr int out_of_memory = 2, capability_major = 75, capability_minor = 76;
constexpr size_t static_shared_bytes = 48 << 10;

struct Api {
  SharedLibrary library;
  int (*start)(unsigned) = library["cuInit"];
  int (*error_text)(int, const char**) = library["cuGetErrorString"];
  int (*device_count)(int*) = library["cuDeviceGetCount"];
  int (*device)(int*, int) = library["cuDeviceGet"];
  int (*device_name)(char*, int, int) = library["cuDeviceGetName"];
  int (*device_memory)(size_t*, int) = library["cuDeviceTotalMem_v2"];
  int (*attribute)(int*, int, int) = library["cuDeviceGetAttribute"];
  int (*retain_context)(Handle*, int) = library["cuDevicePrimaryCtxRetain"];
  int (*set_context)(Handle) = library["cuCtxSetCurrent"];
  int (*allocate)(Address*, size_t) = library["cuMemAlloc_v2"];
  int (*release)(Address) = library["cuMemFree_v2"];
  int (*write)(Address, const void*, size_t) = library["cuMemcpyHtoD_v2"];
  int (*read)(void*, Address, size_t) = library["cuMemcpyDtoH_v2"];
  int (*load_module)(Handle*, const void*) = library["cuModuleLoadData"];
  int (*unload_module)(Handle) = library["cuModuleUnload"];
  int (*function)(Handle*, Handle, const char*) = library["cuModuleGetFunction"];
  int (*launch)(Handle, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned,
                Handle, void**, void**) = library["cuLaunchKernel"];

  std::string describe(int status) const {
    const char* text = nullptr;
    error_text(status, &text);
    return fmt::format("CUDA error {}: {}", status, text != nullptr ? text : "unknown");
  }
};

struct Nvrtc {
  SharedLibrary library;
  int (*create)(Handle*, const char*, const char*, int, const char* const*,
                const char* const*) = library["nvrtcCreateProgram"];
  int (*compile)(Handle, int, const char* const*) = library["nvrtcCompileProgram"];
  int (*log_size)(Handle, size_t*) = library["nvrtcGetProgramLogSize"];
  int (*log)(Handle, char*) = library["nvrtcGetProgramLog"];
  int (*code_size)(Handle, size_t*) = library["nvrtcGetCUBINSize"];
  int (*code)(Handle, char*) = library["nvrtcGetCUBIN"];
  int (*destroy)(Handle*) = library["nvrtcDestroyProgram"];
};

/// One device, whose context is made when it is first needed.
class Connection {
 public:
  Connection(const Api& functions, int number, std::string id)
      : api(functions), device(number), id_(std::move(id)) {}

  /// The functions, with the context bound to this thread.
  const Api& bound() {
    std::call_once(connected_,
                   [this] { check(api.retain_context(&context_, device), "starting"); });
    api.set_context(context_);  // If this fails, so does the call after it.
    return api;
  }

  void check(int status, std::string_view action) const {
    if (status != 0) fail("{} failed while {} ({})", id_, action, api.describe(status));
  }

  const Api api;
  const int device;

 private:
  std::string id_;
  std::once_flag connected_;
  Handle context_ = nullptr;
};

class Memory final : public DeviceMemory {
 public:
  Memory(Connection& connection, Address address) : cu_(connection), address_(address) {}
  Memory(const Memory&) = delete;
  ~Memory() override { cu_.bound().release(address_); }

  void write(size_t offset, std::span<const std::byte> bytes) override {
    cu_.check(cu_.bound().write(address_ + offset, bytes.data(), bytes.size()), "taking data");
  }
  void read(size_t offset, std::span<std::byte> bytes) const override {
    cu_.check(cu_.bound().read(bytes.data(), address_ + offset, bytes.size()), "computing");
  }
  std::span<const std::byte> handle() const override {
    return std::as_bytes(std::span(&address_, 1));
  }

 private:
  Connection& cu_;
  Address address_;
};

class Kernels final : public DeviceCode {
 public:
  Kernels(Connection& connection, const std::string& code) : cu_(connection) {
    cu_.check(cu_.bound().load_module(&module_, code.data()), "loading the kernels");
  }
  Kernels(const Kernels&) = delete;
  ~Kernels() override { cu_.bound().unload_module(module_); }

  void launch(const std::string& name, size_t groups, size_t lanes,
              std::initializer_list<KernelArgument> arguments) override {
    const Api& api = cu_.bound();
    const std::lock_guard lock(mutex_);
    Handle& function = functions_[name];
    if (function == nullptr)
      cu_.check(api.function(&function, module_, name.c_str()), "loading a kernel");
    pointers_.clear();
    for (const auto& [bytes] : arguments) pointers_.push_back(const_cast<std::byte*>(bytes.data()));
    cu_.check(api.launch(function, kernel_int(groups), 1, 1, lanes, 1, 1, 0, nullptr,
                         pointers_.data(), nullptr),
              "starting a kernel");
  }

 private:
  Connection& cu_;
  Handle module_ = nullptr;
  std::mutex mutex_;
  std::map<std::string, Handle> functions_;
  std::vector<void*> pointers_;
};

class Gpu final : public Device {
 public:
  Gpu(const Api& api, int device, const std::string& id) : cu_(api, device, id) {
    std::array<char, 256> name{};
    size_t bytes = 0;
    int major = 0, minor = 0;
    for (const int status :
         {api.device_name(name.data(), name.size() - 1, device), api.device_memory(&bytes, device),
          api.attribute(&major, capability_major, device),
          api.attribute(&minor, capability_minor, device)}) {
      cu_.check(status, "describing itself");
    }
    traits_ = {{id, name.data()}, bytes, bytes, static_shared_bytes};
    architecture_ = 10 * major + minor;
  }

 private:
  std::unique_ptr<DeviceMemory> try_allocate(size_t bytes) override {
    Address address = 0;
    const int status = cu_.bound().allocate(&address, bytes);
    if (status == out_of_memory) return nullptr;
    cu_.check(status, "allocating");
    return std::make_unique<Memory>(cu_, address);
  }

  std::shared_ptr<DeviceCode> build(const std::string& text) override {
    const std::string code = compile_for_cuda(text, architecture_);
    if (code.empty()) {
      fail("{} needs libnvrtc of CUDA 12 or 13; install it, or add its folder to LD_LIBRARY_PATH",
           traits_.info.id);
    }
    return std::make_shared<Kernels>(cu_, code);
  }

  Connection cu_;
  int architecture_ = 0;
};

}  // namespace
}  // namespace cuda

// As on the CPU, subnormal numbers count as zero. A float32 quotient is right to two units in the
// last place, which is what OpenCL promises, and then takes no branch.
std::string compile_for_cuda(const std::string& text, int architecture) {
  static const SharedLibrary library{"libnvrtc.so.13", "libnvrtc.so.12",
                                     "/usr/local/cuda/lib64/libnvrtc.so"};
  if (!library) return "";
  static const cuda::Nvrtc nvrtc{library};
  const std::string target = fmt::format("--gpu-architecture=sm_{}", architecture);
  const std::array options{target.c_str(), "--ftz=true", "--prec-div=false", "--disable-warnings"};
  cuda::Handle program = nullptr;
  const bool compiled =
      nvrtc.create(&program, text.c_str(), "sympnet.cu", 0, nullptr, nullptr) == 0 &&
      nvrtc.compile(program, options.size(), options.data()) == 0;
  std::size_t size = 0;
  (compiled ? nvrtc.code_size : nvrtc.log_size)(program, &size);
  std::string result(size, '\0');
  (compiled ? nvrtc.code : nvrtc.log)(program, result.data());
  nvrtc.destroy(&program);
  if (!compiled) fail("NVRTC could not compile the kernels: {:.1000}", result.c_str());
  return result;
}

Driver load_cuda() {
  const SharedLibrary library{"libcuda.so.1"};
  if (!library) return {{}, "NVIDIA's driver, libcuda.so.1, is not installed"};
  const cuda::Api api{library};
  const auto check = [&](int status) {
    if (status != 0) fail("NVIDIA's driver reports {}", api.describe(status));
  };
  int count = 0;
  check(api.start(0));
  check(api.device_count(&count));
  Driver driver{{}, "NVIDIA's driver finds no GPU"};
  for (int index = 0; index < count; ++index) {
    int device = 0;
    check(api.device(&device, index));
    driver.devices.push_back(
        std::make_unique<cuda::Gpu>(api, device, fmt::format("cuda:{}", index)));
  }
  return driver;
}

}  // namespace sympnet::detail
