// Fetches the next problem's matrix into the cache, a few lines at a time, during this one's work.
//
// Solving a small matrix takes about as long as reading one from memory, so the two should overlap.
// A burst of requests would stall the core, which is why the kernels call `fetch` in inner loops.
#pragma once

#include "support/buffer.hpp"

namespace equirisk {

EQUIRISK_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 2);
#elif defined(EIGEN_VECTORIZE_SSE)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T1);
#endif
}

class Lookahead {
 public:
  Lookahead() = default;
  Lookahead(const char* begin, Index bytes)
      : next_(begin), end_(begin + (bytes <= kMostBytes ? bytes : 0)) {}

  bool is_idle() const { return next_ == end_; }

  template <int kLines>
  EQUIRISK_INLINE void fetch() {
    if (end_ - next_ < static_cast<Index>(kLines * kCacheLine)) return;
    for (int line = 0; line < kLines; ++line, next_ += kCacheLine) prefetch(next_);
  }

 private:
  // More would push the matrix that is being solved out of the second-level cache.
  static constexpr Index kMostBytes = 400'000;

  const char* next_ = nullptr;
  const char* end_ = nullptr;
};

}  // namespace equirisk
