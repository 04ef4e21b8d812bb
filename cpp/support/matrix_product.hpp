// The matrix-matrix kernel, and the product of a large matrix with a few columns.
//
// Each entry is one chain of multiply-adds in order of depth. So no bit of it depends on the
// tiling, on the other columns, or on terms that are zero.
#pragma once

#include <algorithm>

#include "support/interrupt.hpp"
#include "support/simd.hpp"

namespace equirisk {

// A matrix of which the kernel reads one number at a time, so that either axis may be contiguous.
template <class T>
struct Strided {
  const T* data;
  Index row_step, depth_step;

  Strided from(Index row, Index depth) const {
    return {data + row * row_step + depth * depth_step, row_step, depth_step};
  }
};

// C <- keep C + A B, for a tile of C that stays in registers. C is not read if `keep` is zero.
// With `kAhead`, the entries of A that lie so many rows on are fetched for a later tile.
template <Index kRows, Index kPacks, Index kAhead = 0, class T>
EQUIRISK_INLINE void multiply_tile(Strided<T> a, const T* b, Index b_pitch, Index depth, T keep,
                                   T* c, Index c_pitch) {
  using P = Pack<T>;
  P sums[kRows][kPacks];
  EQUIRISK_UNROLL
  for (Index r = 0; r < kRows; ++r) {
    EQUIRISK_UNROLL
    for (Index p = 0; p < kPacks; ++p) {
      sums[r][p] = keep == 0 ? P(0) : P::load(c + r * c_pitch + p * P::size) * keep;
    }
  }
  for (; depth > 0; --depth, a.data += a.depth_step, b += b_pitch) {
    if constexpr (kAhead > 0) packet::prefetch(a.data + kAhead * a.row_step);
    P right[kPacks];
    EQUIRISK_UNROLL
    for (Index p = 0; p < kPacks; ++p) right[p] = P::load(b + p * P::size);
    EQUIRISK_UNROLL
    for (Index r = 0; r < kRows; ++r) {
      const P left = a.data[r * a.row_step];
      EQUIRISK_UNROLL
      for (Index p = 0; p < kPacks; ++p) sums[r][p] = fma(left, right[p], sums[r][p]);
    }
  }
  EQUIRISK_UNROLL
  for (Index r = 0; r < kRows; ++r) {
    EQUIRISK_UNROLL
    for (Index p = 0; p < kPacks; ++p) sums[r][p].store(c + r * c_pitch + p * P::size);
  }
}

// The columns of a strip, which is stored row by row. With fewer, memory could not keep up with
// the multiplications.
inline constexpr Index kStrip = std::max<Index>(16, 2 * Pack<float>::size);

// A pitch of whole packs, which does not send the entries of a column to the same few cache sets.
inline Index pitch_for(Index columns) {
  constexpr Index kAliasing = 64;
  const Index pitch = round_up(columns, kWidth);
  return pitch % kAliasing == 0 ? pitch + kWidth : pitch;
}

// The same for `kRows` rows of a strip.
template <Index kRows, Index kAhead, class T>
EQUIRISK_INLINE void multiply_rows(Strided<T> a, const T* b, Index depth, T keep, T* c) {
  for (Index j = 0; j < kStrip; j += 2 * Pack<T>::size) {
    multiply_tile<kRows, 2, kAhead>(a, b + j, kStrip, depth, keep, c + j, kStrip);
  }
}

enum class Operand { AsStored, Transposed };

// C <- keep C + A B, for strips B and C. A is `rows` by `depth`, once it is transposed if need be.
template <Operand kOperand, class T>
void multiply_strip(const T* matrix, Index pitch, Index rows, Index depth, const T* b, T keep,
                    T* c) {
  constexpr bool kAcross = kOperand == Operand::Transposed;
  // Twelve sums and their operands fill sixteen registers.
  constexpr Index kRows = 6;
  // Read across, each step of depth is a stream of its own: only a few can stay in the first cache,
  // and the processor does not fetch them by itself. Otherwise B must stay in the second.
  constexpr Index kDepth = kAcross ? 48 : 1024, kAhead = kAcross ? 128 / sizeof(T) : 0;
  const Strided<T> a = kAcross ? Strided<T>{matrix, 1, pitch} : Strided<T>{matrix, pitch, 1};
  for (Index k = 0; k < depth; k += kDepth, keep = 1) {
    const Index part = std::min(kDepth, depth - k);
    const T* right = b + k * kStrip;
    Index i = 0;
    for (; i + kRows <= rows; i += kRows) {
      multiply_rows<kRows, kAhead>(a.from(i, k), right, part, keep, c + i * kStrip);
    }
    for (; i + 2 <= rows; i += 2)
      multiply_rows<2, 0>(a.from(i, k), right, part, keep, c + i * kStrip);
    if (i < rows) multiply_rows<1, 0>(a.from(i, k), right, part, keep, c + i * kStrip);
    checkpoint(rows * part * kStrip);
  }
}

}  // namespace equirisk
