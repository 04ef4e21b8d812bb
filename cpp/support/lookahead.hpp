// Fetches the next problem's matrix into the cache, a line at a time, during this one's work.
//
// Solving a small matrix takes about as long as reading one from memory, so the two should overlap.
// A burst of requests would stall the core, which is why the kernels fetch in their inner loops.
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
      : next_(reinterpret_cast<std::uintptr_t>(begin)),
        end_(next_ + (bytes <= kMostBytes ? bytes : 0)) {}

  // For one loop, which moves on by `bytes` at each `fetch`. It may run past the end, which costs
  // less than a test would: a prefetch reads nothing that a program can see.
  class Pace {
   public:
    Pace(Lookahead& owner, Index bytes)
        : owner_(owner), next_(owner.next_), step_(next_ < owner.end_ ? bytes * kWidth / 4 : 0) {
      if (!step_) next_ = reinterpret_cast<std::uintptr_t>(&owner);
    }
    ~Pace() {
      if (step_) owner_.next_ = next_;
    }

    EQUIRISK_INLINE void fetch() {
      prefetch(reinterpret_cast<const void*>(next_));
      if constexpr (kWidth > 4) prefetch(reinterpret_cast<const void*>(next_ + step_ / 2));
      next_ += step_;
    }

   private:
    Lookahead& owner_;
    std::uintptr_t next_, step_;
  };

 private:
  // More would push the matrix that is being solved out of the second-level cache.
  static constexpr Index kMostBytes = 400'000;

  std::uintptr_t next_ = 0, end_ = 0;
};

}  // namespace equirisk
