// The k by k covariance F of the factors: checked, made symmetric, and split as F = L L'.
#pragma once

#include "covariance/dense.hpp"

namespace equirisk {

class FactorRoot {
 public:
  // A fault names factors in its `rows`, since `first` and `second` are for assets.
  std::optional<Fault> load(const MatrixView& cov) {
    k_ = cov.rows;
    if (const auto fault = check(cov)) {
      Fault blamed{fault->status};
      blamed.rows[0] = static_cast<std::int32_t>(fault->first);
      blamed.rows[1] = static_cast<std::int32_t>(fault->second);
      return blamed;
    }
    resize_all(k_ * k_, cov_, root_, remainder_);
    for (Index f = 0; f < k_; ++f) {
      for (Index g = 0; g < k_; ++g) cov_[f * k_ + g] = cov(f, g) / 2 + cov(g, f) / 2;
    }
    decompose(k_ * (cov.epsilon() + 4 * kEpsilon));
    return std::nullopt;
  }

  Index rank() const { return rank_; }
  double covariance(Index f, Index g) const { return cov_[f * k_ + g]; }
  const double* column(Index j) const { return &root_[j * k_]; }

 private:
  // The checks of any covariance, except that a factor may be constant.
  std::optional<Fault> check(const MatrixView& cov) {
    varying_.assign(ceil_div(k_, kWidth), 0);
    for (Index f = 0; f < k_; ++f) {
      scalars(varying_)[f] = cov(f, f) != 0;
      for (Index g = 0; g < k_ && cov(f, f) == 0; ++g) {
        const double size = std::abs(cov(f, g)) + std::abs(cov(g, f));
        if (!std::isfinite(size)) return Fault{Status::NotFinite, f, g};
        if (size > 0) return Fault{Status::Indefinite, f, g};
      }
    }
    if (const auto fault = checker_.load(cov, varying_, {})) return fault;
    if (!checker_.is_semidefinite()) return Fault{Status::Indefinite};
    return std::nullopt;
  }

  // Cholesky's method, each time on the factor with the largest part of its variance unexplained,
  // until that part is rounding. So F may be singular, and its factors in any units.
  void decompose(double rounding) {
    std::copy_n(cov_.data(), k_ * k_, remainder_.data());
    for (rank_ = 0; rank_ < k_; ++rank_) {
      Index pivot = -1;
      double most = rounding;
      for (Index f = 0; f < k_; ++f) {
        if (covariance(f, f) == 0) continue;
        const double unexplained = remainder_[f * k_ + f] / covariance(f, f);
        if (unexplained > most) pivot = f, most = unexplained;
      }
      if (pivot < 0) return;

      double* column = &root_[rank_ * k_];
      const double volatility = std::sqrt(remainder_[pivot * k_ + pivot]);
      for (Index f = 0; f < k_; ++f) column[f] = remainder_[pivot * k_ + f] / volatility;
      for (Index f = 0; f < k_; ++f) {
        for (Index g = 0; g < k_; ++g) remainder_[f * k_ + g] -= column[f] * column[g];
      }
      // Exact zeros keep half of L empty, which its users skip.
      for (Index f = 0; f < k_; ++f) remainder_[f * k_ + pivot] = remainder_[pivot * k_ + f] = 0;
      checkpoint(k_ * k_);
    }
  }

  Index k_ = 0;
  Index rank_ = 0;
  Team alone_;
  DenseCovariance checker_{alone_};
  Vector varying_;
  Buffer<double> cov_, root_, remainder_;
};

}  // namespace equirisk
