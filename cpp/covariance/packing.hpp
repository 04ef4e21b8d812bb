// The one pass over a dense covariance, in the order of its memory. It fills the float32 triangle
// of correlations, and screens them on the way.
//
// For a generic z, the lower triangle's row sums against z equal the upper's column sums only if
// the matrix is symmetric. That needs no transposing. Any NaN or infinity shows in those sums too.
#pragma once

#include "covariance/checks.hpp"
#include "covariance/symmetric_product.hpp"
#include "support/wide.hpp"

namespace equirisk {

// Entry i of z, which is at least 1 in size and under 2. Its bits are those of a mixing function.
inline double probe_entry(Index i) {
  std::uint64_t bits = (static_cast<std::uint64_t>(i) + 1) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 29)) * 0xBF58476D1CE4E5B9;
  bits = ((bits ^ (bits >> 32)) & 0x800FFFFFFFFFFFFF) | 0x3FF0000000000000;
  double entry;
  std::memcpy(&entry, &bits, sizeof entry);
  return entry;
}

// Packs rows [begin, end) of a matrix with contiguous rows of doubles, and returns their largest
// correlation. `probe` is z / volatility. To `imbalance` it adds their row sums less column sums.
inline float pack_rows(const MatrixView& cov, Index begin, Index end, const Wide* scale,
                       const Wide* probe, PackedTriangle& triangle, Wide* imbalance,
                       Lookahead& lookahead) {
  constexpr Index kColumns = Floats::size;
  const Index n = cov.rows, whole = n / kColumns;
  Lookahead::Pace ahead(lookahead, 2 * kProductPace);
  Floats largest = 0;
  for (Index top = begin; top < end; top += kWidth) {
    // Rows past the last repeat it, and have a scale of zero.
    const TriangleInPlace::Panel panel = TriangleInPlace{cov}.panel(top);
    const double* own_scale = reinterpret_cast<const double*>(scale) + top;
    const double* own_probe = reinterpret_cast<const double*>(probe) + top;
    const auto inside = [&](Index r, Index j) EQUIRISK_LAMBDA {
      return Wide(panel.left(r, j), panel.left(r, j + kWidth));
    };
    const auto at_edge = [&](Index r, Index j) EQUIRISK_LAMBDA {
      return Wide(panel.diagonal(r, j), j + kWidth < n ? panel.diagonal(r, j + kWidth) : 0);
    };

    Tile<double> dots;
    dots.fill(0);
    float* packed = triangle.at(top, 0, 0);
    const auto take_lower = [&](Index k, const auto& load) EQUIRISK_LAMBDA {
      Floats found = 0;
      EQUIRISK_UNROLL for (Index r = 0; r < kWidth; ++r) {
        const Wide entries = load(r, k * kColumns);
        dots[r] += fma(entries.low, probe[k].low, entries.high * probe[k].high);
        const Floats correlations = narrow(entries * scale[k] * own_scale[r]);
        correlations.store(std::exchange(packed, packed + kColumns));
        found = r ? max(found, abs(correlations)) : abs(correlations);
      }
      largest = max(largest, found);
      ahead.fetch();
    };
    const auto take_upper = [&](Index k, const auto& load) EQUIRISK_LAMBDA {
      Wide sum = 0;
      EQUIRISK_UNROLL for (Index r = 0; r < kWidth; ++r) sum =
          fma(load(r, k * kColumns), own_probe[r], sum);
      imbalance[k] = imbalance[k] - sum;
    };

    // The square on the diagonal counts in both triangles.
    const Index diagonal = top / kColumns;
    for (Index k = 0; k < std::min(diagonal + 1, whole); ++k) take_lower(k, inside);
    if (diagonal == whole) take_lower(whole, at_edge);
    for (Index k = diagonal; k < whole; ++k) take_upper(k, inside);
    if (whole * kColumns < n) take_upper(whole, at_edge);
    add_row_sums(dots, reinterpret_cast<double*>(imbalance) + top);
    checkpoint(n * kWidth);
  }
  return largest.largest();
}

}  // namespace equirisk
