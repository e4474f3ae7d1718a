#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>
#include <vector>

namespace sympnet::detail {

/// A deep net's tile spans more small pages than the processor keeps addresses for.
inline void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, start, bytes) == nullptr) return;
  madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  T* allocate(std::size_t count) {
    void* start = ::operator new(count * sizeof(T), alignment);
    prefer_huge_pages(start, count * sizeof(T));
    return static_cast<T*>(start);
  }
  void deallocate(T* pointer, std::size_t) { ::operator delete(pointer, alignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// Storage that starts on a cache line.
template <class T>
using Buffer = std::vector<T, CacheLineAllocator<T>>;

}  // namespace sympnet::detail
