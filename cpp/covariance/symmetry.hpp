// Whether a matrix equals its transpose, and its symmetric part if it nearly does.
#pragma once

#include "covariance/checks.hpp"
#include "support/lookahead.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

// Whether all the pairs that it has seen were equal, to the bit.
class BitComparison {
 public:
  EQUIRISK_INLINE void add(Real a, Real b) {
    bits_ = packet::por(bits_, packet::pxor(a.raw, b.raw));
  }
  EQUIRISK_INLINE void add(BitComparison other) { bits_ = packet::por(bits_, other.bits_); }

  bool is_equal() const {
    std::uint64_t lanes[kWidth], all = 0;
    std::memcpy(lanes, &bits_, sizeof lanes);
    for (const std::uint64_t lane : lanes) all |= lane;
    return all == 0;
  }

 private:
  Real::Raw bits_ = Real(0).raw;
};

// To the bit. The matrix has at least kWidth rows, which start `pitch` values apart.
inline bool equals_its_transpose(const double* values, Index n, Index pitch,
                                 Lookahead::Pace& ahead) {
  // The mirror image of a band of rows is read a few cache lines at a time.
  constexpr Index kBand = 64;
  BitComparison comparison;
  for (Index band = 0; band < n; band += kBand) {
    const Index end = std::min(n, band + kBand);
    // The last tile of each row and column overlaps the one before it.
    for (Index next = 0; next < end; next += kWidth) {
      const Index top = std::min(next, n - kWidth);
      const double* rows[kWidth];
      for (Index r = 0; r < kWidth; ++r) rows[r] = values + (top + r) * pitch;
      for (Index left = std::max(next, band); left < end; left += kWidth) {
        const Index j = std::min(left, n - kWidth);
        const Tile<double> mirror = load_transposed(rows, j);
        const double* lower = values + j * pitch + top;
        for (Index r = 0; r < kWidth; ++r) comparison.add(mirror[r], Real::load(lower + r * pitch));
        ahead.fetch();
      }
    }
  }
  return comparison.is_equal();
}

// Calls write(i, j, mean) for each pair j < i, and returns the largest gap between its two entries
// as a correlation, or NaN. `scale` holds 1 / volatility.
template <class Entry, class Write>
double average_triangles(Index n, const Entry& entry, const double* scale, const Write& write) {
  double largest = 0, poison = 0;
  for (Index i = 1; i < n; ++i) {
    for (Index j = 0; j < i; ++j) {
      const double lower = entry(i, j), gap = entry(j, i) - lower;
      const double size = std::abs(gap * scale[i] * scale[j]);
      largest = std::max(largest, size);
      poison += size;
      write(i, j, lower + gap / 2);
    }
  }
  return poison < kInfinity ? largest : kNaN;
}

}  // namespace equirisk
