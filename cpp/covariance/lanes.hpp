// Several small covariances side by side, with the quick interface that precision.hpp describes.
#pragma once

#include "covariance/lane_triangle.hpp"
#include "covariance/precision.hpp"
#include "covariance/symmetry.hpp"
#include "support/tally.hpp"
#include "support/wide.hpp"

namespace equirisk {

class LaneCovariances {
 public:
  using Layout = AcrossProblems;
  using Sources = std::array<const MatrixView*, Floats::size>;

  // Returns the lanes that pass the screen. NaN may pass, but spoils every exact product.
  // A sign is 0 for an asset that is left out.
  Lanes load(const Sources& matrices, const QuickVector& signs) {
    resize(matrices[0]->rows);
    epsilon_ = matrices[0]->epsilon();
    MatrixView matrix = matrices[0]->along_memory();
    const double* values[Floats::size];
    if (!matrix.is_float32 && matrix.is_contiguous() && n_ >= kWidth) {
      for (Index lane = 0; lane < Floats::size; ++lane)
        values[lane] = matrices[lane]->row<double>(0);
      // Matrices that are asymmetric by rounding come in whole batches.
      BitComparison mirror;
      const Lanes passes = was_symmetric_ ? pack(values, signs, &mirror) : Lanes::none();
      if (was_symmetric_ && mirror.is_equal()) return passes;
    }
    copies_.resize(Floats::size * n_ * pitch_);
    float gaps[Floats::size];
    for (Index lane = 0; lane < Floats::size; ++lane) {
      matrix.data = matrices[lane]->data;
      values[lane] = &copies_[lane * n_ * pitch_];
      gaps[lane] = static_cast<float>(symmetrize(matrix, &copies_[lane * n_ * pitch_]));
    }
    was_symmetric_ = Floats::load(gaps).sum() == 0;
    return pack(values, signs, nullptr) &
           (Floats::load(gaps) < static_cast<float>(kInputTolerance));
  }

  Index size() const { return n_; }
  double epsilon() const { return epsilon_; }
  double hidden_asymmetry() const { return 0; }
  const QuickVector& quick_scale() const { return scale_; }
  const Floats* correlation() const { return correlation_.data(); }

  void multiply(const QuickVector& x, QuickVector& out) {
    ++tally().quick;
    multiply_lanes<1>(correlation(), n_, x.data(), out.data(), lookahead, kPace);
  }

  void multiply(const WideVector& w, WideVector& out) {
    ++tally().exact;
    multiply_lanes<2>(halves_[0].data(), n_, &w[0].low, &out[0].low, lookahead, kPace);
    multiply_lanes<2>(halves_[1].data(), n_, &w[0].high, &out[0].high, lookahead, kPace);
  }

  Lookahead lookahead;

 private:
  friend class LaneHalf;

  // The bytes to fetch for each step of a loop, at which the next group arrives as this one ends.
  static constexpr Index kPace = 32, kPackingPace = 64;

  void resize(Index n) {
    n_ = n;
    pitch_ = std::max(n, kWidth);
    resize_all(pitch_, scale_, own_scale_);
    resize_all(row_start(n) + kWidth, correlation_, halves_[0], halves_[1]);
  }

  // Writes the lower triangle of the symmetric part, and returns the largest gap across it.
  double symmetrize(const MatrixView& matrix, double* copy) {
    std::fill_n(copy, n_ * pitch_, 0.0);
    for (Index i = 0; i < n_; ++i)
      own_scale_[i] = 1 / std::sqrt(copy[i * pitch_ + i] = matrix.variance(i));
    const auto write = [&](Index i, Index j, double mean) { copy[i * pitch_ + j] = mean; };
    return average_triangles(n_, matrix, own_scale_.data(), write);
  }

  Lanes read_scale(const double* const* values, const QuickVector& signs) {
    Floats least = 1, most = 1;
    for (Index i = 0; i < n_; ++i) {
      const Index at = i * pitch_ + i;
      const Floats variance =
          narrow({from_lanes([&](Index lane) { return values[lane][at]; }),
                  from_lanes([&](Index lane) { return values[kWidth + lane][at]; })});
      least = min(least, variance);
      most = max(most, variance);
      scale_[i] = signs[i] / sqrt(variance);
    }
    for (Index i = n_; i < pitch_; ++i) scale_[i] = 0;
    return (least > 1 / kQuickVariance) & (most < kQuickVariance);
  }

