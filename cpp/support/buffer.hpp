// Workspace memory: aligned, not initialised, and allocated again only to grow.
#pragma once

#include <algorithm>
#include <memory>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "support/simd.hpp"

namespace equirisk {

inline constexpr std::size_t kCacheLine = 64;

// Touching a large new buffer in small pages can take longer than the solve that uses it.
inline void ask_for_large_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kLargePage = 2 << 20;
  if (bytes >= 2 * kLargePage && std::align(kLargePage, 0, memory, bytes))
    madvise(memory, bytes / kLargePage * kLargePage, MADV_HUGEPAGE);
#endif
}

template <class T>
class Buffer {
 public:
  // The contents are lost if the buffer grows.
  void resize(Index size) {
    if (size > capacity_) {
      void* memory = ::operator new(sizeof(T) * size, std::align_val_t{kCacheLine});
      ask_for_large_pages(memory, sizeof(T) * size);
      data_.reset(static_cast<T*>(memory));
      capacity_ = size;
    }
    size_ = size;
  }

  void assign(Index size, T value) {
    resize(size);
    std::fill_n(data(), size, value);
  }

  Index size() const { return size_; }
  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T& operator[](Index i) { return data()[i]; }
  const T& operator[](Index i) const { return data()[i]; }

 private:
  struct Release {
    void operator()(T* memory) const { ::operator delete(memory, std::align_val_t{kCacheLine}); }
  };

  std::unique_ptr<T, Release> data_;
  Index size_ = 0;
  Index capacity_ = 0;
};

// One value for each asset, in whole packs. Lanes past the last asset hold zero.
using Vector = Buffer<Real>;

inline double* scalars(Vector& vector) { return reinterpret_cast<double*>(vector.data()); }
inline const double* scalars(const Vector& vector) {
  return reinterpret_cast<const double*>(vector.data());
}

inline double dot(const Vector& a, const Vector& b) {
  // Two sums, so that an addition does not wait for the last.
  Real even = a.size() % 2 ? a[0] * b[0] : 0, odd = 0;
  for (Index k = a.size() % 2; k < a.size(); k += 2) {
    even = fma(a[k], b[k], even);
    odd = fma(a[k + 1], b[k + 1], odd);
  }
  return (even + odd).sum();
}

template <class... Buffers>
void resize_all(Index size, Buffers&... buffers) {
  (buffers.resize(size), ...);
}

}  // namespace equirisk
