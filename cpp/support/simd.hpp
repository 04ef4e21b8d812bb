// One vector register as a number, at whatever width this build has.
//
// Eigen's packets supply the arithmetic. The few moves that they lack are in shuffles.hpp.
#pragma once

#include <Eigen/Core>
#include <cstring>
#include <type_traits>

#include "support/types.hpp"

// Kernels keep small arrays of packs in registers, which holds only once their helpers are inlined.
#if defined(__GNUC__)
#define EQUIRISK_INLINE inline __attribute__((always_inline))
#define EQUIRISK_LAMBDA __attribute__((always_inline))
#define EQUIRISK_UNROLL _Pragma("GCC unroll 16")
#else
#define EQUIRISK_INLINE __forceinline
#define EQUIRISK_LAMBDA
#define EQUIRISK_UNROLL
#endif

namespace equirisk {

namespace packet = Eigen::internal;

template <class T>
struct MaskOf;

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
  friend Pack exp(Pack a) { return of(packet::pexp(a.raw)); }
  friend Pack log(Pack a) { return of(packet::plog(a.raw)); }

  // A comparison never holds for NaN.
  friend MaskOf<T> operator<(Pack a, Pack b) { return {packet::pcmp_lt(a.raw, b.raw)}; }
  friend MaskOf<T> operator<=(Pack a, Pack b) { return {packet::pcmp_le(a.raw, b.raw)}; }
  friend MaskOf<T> operator>(Pack a, Pack b) { return b < a; }

  T sum() const { return packet::predux(raw); }
  T largest() const { return packet::predux_max(raw); }
};

using Real = Pack<double>;
using Floats = Pack<float>;
inline constexpr Index kWidth = Real::size;
static_assert(kWidth > 1 && Floats::size == 2 * kWidth,
              "the kernels need Eigen's vectors of doubles, such as SSE2's or NEON's");

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || __FINITE_MATH_ONLY__
#error "the checks of each answer need IEEE arithmetic: build without -ffast-math or /fp:fast"
#endif

// The Real whose lanes are value(0), value(1) and so on.
template <class Value>
EQUIRISK_INLINE Real from_lanes(const Value& value) {
  double lanes[kWidth];
  for (Index lane = 0; lane < kWidth; ++lane) lanes[lane] = value(lane);
  return Real::load(lanes);
}

// The lanes of a pack in which a comparison holds.
template <class T>
struct MaskOf {
  using Values = Pack<T>;
  typename Values::Raw raw;

  static MaskOf none() { return {Values(0).raw}; }
  static MaskOf all() { return {packet::ptrue(Values(0).raw)}; }

  friend MaskOf operator&(MaskOf a, MaskOf b) { return {packet::pand(a.raw, b.raw)}; }
  friend MaskOf operator|(MaskOf a, MaskOf b) { return {packet::por(a.raw, b.raw)}; }
  MaskOf operator~() const { return {packet::pandnot(all().raw, raw)}; }
  MaskOf& operator&=(MaskOf other) { return *this = *this & other; }
  MaskOf& operator|=(MaskOf other) { return *this = *this | other; }

  // A lane of set bits reads as NaN, which differs from zero.
  bool operator[](Index lane) const { return Values::of(raw)[lane] != 0; }

  friend Values select(MaskOf mask, Values yes, Values no) {
#if defined(EIGEN_VECTORIZE_AVX512)
    const auto kept = packet::pandnot(no.raw, mask.raw);
    return Values::of(packet::por(packet::pand(mask.raw, yes.raw), kept));
#else
    return Values::of(packet::pselect(mask.raw, yes.raw, no.raw));
#endif
  }

  // The value where the mask holds, and zero elsewhere.
  friend Values where(MaskOf mask, Values value) {
    return Values::of(packet::pand(mask.raw, value.raw));
  }

  friend bool any(MaskOf mask) {
#if defined(EIGEN_VECTORIZE_AVX512)
    __m512i bits;
    std::memcpy(&bits, &mask.raw, sizeof bits);
    return _mm512_test_epi64_mask(bits, bits) != 0;
#elif defined(EIGEN_VECTORIZE_AVX)
    __m256 bits;
    std::memcpy(&bits, &mask.raw, sizeof bits);
    return _mm256_movemask_ps(bits) != 0;
#else
    std::uint64_t bits[2];
    std::memcpy(bits, &mask.raw, sizeof bits);
    return (bits[0] | bits[1]) != 0;
#endif
  }
};

using Mask = MaskOf<double>;
using Lanes = MaskOf<float>;

// 1 / value, to at least four digits. A division takes eight times as long.
inline Real rough_inverse(Real value) {
#if defined(EIGEN_VECTORIZE_AVX512)
  return Real::of(_mm512_rcp14_pd(value.raw));
#else
  return 1 / value;
#endif
}

// The root of a positive value, to at least three digits.
inline Floats rough_sqrt(Floats value) {
#if defined(EIGEN_VECTORIZE_AVX) && !defined(EIGEN_VECTORIZE_AVX512)
  return value * Floats::of(_mm256_rsqrt_ps(value.raw));
#else
  return sqrt(value);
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

// The value, in a register. Otherwise the compiler may load it again for each use.
template <class T>
EQUIRISK_INLINE Pack<T> loaded_once(Pack<T> value) {
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE_AVX)
  __asm__("" : "+v"(value.raw));
#endif
  return value;
}

// The two ways to lay a problem over registers. An algorithm written against `total` and `largest`
// runs in both, with every scalar of the problem held as a Real.

// Each lane holds its own problem, and each pack one asset.
struct AcrossProblems {
  static constexpr bool kIsOneProblem = false;

  template <class Values>
  static Values total(Values partial) {
    return partial;
  }
  template <class Values>
  static Values largest(Values partial) {
    return partial;
  }
  template <class T>
  static MaskOf<T> anywhere(MaskOf<T> partial) {
    return partial;
  }
};

// The lanes hold neighbouring assets of one problem, whose scalars fill every lane.
struct AcrossAssets {
  static constexpr bool kIsOneProblem = true;

  template <class Values>
  static Values total(Values partial) {
    return partial.sum();
  }
  template <class Values>
  static Values largest(Values partial) {
    return partial.largest();
  }
  template <class T>
  static MaskOf<T> anywhere(MaskOf<T> partial) {
    return any(partial) ? MaskOf<T>::all() : MaskOf<T>::none();
  }
};

}  // namespace equirisk
