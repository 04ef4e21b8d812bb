// As many doubles as a register has floats, so that one problem can pass between precisions.
#pragma once

#include "support/buffer.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

struct Wide {
  Real low, high;

  Wide() = default;
  Wide(double value) : low(value), high(value) {}
  Wide(Real low, Real high) : low(low), high(high) {}

  friend Wide operator+(Wide a, Wide b) { return {a.low + b.low, a.high + b.high}; }
  friend Wide operator-(Wide a, Wide b) { return {a.low - b.low, a.high - b.high}; }
  friend Wide operator*(Wide a, Wide b) { return {a.low * b.low, a.high * b.high}; }
  friend Wide operator/(Wide a, Wide b) { return {a.low / b.low, a.high / b.high}; }
  Wide& operator+=(Wide other) { return *this = *this + other; }
  Wide& operator*=(Wide other) { return *this = *this * other; }

  friend Wide fma(Wide a, Wide b, Wide c) {
    return {fma(a.low, b.low, c.low), fma(a.high, b.high, c.high)};
  }
  friend Wide abs(Wide a) { return {abs(a.low), abs(a.high)}; }
  friend Wide max(Wide a, Wide b) { return {max(a.low, b.low), max(a.high, b.high)}; }

  double sum() const { return (low + high).sum(); }
  double largest() const { return max(low, high).largest(); }
};

EQUIRISK_INLINE Floats narrow(Wide values) {
#if defined(EIGEN_VECTORIZE_AVX512)
  const __m512 low = _mm512_castps256_ps512(_mm512_cvtpd_ps(values.low.raw));
  return Floats::of(_mm512_insertf32x8(low, _mm512_cvtpd_ps(values.high.raw), 1));
#elif defined(EIGEN_VECTORIZE_AVX)
  return Floats::of(
      _mm256_set_m128(_mm256_cvtpd_ps(values.high.raw), _mm256_cvtpd_ps(values.low.raw)));
#else
  return Floats::of(packet::pcast<Real::Raw, Floats::Raw>(values.low.raw, values.high.raw));
#endif
}

// From memory, where each half converts as it loads.
EQUIRISK_INLINE Wide widen(const Floats& values) {
  const float* lanes = reinterpret_cast<const float*>(&values);
  return {load_as_double(lanes), load_as_double(lanes + kWidth)};
}

using QuickVector = Buffer<Floats>;
using WideVector = Buffer<Wide>;

inline float* scalars(QuickVector& vector) { return reinterpret_cast<float*>(vector.data()); }
inline double* scalars(WideVector& vector) { return reinterpret_cast<double*>(vector.data()); }
inline const float* scalars(const QuickVector& vector) {
  return reinterpret_cast<const float*>(vector.data());
}
inline const double* scalars(const WideVector& vector) {
  return reinterpret_cast<const double*>(vector.data());
}

}  // namespace equirisk
