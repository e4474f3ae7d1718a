#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace sympnet::detail {

/// Treats subnormal numbers as zero on this thread while in scope. On x86 each operation on one
/// costs over a hundred cycles, and saturated units and Adam's moments make many late in training.
///
/// A thread that is started meanwhile would inherit the mode for good. So `FlushSubnormals(false)`
/// brings back, while in scope, the mode from before all such guards.
class FlushSubnormals {
 public:
#if defined(__x86_64__)
  explicit FlushSubnormals(bool flush = true)
      : flipped_(flush ? ~_mm_getcsr() & flush_bits : ours()) {
    flip();
  }
  ~FlushSubnormals() { flip(); }
#else
  explicit FlushSubnormals(bool = true) {}
#endif
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#if defined(__x86_64__)
 private:
  static constexpr unsigned flush_bits = 0x8040;  // Flush to zero, and subnormals are zero.

  /// The bits that guards have set on this thread.
  static unsigned& ours() {
    static thread_local unsigned bits = 0;
    return bits;
  }

  void flip() const {
    if (flipped_ == 0) return;
    _mm_setcsr(_mm_getcsr() ^ flipped_);
    ours() ^= flipped_;
  }

  unsigned flipped_;
#endif
};

}  // namespace sympnet::detail
