#include "plan/dispatch.hpp"

#include <fmt/ranges.h>

#include <cstdlib>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/kernels.hpp>

namespace sympnet {
namespace {

struct NamedKernels {
  std::string name;
  const detail::KernelSets& (*sets)();
  std::size_t generated_vector_bytes = 0;
};

std::vector<NamedKernels> runnable_kernels() {
  std::vector<NamedKernels> result;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl")) {
    result.push_back({"avx512", detail::avx512::kernel_sets, 64});
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    result.push_back({"avx2", detail::avx2::kernel_sets, 32});
  }
#endif
  result.push_back({"baseline", detail::baseline::kernel_sets});
  return result;
}

NamedKernels find_kernels(std::string name) {
  const char* setting = std::getenv("SYMPNET_KERNELS");
  const bool from_setting = name.empty() && setting != nullptr;
  if (from_setting) name = setting;
  for (const NamedKernels& candidate : runnable_kernels()) {
    if (name.empty() || candidate.name == name) return candidate;
  }
  detail::fail("{} '{}' cannot run here; choose from {}",
               from_setting ? "SYMPNET_KERNELS: kernels" : "kernels", name,
               fmt::join(available_kernels(), ", "));
}

}  // namespace

std::vector<std::string> available_kernels() {
  std::vector<std::string> names;
  for (const NamedKernels& kernels : runnable_kernels()) names.push_back(kernels.name);
  return names;
}

std::string default_kernels() { return find_kernels("").name; }

namespace detail {

std::size_t generated_vector_bytes(const PlanOptions& options) {
  const char* found = std::getenv("SYMPNET_GENERATE_CODE");
  const std::string_view setting = found != nullptr && *found != 0 ? found : "1";
  if (setting != "0" && setting != "1") {
    fail("SYMPNET_GENERATE_CODE is '{}', but must be 0 or 1", setting);
  }
  const std::size_t bytes = find_kernels(options.kernels).generated_vector_bytes;
  return bytes > 0 && options.generate_code && setting == "1" && can_generate_code() ? bytes : 0;
}

template <class T>
const KernelSet<T>& kernel_set(const std::string& name) {
  const KernelSets& sets = find_kernels(name).sets();
  if constexpr (std::is_same_v<T, float>) {
    return sets.floats;
  } else {
    return sets.doubles;
  }
}

const StripKernels& strip_kernels() { return find_kernels("").sets().strips; }

template <class T>
double run_multiply_adds(std::size_t rounds) {
  return kernel_set<T>("").peak(rounds);
}

template <class T>
const StreamKernels<T>& stream_kernels() {
  return kernel_set<T>("").streams;
}

template const StreamKernels<float>& stream_kernels();
template const StreamKernels<double>& stream_kernels();
template const KernelSet<float>& kernel_set(const std::string&);
template const KernelSet<double>& kernel_set(const std::string&);
template double run_multiply_adds<float>(std::size_t);
template double run_multiply_adds<double>(std::size_t);

}  // namespace detail
}  // namespace sympnet
