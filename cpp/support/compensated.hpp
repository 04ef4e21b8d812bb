// Sums of products with twice the digits of a double, for a double or a Real.
//
// The rounding error of each sum (Knuth) and each product (Dekker) is itself a double, and these
// are added up on the side. A sum of n terms is then off by at most (n eps)^2 of their sizes.
//
// Nothing overflows unless the plain sum would. The errors of terms below 1e-292 underflow, so a
// caller whose units are free scales them by a power of two first.
#pragma once

#include <cmath>
#include <cstring>

#include "support/simd.hpp"

namespace equirisk {

// The number high + low. After cancellation, `low` need not be the smaller.
template <class T>
struct Compensated {
  T high, low;

  Compensated() = default;
  Compensated(double value) : high(value), low(0) {}
  Compensated(T leading, T rest) : high(leading), low(rest) {}
  // The same number in every lane.
  template <class Scalar>
  explicit Compensated(Compensated<Scalar> value) : high(value.high), low(value.low) {}

  T rounded() const { return high + low; }
};

template <class T>
EQUIRISK_INLINE Compensated<T> exact_sum(T a, T b) {
  const T sum = a + b, part_of_b = sum - a;
  return {sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

#if EIGEN_ARCH_i386_OR_x86_64 && !defined(EIGEN_VECTORIZE_FMA) && !defined(__FMA4__)

// The first 26 bits. Splitting by a multiplication, as is usual, would overflow above 1e300.
EQUIRISK_INLINE double leading_half(double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  bits &= ~std::uint64_t{0} << 27;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

EQUIRISK_INLINE Real leading_half(Real value) {
  constexpr std::uint64_t kLeadingBits = ~std::uint64_t{0} << 27;
  double mask;
  std::memcpy(&mask, &kLeadingBits, sizeof mask);
  return where(Mask{Real(mask).raw}, value);
}

// This target has no fused instruction into which a compiler could contract these. Only the product
// of the two trailing halves is rounded, by eps^2 of the whole.
template <class T>
EQUIRISK_INLINE Compensated<T> exact_product(T a, T b) {
  const T a1 = leading_half(a), a2 = a - a1, b1 = leading_half(b), b2 = b - b1, product = a * b;
  return {product, a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2};
}

#else

// a * b + c, rounded once. The `fma` of a Real does not promise that.
EQUIRISK_INLINE double fused(double a, double b, double c) { return std::fma(a, b, c); }

EQUIRISK_INLINE Real fused(Real a, Real b, Real c) {
#if EIGEN_ARCH_i386_OR_x86_64 && defined(EIGEN_VECTORIZE_FMA)
  return fma(a, b, c);
#elif EIGEN_ARCH_ARM64 && defined(EIGEN_VECTORIZE_NEON)
  return Real::of(vfmaq_f64(c.raw, a.raw, b.raw));
#else
  return from_lanes([&](Index lane) { return std::fma(a[lane], b[lane], c[lane]); });
#endif
}

// A compiler may contract a plain a * b into the sum that it joins, which would count its error
// twice. It may not do so with a * b + 0, which differs from a * b in the sign of a zero.
template <class T>
EQUIRISK_INLINE Compensated<T> exact_product(T a, T b) {
  const T product = fused(a, b, T(0));
  return {product, fused(a, b, -product)};
}

#endif

template <class T>
EQUIRISK_INLINE Compensated<T>& operator+=(Compensated<T>& total, Compensated<T> term) {
  const Compensated<T> sum = exact_sum(total.high, term.high);
  return total = {sum.high, total.low + (sum.low + term.low)};
}

template <class T>
EQUIRISK_INLINE Compensated<T> operator*(Compensated<T> a, T b) {
  const Compensated<T> product = exact_product(a.high, b);
  return {product.high, product.low + a.low * b};
}

template <class T>
EQUIRISK_INLINE Compensated<T> operator*(Compensated<T> a, Compensated<T> b) {
  const Compensated<T> product = a * b.high;
  return {product.high, product.low + a.rounded() * b.low};
}

inline Compensated<double> sum_of_lanes(Compensated<Real> value) {
  Compensated<double> sum = 0;
  for (Index lane = 0; lane < kWidth; ++lane) sum += {value.high[lane], value.low[lane]};
  return sum;
}

inline Compensated<double> compensated_dot(const double* a, const double* b, Index n) {
  Compensated<Real> packs = 0;
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) packs += exact_product(Real::load(a + i), Real::load(b + i));
  Compensated<double> sum = sum_of_lanes(packs);
  for (; i < n; ++i) sum += exact_product(a[i], b[i]);
  return sum;
}

}  // namespace equirisk
