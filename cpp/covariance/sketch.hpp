// The largest factors of the first covariance of a strip, S ~ U U' + a diagonal, from three
// products.
//
// With C its correlation matrix, Q is an orthonormal basis of C C times some random signs.
// Nystrom's approximation is then C ~ (C Q) (Q'C Q)^-1 (C Q)'.
#pragma once

#include <cmath>
#include <cstdint>

#include "covariance/shared.hpp"

namespace equirisk {

class Sketch {
 public:
  // As many as the narrowest strip has columns.
  static constexpr Index kRank = 16;

  explicit Sketch(Index n) : n_(n) {
    resize_all(n * kStrip, basis_, image_, factors_, operand_, product_);
    resize_all(n, scale_, explained_);
  }

  // 1 / volatility, to be filled in. An asset for which it is zero has no factors.
  double* scale() { return scale_.data(); }

  void draw(SharedCovariances& covariances) {
    std::uint64_t state = 0;
    for (Index k = 0; k < n_ * kStrip; ++k) {
      state = state * 6364136223846793005u + 1442695040888963407u;  // Knuth's generator
      basis_[k] = state >> 63 ? 1 : -1;
    }
    for (int round = 0; round < 2; ++round) {
      correlate(covariances);
      divide_by_root(image_, basis_);
    }
    correlate(covariances);
    divide_by_root(basis_, factors_);
    for (Index i = 0; i < n_; ++i) {
      const Real volatility = scale_[i] > 0 ? 1 / scale_[i] : 0;
      Real explained = 0;
      for (Index k = i * kStrip; k < i * kStrip + kRank; k += kWidth) {
        const Real loading = Real::load(&factors_[k]);
        explained = fma(loading, loading, explained);
        (loading * volatility).store(&factors_[k]);
      }
      explained_[i] = std::min(explained.sum(), 1.0);
    }
  }

  // An asset's row of U, and the part of its variance that this explains.
  const double* factors(Index asset) const { return &factors_[asset * kStrip]; }
  double explained(Index asset) const { return explained_[asset]; }

 private:
  // image <- C basis
  void correlate(SharedCovariances& covariances) {
    for (Index k = 0; k < n_ * kStrip; k += kWidth) {
      store_as(&operand_[k], Real::load(&basis_[k]) * scale_[k / kStrip]);
    }
    covariances.multiply(operand_.data(), product_.data(), Columns::AllByFirst);
    for (Index k = 0; k < n_ * kStrip; k += kWidth) {
      const Real scale = scale_[k / kStrip];
      where(scale > 0, load_as_double(&product_[k]) * scale).store(&image_[k]);
    }
  }

  // out <- image R^-1, where R'R = left'image. A column that adds nothing new becomes zero.
  void divide_by_root(const Buffer<double>& left, Buffer<double>& out) const {
    // Float32 products leave nothing but noise in a smaller part of a column.
    constexpr double kLeastPivot = 1e-6;
    double gram[kRank][kStrip], inverse[kRank][kStrip] = {};
    multiply_strip<Operand::Transposed>(left.data(), kStrip, kRank, n_, image_.data(), 0.0,
                                        gram[0]);
    double whole[kRank];
    for (Index k = 0; k < kRank; ++k) {
      whole[k] = gram[k][k];
      inverse[k][k] = 1;
    }
    for (Index k = 0; k < kRank; ++k) {
      const double factor =
          gram[k][k] > kLeastPivot * std::abs(whole[k]) ? 1 / std::sqrt(gram[k][k]) : 0;
      double root[kRank];
      for (Index j = 0; j < kRank; ++j) root[j] = j > k ? gram[k][j] * factor : 0;
      for (Index i = 0; i < kRank; ++i) {
        double* row = i <= k ? inverse[i] : gram[i];
        const Real multiple = i <= k ? -(inverse[i][k] *= factor) : -root[i];
        for (Index j = 0; j < kRank; j += kWidth)
          fma(multiple, Real::load(root + j), Real::load(row + j)).store(row + j);
      }
    }
    multiply_strip<Operand::AsStored>(image_.data(), kStrip, n_, kRank, inverse[0], 0.0,
                                      out.data());
  }

  Index n_;
  Buffer<double> basis_, image_, factors_, scale_, explained_;
  Buffer<float> operand_, product_;
};

}  // namespace equirisk
