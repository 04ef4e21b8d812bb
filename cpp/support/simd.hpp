// One vector register as a number, at whatever width this build has.
//
// Eigen's packets supply the arithmetic. The few moves that they lack are in shuffles.hpp.
#pragma once

#include <Eigen/Core>
#include <type_traits>

#include "support/types.hpp"

// Kernels keep small arrays of packs in registers, which holds only once their helpers are inlined.
#if defined(__GNUC__)
#define EQUIRISK_INLINE inline __attribute__((always_inline))
#else
#define EQUIRISK_INLINE __forceinline
#endif

namespace equirisk {

namespace packet = Eigen::internal;

template <class T>
struct Pack {
  // Passing through a template strips the register type of its licence to alias anything, which
  // would make gcc reload every pointer after every store.
  using Raw = std::common_type_t<typename packet::packet_traits<T>::type>;
  static constexpr Index size = packet::packet_traits<T>::size;

  Raw raw;

  Pack() = default;
  Pack(T value) : raw(packet::pset1<Raw>(value)) {}
  static Pack of(Raw raw) {
    Pack pack;
    pack.raw = raw;
    return pack;
  }

  static Pack load(const T* from) { return of(packet::ploadu<Raw>(from)); }
  void store(T* to) const { packet::pstoreu(to, raw); }
  T operator[](Index lane) const {
    T lanes[size];
    store(lanes);
    return lanes[lane];
  }

  friend Pack operator+(Pack a, Pack b) { return of(packet::padd(a.raw, b.raw)); }
  friend Pack operator-(Pack a, Pack b) { return of(packet::psub(a.raw, b.raw)); }
  friend Pack operator*(Pack a, Pack b) { return of(packet::pmul(a.raw, b.raw)); }
  friend Pack operator/(Pack a, Pack b) { return of(packet::pdiv(a.raw, b.raw)); }
  Pack operator-() const { return Pack(0) - *this; }
  Pack& operator+=(Pack other) { return *this = *this + other; }
  Pack& operator-=(Pack other) { return *this = *this - other; }
  Pack& operator*=(Pack other) { return *this = *this * other; }

  // a * b + c
  friend Pack fma(Pack a, Pack b, Pack c) { return of(packet::pmadd(a.raw, b.raw, c.raw)); }
  friend Pack abs(Pack a) { return of(packet::pabs(a.raw)); }
  // These two may lose a NaN, so a kernel that must see one also keeps a sum.
  friend Pack min(Pack a, Pack b) { return of(packet::pmin(a.raw, b.raw)); }
  friend Pack max(Pack a, Pack b) { return of(packet::pmax(a.raw, b.raw)); }
  friend Pack sqrt(Pack a) { return of(packet::psqrt(a.raw)); }

  T sum() const { return packet::predux(raw); }
  T largest() const { return packet::predux_max(raw); }
};

using Real = Pack<double>;
inline constexpr Index kWidth = Real::size;

// The Real whose lanes are value(0), value(1) and so on.
template <class Value>
EQUIRISK_INLINE Real from_lanes(const Value& value) {
  double lanes[kWidth];
  for (Index lane = 0; lane < kWidth; ++lane) lanes[lane] = value(lane);
  return Real::load(lanes);
}

// The lanes of a Real in which a comparison holds. It never holds for NaN.
struct Mask {
  Real::Raw raw;

  static Mask none() { return {Real(0).raw}; }
  static Mask all() { return {packet::ptrue(Real(0).raw)}; }

  friend Mask operator&(Mask a, Mask b) { return {packet::pand(a.raw, b.raw)}; }
  friend Mask operator|(Mask a, Mask b) { return {packet::por(a.raw, b.raw)}; }
  Mask operator~() const { return {packet::pandnot(all().raw, raw)}; }
  Mask& operator&=(Mask other) { return *this = *this & other; }
  Mask& operator|=(Mask other) { return *this = *this | other; }

  // A lane of set bits reads as NaN, which differs from zero.
  bool operator[](Index lane) const { return Real::of(raw)[lane] != 0; }
};

inline Mask operator<(Real a, Real b) { return {packet::pcmp_lt(a.raw, b.raw)}; }
inline Mask operator<=(Real a, Real b) { return {packet::pcmp_le(a.raw, b.raw)}; }
inline Mask operator>(Real a, Real b) { return b < a; }

inline Real select(Mask mask, Real yes, Real no) {
  return Real::of(packet::pselect(mask.raw, yes.raw, no.raw));
}

// The value where the mask holds, and zero elsewhere.
inline Real where(Mask mask, Real value) { return Real::of(packet::pand(mask.raw, value.raw)); }

inline bool any(Mask mask) {
#if defined(EIGEN_VECTORIZE_AVX512)
  const __m512i bits = _mm512_castpd_si512(mask.raw);
  return _mm512_test_epi64_mask(bits, bits) != 0;
#elif defined(EIGEN_VECTORIZE_AVX)
  return _mm256_movemask_pd(mask.raw) != 0;
#else
  return where(mask, 1).sum() > 0;
#endif
}

// 1 / value, to at least four digits. A division takes eight times as long.
inline Real rough_inverse(Real value) {
#if defined(EIGEN_VECTORIZE_AVX512)
  return Real::of(_mm512_rcp14_pd(value.raw));
#else
  return 1 / value;
#endif
}

// max(size, |value|), for a size that is not negative.
inline Real max_size(Real size, Real value) {
#if defined(EIGEN_VECTORIZE_AVX512DQ)
  constexpr int kLargerMagnitudeWithoutSign = 0b1011;
  return Real::of(_mm512_range_pd(size.raw, value.raw, kLargerMagnitudeWithoutSign));
#else
  return max(size, abs(value));
#endif
}

// The two ways to lay a problem over registers. An algorithm written against `total` and `largest`
// runs in both, with every scalar of the problem held as a Real.

// Each lane holds its own problem, and each pack one asset.
struct AcrossProblems {
  static Real total(Real partial) { return partial; }
  static Real largest(Real partial) { return partial; }
  static Mask anywhere(Mask partial) { return partial; }
};

// The lanes hold neighbouring assets of one problem, whose scalars fill every lane.
struct AcrossAssets {
  static Real total(Real partial) { return partial.sum(); }
  static Real largest(Real partial) { return partial.largest(); }
  static Mask anywhere(Mask partial) { return any(partial) ? Mask::all() : Mask::none(); }
};

}  // namespace equirisk