  // Fills the triangles, and returns the lanes that pass. A row's last tile spills into the next
  // row, which is written after it. Any `mirror` gets each entry beside its mirror image.
  Lanes pack(const double* const* values, const QuickVector& signs, BitComparison* mirror) {
    const Lanes in_range = read_scale(values, signs);
    Lookahead::Pace ahead(lookahead, kPackingPace);
    const Index n = n_, pitch = pitch_;
    const Floats* scale = scale_.data();
    Floats largest = 0;
    for (Index i = 0; i < n; ++i) {
      Real *low = &halves_[0][row_start(i)], *high = &halves_[1][row_start(i)];
      Floats* quick = &correlation_[row_start(i)];
      const Floats own = scale[i];
      for (Index next = 0; next <= i; next += kWidth) {
        const Index j = std::min(next, pitch - kWidth);
        const Tile<double> lows = load_transposed(values, i * pitch + j);
        const Tile<double> highs = load_transposed(values + kWidth, i * pitch + j);
        Floats found = 0;
        EQUIRISK_UNROLL for (Index r = 0; r < kWidth; ++r) {
          low[j + r] = lows[r];
          high[j + r] = highs[r];
          quick[j + r] = narrow({lows[r], highs[r]}) * (own * scale[j + r]);
          found = r ? max(found, abs(quick[j + r])) : abs(quick[j]);
          if (r % 2) ahead.fetch();
        }
        largest = max(largest, found);
      }
      quick[i] = 1;
      if (mirror && (n - 1 - i) % kWidth == 0) mirror->add(compare_with_mirror(values, i, ahead));
    }
    return in_range & (largest <= kQuickCorrelation);
  }

  // For the kWidth rows that were packed last, up to row `last`.
  EQUIRISK_INLINE BitComparison compare_with_mirror(const double* const* values, Index last,
                                                    Lookahead::Pace& ahead) const {
    const Index n = n_, top = std::max<Index>(last + 1 - kWidth, 0);
    const Panel<const Real, kWidth> low(halves_[0].data(), top), high(halves_[1].data(), top);
    BitComparison comparison;
    for (Index j = 0; j < last; ++j) {
      const Tile<double> lows = load_transposed(values, j * n + top);
      const Tile<double> highs = load_transposed(values + kWidth, j * n + top);
      BitComparison found;
      EQUIRISK_UNROLL for (Index r = 0; r < kWidth; ++r) {
        if (top + r <= j || top + r > last) continue;
        found.add(lows[r], low.rows[r][j]);
        found.add(highs[r], high.rows[r][j]);
      }
      comparison.add(found);
      ahead.fetch();
      ahead.fetch();
    }
    return comparison;
  }

  Index n_ = 0;
  Index pitch_ = 0;
  bool was_symmetric_ = true;
  double epsilon_ = kEpsilon;
  QuickVector scale_, correlation_;
  Vector halves_[2];  // the covariances of the low lanes, and of the high ones
  Buffer<double> own_scale_;
  Buffer<double> copies_;  // of the matrices that cannot be read as they are
};

// Half of those lanes, with the float64 interface of precision.hpp. Every product is exact.
class LaneHalf {
 public:
  using Layout = AcrossProblems;
  static constexpr double kQuickError = kEpsilon;

  // Scales the covariances to correlations where they lie.
  void load(LaneCovariances& group, Real Wide::* half) {
    group_ = &group;
    triangle_ = group.halves_[half == &Wide::high].data();
    scale_.resize(group.n_);
    for (Index i = 0; i < group.n_; ++i) {
      Real* row = triangle_ + row_start(i);
      const Real sign = widen(group.scale_[i]).*half;
      scale_[i] = (where(sign > 0, 1) - where(sign < 0, 1)) / sqrt(row[i]);
      for (Index j = 0; j <= i; ++j) row[j] *= scale_[i] * scale_[j];
    }
  }

  const Vector& scale() const { return scale_; }
  double epsilon() const { return group_->epsilon_; }
  Index product_cost() const { return group_->n_ * group_->n_ * kWidth; }

  void multiply(Precision, const Vector& x, Vector& out) {
    multiply_lanes<1>(triangle_, group_->n_, x.data(), out.data(), group_->lookahead,
                      LaneCovariances::kPace);
  }

 private:
  LaneCovariances* group_ = nullptr;
  Real* triangle_ = nullptr;
  Vector scale_;
};

}  // namespace equirisk
