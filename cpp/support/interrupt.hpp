// Stopping a long call. Kernels report their work to `checkpoint`, which now and then looks up.
#pragma once

#include <functional>
#include <utility>

#include "support/types.hpp"

namespace equirisk {

// While it lives, this thread's checkpoints call `look`, which throws to stop the work.
class Watch {
 public:
  explicit Watch(std::function<void()> look)
      : look_(std::move(look)), outer_(std::exchange(current(), this)) {}
  ~Watch() { current() = outer_; }
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  static void look() {
    if (current()) current()->look_();
  }

  // `work` is a rough count of the multiplications since the last checkpoint.
  friend void checkpoint(Index work);

 private:
  // About a millisecond: rare enough to cost nothing, and far quicker than a person.
  static constexpr Index kWorkBetweenLooks = Index{1} << 20;

  static Watch*& current() {
    static thread_local Watch* watch = nullptr;
    return watch;
  }

  std::function<void()> look_;
  Watch* outer_;
  Index work_ = 0;
};

inline void checkpoint(Index work) {
  Watch* watch = Watch::current();
  if (!watch || (watch->work_ += work) < Watch::kWorkBetweenLooks) return;
  watch->work_ = 0;
  watch->look_();
}

}  // namespace equirisk
