#pragma once

#include <new>
#include <vector>

namespace sympnet::detail {

template <class T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), alignment));
  }
  void deallocate(T* pointer, std::size_t) { ::operator delete(pointer, alignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// Storage that starts on a cache line.
template <class T>
using Buffer = std::vector<T, CacheLineAllocator<T>>;

}  // namespace sympnet::detail
