// Moves between memory, lanes and precisions that Eigen's packets lack or do slowly.
// Each has a portable form, and a short one for x86.
#pragma once

#include <algorithm>
#include <array>

#include "support/simd.hpp"

namespace equirisk {

// As many rows as a Real has lanes: for doubles, a square.
template <class T>
using Tile = std::array<Pack<T>, kWidth>;

// The first `count` values and then zeros. No memory past them is touched.
EQUIRISK_INLINE Real load_first(const double* from, Index count) {
  count = std::clamp<Index>(count, 0, kWidth);
#if defined(EIGEN_VECTORIZE_AVX512)
  return Real::of(_mm512_maskz_loadu_pd(static_cast<__mmask8>((1 << count) - 1), from));
#else
  if (count == kWidth) return Real::load(from);
  double values[kWidth];
  for (Index lane = 0; lane < kWidth; ++lane) values[lane] = lane < count ? from[lane] : 0;
  return Real::load(values);
#endif
}

EQUIRISK_INLINE Real load_as_double(const double* from) { return Real::load(from); }

EQUIRISK_INLINE Real load_as_double(const float* from) {
#if defined(EIGEN_VECTORIZE_AVX512)
  return Real::of(_mm512_cvtps_pd(_mm256_loadu_ps(from)));
#elif defined(EIGEN_VECTORIZE_AVX)
  return Real::of(_mm256_cvtps_pd(_mm_loadu_ps(from)));
#else
  double values[kWidth];
  std::copy_n(from, kWidth, values);
  return Real::load(values);
#endif
}

EQUIRISK_INLINE void store_as(double* to, Real values) { values.store(to); }

EQUIRISK_INLINE void store_as(float* to, Real values) {
#if defined(EIGEN_VECTORIZE_AVX512)
  _mm256_storeu_ps(to, _mm512_cvtpd_ps(values.raw));
#elif defined(EIGEN_VECTORIZE_AVX)
  _mm_storeu_ps(to, _mm256_cvtpd_ps(values.raw));
#else
  for (Index lane = 0; lane < kWidth; ++lane) to[lane] = static_cast<float>(values[lane]);
#endif
}

#if defined(EIGEN_VECTORIZE_AVX512)

// Every second lane of a and then of b, from lane `First`.
template <int First>
EQUIRISK_INLINE Real alternate(Real a, Real b) {
  const __m512i lanes = _mm512_setr_epi64(First, First + 2, First + 4, First + 6, First + 8,
                                          First + 10, First + 12, First + 14);
  return Real::of(_mm512_permutex2var_pd(a.raw, lanes, b.raw));
}

template <int First>
EQUIRISK_INLINE Pack<float> alternate(Pack<float> a, Pack<float> b) {
  const __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  const __m512i lanes = _mm512_add_epi32(even, _mm512_set1_epi32(First));
  return Pack<float>::of(_mm512_permutex2var_ps(a.raw, lanes, b.raw));
}

// Dealing the entries into evens and odds three times over transposes eight rows.
EQUIRISK_INLINE void transpose(Tile<double>& rows) {
  for (int round = 0; round < 3; ++round) {
    const Tile<double> before = rows;
    for (Index r = 0; r < kWidth / 2; ++r) {
      rows[r] = alternate<0>(before[2 * r], before[2 * r + 1]);
      rows[r + kWidth / 2] = alternate<1>(before[2 * r], before[2 * r + 1]);
    }
  }
}

// to[r] += the sum of row r
template <class T>
EQUIRISK_INLINE void add_row_sums(const Tile<T>& rows, T* to) {
  const auto pairs = [](Pack<T> a, Pack<T> b) { return alternate<0>(a, b) + alternate<1>(a, b); };
  const Pack<T> sums = pairs(pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3])),
                             pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7])));
  if constexpr (std::is_same_v<T, double>) {
    (Real::load(to) + sums).store(to);
  } else {
    const __m256 halved = _mm512_castps512_ps256(pairs(sums, sums).raw);
    _mm256_storeu_ps(to, _mm256_add_ps(_mm256_loadu_ps(to), halved));
  }
}

#else

EQUIRISK_INLINE void transpose(Tile<double>& rows) {
  packet::PacketBlock<Real::Raw, kWidth> block;
  for (Index r = 0; r < kWidth; ++r) block.packet[r] = rows[r].raw;
  packet::ptranspose(block);
  for (Index r = 0; r < kWidth; ++r) rows[r].raw = block.packet[r];
}

// to[r] += the sum of row r
template <class T>
EQUIRISK_INLINE void add_row_sums(const Tile<T>& rows, T* to) {
#if defined(EIGEN_VECTORIZE_AVX)
  if constexpr (std::is_same_v<T, float>) {
    const __m256 halves = _mm256_hadd_ps(_mm256_hadd_ps(rows[0].raw, rows[1].raw),
                                         _mm256_hadd_ps(rows[2].raw, rows[3].raw));
    const __m128 sums =
        _mm_add_ps(_mm256_castps256_ps128(halves), _mm256_extractf128_ps(halves, 1));
    _mm_storeu_ps(to, _mm_add_ps(_mm_loadu_ps(to), sums));
    return;
  }
#endif
  for (Index r = 0; r < kWidth; ++r) to[r] += rows[r].sum();
}

#endif

// The transpose of the square whose row r starts at rows[r] + offset.
EQUIRISK_INLINE Tile<double> load_transposed(const double* const* rows, Index offset) {
  Tile<double> tile;
#if defined(EIGEN_VECTORIZE_AVX) && !defined(EIGEN_VECTORIZE_AVX512)
  // Loading half a register at a time does half of the shuffles on the way in.
  for (Index j = 0; j < kWidth; j += 2) {
    const __m256d even = _mm256_loadu2_m128d(rows[2] + offset + j, rows[0] + offset + j);
    const __m256d odd = _mm256_loadu2_m128d(rows[3] + offset + j, rows[1] + offset + j);
    tile[j] = Real::of(_mm256_unpacklo_pd(even, odd));
    tile[j + 1] = Real::of(_mm256_unpackhi_pd(even, odd));
  }
#else
  for (Index r = 0; r < kWidth; ++r) tile[r] = Real::load(rows[r] + offset);
  transpose(tile);
#endif
  return tile;
}

}  // namespace equirisk
