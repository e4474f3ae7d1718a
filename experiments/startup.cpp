// OpenBLAS starts a thread for each core as it is loaded. Each maps a large buffer, and tries again
// for ever if `ulimit -v` forbids that. We never use those threads, and only the environment can
// stop them, so under such a limit the program starts itself again before any library is set up.

#include <unistd.h>

#if defined(__GLIBC__)

#include <sys/auxv.h>

#include <algorithm>
#include <cstring>
#include <sympnet/autodiff/detail/machine.hpp>

namespace {

void start_without_blas_threads(int, char** argv, char** environment) {
  if (!sympnet::detail::address_space_limit()) return;
  static char setting[] = "OPENBLAS_NUM_THREADS=1";  // The first entry of a name is the one read.
  if (environment[0] != nullptr && std::strcmp(environment[0], setting) == 0) return;
  std::size_t count = 0;
  while (environment[count] != nullptr) ++count;
  auto** extended = static_cast<char**>(alloca((count + 2) * sizeof(char*)));
  extended[0] = setting;
  std::copy_n(environment, count + 1, extended + 1);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): this is how the kernel gives the program's path.
  execve(reinterpret_cast<const char*>(getauxval(AT_EXECFN)), argv, extended);
}

[[gnu::section(".preinit_array"), gnu::used]] const auto before_libraries =
    &start_without_blas_threads;

}  // namespace

#endif
