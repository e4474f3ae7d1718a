#include "blas_call.hpp"

#include <omp.h>
#include <sys/mman.h>

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>

extern "C" {
int openblas_get_parallel();
int openblas_get_num_threads();
void openblas_set_num_threads(int);
void* blas_memory_alloc(int);
void blas_memory_free(void*);
}

namespace sympnet::detail {
namespace {

constexpr std::size_t blas_buffer_bytes = 129U << 20U;

/// OpenBLAS's count of threads is the process's, but built for OpenMP it follows the calling
/// thread's own.
bool blas_follows_openmp() {
  static const bool follows = openblas_get_parallel() == 2;
  return follows;
}

struct BlasThreads {
  int guards = 0, of_user = 1;

  void hold(int (*get)(), void (*set)(int)) {
    if (guards++ > 0) return;
    of_user = get();
    if (of_user != 1) set(1);
  }

  void release(void (*set)(int)) {
    if (--guards == 0 && of_user != 1) set(of_user);
  }
};

std::mutex blas_threads_mutex;
BlasThreads blas_threads_of_process;
thread_local BlasThreads blas_threads_of_thread;

/// OpenBLAS keeps a buffer once it has one.
void map_first_blas_buffer(std::size_t limit) {
  void* room =
      mmap(nullptr, blas_buffer_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) {  // NOLINT(performance-no-int-to-ptr)
    fail(
        "the memory limit of {} MB leaves no room for the {} MB that OpenBLAS maps; raise it with "
        "`ulimit -v` or `ulimit -d`",
        limit >> 20U, blas_buffer_bytes >> 20U);
  }
  munmap(room, blas_buffer_bytes);
  blas_memory_free(blas_memory_alloc(1));
}

}  // namespace

SerialBlas::SerialBlas() {
  if (blas_follows_openmp()) {
    blas_threads_of_thread.hold(omp_get_max_threads, omp_set_num_threads);
    return;
  }
  const std::lock_guard lock(blas_threads_mutex);
  blas_threads_of_process.hold(openblas_get_num_threads, openblas_set_num_threads);
}

SerialBlas::~SerialBlas() {
  if (blas_follows_openmp()) {
    blas_threads_of_thread.release(omp_set_num_threads);
    return;
  }
  const std::lock_guard lock(blas_threads_mutex);
  blas_threads_of_process.release(openblas_set_num_threads);
}

BlasCall::BlasCall() {
  static const std::size_t limit = address_space_limit().value_or(SIZE_MAX);
  static const bool tight = limit / (omp_get_num_procs() + 1) < 2 * blas_buffer_bytes;
  if (!tight) return;
  static std::mutex mutex;
  static bool mapped = false;
  turn_ = std::unique_lock(mutex);
  if (!mapped) map_first_blas_buffer(limit);
  mapped = true;
}

}  // namespace sympnet::detail
