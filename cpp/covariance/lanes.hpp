// Several small covariances side by side, one in each lane. See precision.hpp for the interface.
//
// For a small matrix, sums across a register and the wait for each division cost more than the
// products do. With a matrix in each lane there are no such sums, and each wait is shared.
#pragma once

#include "covariance/checks.hpp"
#include "covariance/precision.hpp"
#include "covariance/small_system.hpp"
#include "support/buffer.hpp"
#include "support/lookahead.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

class LaneCovariances {
 public:
  using Layout = AcrossProblems;
  using Sources = std::array<MatrixView, kWidth>;
  static constexpr bool kMayBeSmall = true;
  static constexpr double kQuickError = 1e-7;

  // Returns the lanes whose matrix passes every check. The others hold nothing of use.
  Mask load(const Sources& matrices, const Vector& signs) {
    epsilon_ = matrices[0].epsilon();
    n_ = matrices[0].rows;
    scale_.resize(n_);
    entries_.resize(round_up(n_ * n_, kWidth));
    triangle_.resize(row_start(n_) + 1);
    quick_.resize(triangle_.size() * kWidth);
    interleave(matrices);

    Screen screen;
    Real* packed = triangle_.data();
    float* quick = quick_.data();
    for (Index i = 0; i < n_; ++i) {
      const Real variance = entries_[i * n_ + i];
      const Real scale = scale_[i] = signs[i] / sqrt(variance);
      screen.poison += variance * scale;
      for (Index j = 0; j < i; ++j) {
        const Real lower = entries_[i * n_ + j], both = scale * scale_[j];
        const Real gap = (entries_[j * n_ + i] - lower) * both;
        const Real value = *packed++ = fma(gap, 0.5, lower * both);
        screen.see(value, gap);
        store_as(std::exchange(quick, quick + kWidth), value);
      }
    }
    return screen.passes(kInputTolerance);
  }

  const Vector& scale() const { return scale_; }
  double epsilon() const { return epsilon_; }
  Index product_cost() const { return n_ * n_ * kWidth; }
  Index patience() const { return 20 + 2 * n_; }

  void multiply(Precision precision, const Vector& x, Vector& out) {
    precision == Precision::Quick ? multiply(quick_.data(), x.data(), out.data())
                                  : multiply(scalars(triangle_), x.data(), out.data());
  }

  bool is_small() const { return n_ <= kLargestSmallSystem; }
  Mask solve_small(const Vector& y, const Vector& h, Vector& x) const {
    return kSmallSystemSolvers<Real>[n_ - 1](triangle_.data(), y.data(), h.data(), x.data()) > 0;
  }

  Lookahead lookahead;

 private:
  // Enough rows at a time to keep the multipliers busy, and few enough for sixteen registers.
  static constexpr Index kRows = 4;

  // Where row i starts in a triangle that leaves out the diagonal.
  static Index row_start(Index i) { return i * (i - 1) / 2; }

  template <class T>
  void multiply(const T* triangle, const Real* x, Real* out) {
    Lookahead ahead = lookahead;
    Index top = 0;
    for (; top < n_ % kRows; ++top) add_rows<1>(triangle, top, x, out, ahead);
    for (; top < n_; top += kRows) add_rows<kRows>(triangle, top, x, out, ahead);
    lookahead = ahead;
  }

  // Sets out[top .. top + kCount), and adds the mirror image of those rows to the entries before.
  template <Index kCount, class T>
  EQUIRISK_INLINE static void add_rows(const T* triangle, Index top, const Real* x, Real* out,
                                       Lookahead& ahead) {
    const T* rows[kCount];
    Real own[kCount], dots[kCount];
    for (Index r = 0; r < kCount; ++r) {
      rows[r] = r == 0 ? triangle + row_start(top) * kWidth : rows[r - 1] + (top + r - 1) * kWidth;
      dots[r] = own[r] = x[top + r];
      for (Index s = 0; s < r; ++s) {
        const Real entry = load_as_double(rows[r] + (top + s) * kWidth);
        dots[r] = fma(entry, own[s], dots[r]);
        dots[s] = fma(entry, own[r], dots[s]);
      }
    }
    for (Index j = 0; j < top; ++j) {
      Real mirrored = out[j];
      for (Index r = 0; r < kCount; ++r) {
        const Real entry = load_as_double(rows[r] + j * kWidth);
        dots[r] = fma(entry, x[j], dots[r]);
        mirrored = fma(entry, own[r], mirrored);
      }
      out[j] = mirrored;
      ahead.fetch<1>();
    }
    for (Index r = 0; r < kCount; ++r) out[top + r] = dots[r];
  }

  void interleave(const Sources& matrices) {
    Index done = 0;
    if (matrices[0].along_memory().is_contiguous()) {
      done = matrices[0].is_float32 ? interleave_tiles<float>(matrices)
                                    : interleave_tiles<double>(matrices);
    }
    if (done > 0) return;
    for (Index lane = 0; lane < kWidth; ++lane) {
      double* entry = scalars(entries_) + lane;
      for (Index i = 0; i < n_; ++i) {
        for (Index j = 0; j < n_; ++j, entry += kWidth) *entry = matrices[lane](i, j);
      }
    }
  }

  // The last tile overlaps the one before it, so that nothing past a matrix is read.
  template <class T>
  Index interleave_tiles(const Sources& matrices) {
    const Index count = n_ * n_;
    if (count < kWidth) return 0;
    for (Index next = 0; next < count; next += kWidth) {
      const Index start = std::min(next, count - kWidth);
      Tile<double> tile;
      for (Index lane = 0; lane < kWidth; ++lane) {
        tile[lane] = load_as_double(matrices[lane].template row<T>(0) + start);
      }
      transpose(tile);
      for (Index r = 0; r < kWidth; ++r) entries_[start + r] = tile[r];
    }
    return count;
  }

  Index n_ = 0;
  double epsilon_ = kEpsilon;
  Vector scale_;
  Vector entries_;
  Vector triangle_;      // the correlations below the diagonal, row by row
  Buffer<float> quick_;  // the same in half the space, so that more of it stays in the cache
};

}  // namespace equirisk
