// Several small covariances side by side, one in each lane. See precision.hpp for the interface.
//
// For a small matrix, sums across a register and the wait for each division cost more than the
// products do. With a matrix in each lane there are no such sums, and each wait is shared.
#pragma once

#include "covariance/checks.hpp"
#include "covariance/precision.hpp"
#include "support/buffer.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

class LaneCovariances {
 public:
  using Layout = AcrossProblems;
  using Sources = std::array<MatrixView, kWidth>;
  static constexpr double kQuickError = kEpsilon;

  // Returns the lanes whose matrix passes every check. The others hold nothing of use.
  Mask load(const Sources& matrices, const Vector& signs) {
    epsilon_ = matrices[0].epsilon();
    n_ = matrices[0].rows;
    scale_.resize(n_);
    entries_.resize(round_up(n_ * n_, kWidth));
    triangle_.resize(n_ * (n_ - 1) / 2);
    interleave(matrices);

    Screen screen;
    Real* packed = triangle_.data();
    for (Index i = 0; i < n_; ++i) {
      const Real variance = entries_[i * n_ + i];
      const Real scale = scale_[i] = signs[i] / sqrt(variance);
      screen.poison += variance * scale;
      for (Index j = 0; j < i; ++j) {
        const Real lower = entries_[i * n_ + j], both = scale * scale_[j];
        const Real gap = (entries_[j * n_ + i] - lower) * both;
        const Real value = *packed++ = fma(gap, 0.5, lower * both);
        screen.see(value, gap);
      }
    }
    return screen.passes(kInputTolerance);
  }

  const Vector& scale() const { return scale_; }
  double epsilon() const { return epsilon_; }
  Index product_cost() const { return n_ * n_ * kWidth; }
  Index patience() const { return 20 + 2 * n_; }

  // Two rows at a time halve the loads and stores of `out`.
  void multiply(Precision, const Vector& operand, Vector& result) const {
    const Real* x = operand.data();
    Real* out = result.data();
    const Real* first = triangle_.data();
    out[0] = x[0];
    for (Index i = n_ % 2; i < n_; i += 2) {
      const Real* second = first + i;
      const Real x1 = x[i], x2 = x[i + 1];
      Real dot1 = fma(second[i], x2, x1), dot2 = fma(second[i], x1, x2);
      for (Index j = 0; j < i; ++j) {
        dot1 = fma(first[j], x[j], dot1);
        dot2 = fma(second[j], x[j], dot2);
        out[j] = fma(first[j], x1, fma(second[j], x2, out[j]));
      }
      out[i] = dot1;
      out[i + 1] = dot2;
      first = second + i + 1;
    }
  }

 private:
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
  Vector triangle_;  // the correlations below the diagonal, row by row
};

}  // namespace equirisk
