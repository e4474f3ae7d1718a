#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace sympnet::detail {

/// Treats subnormal numbers as zero on this thread while in scope. On x86 each operation on one
/// costs over a hundred cycles, and saturated units and Adam's moments make many late in training.
class FlushSubnormals {
 public:
#if defined(__x86_64__)
  FlushSubnormals() : saved_(_mm_getcsr()) {
    if (changes()) _mm_setcsr(saved_ | flush_bits);
  }
  ~FlushSubnormals() {
    if (changes()) _mm_setcsr(saved_);
  }
#else
  FlushSubnormals() {}
#endif
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#if defined(__x86_64__)
 private:
  static constexpr unsigned flush_bits = 0x8040;  // Flush to zero, and subnormals are zero.
  bool changes() const { return (saved_ & flush_bits) != flush_bits; }
  unsigned saved_;
#endif
};

}  // namespace sympnet::detail
