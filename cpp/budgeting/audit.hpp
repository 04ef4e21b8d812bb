// The verdict on weights whose error is near what float64 can resolve, or cannot reach the
// tolerance.
//
// Rounding the weights alone moves share i by about its floor, eps |w_i| (|S| |w|)_i / (b_i w'Sw).
// A float64 product is as uncertain, so the error is taken in extended precision.
#pragma once

#include <cmath>
#include <tuple>

#include "support/buffer.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class Audit {
 public:
  struct Verdict {
    double error;
    bool at_floor;  // every asset is within the tolerance or near its floor
    Index worst;
  };

  // Also writes the risk shares that it found.
  template <class Covariance>
  Verdict judge(Covariance& cov, Index n, const double* weights, const double* budgets,
                double tolerance, double* shares) {
    resize_all(n, contributions_, magnitudes_);
    long double variance = 0, magnitude_sum = 0;
    cov.audit(weights, [&](Index i, long double product, long double magnitude) {
      variance += contributions_[i] = weights[i] * product;
      magnitude_sum += magnitudes_[i] = std::abs(weights[i]) * magnitude;
    });
    // Where long double is no wider than double, the variance itself is this uncertain.
    const long double blur = std::numeric_limits<long double>::epsilon() * magnitude_sum / variance;
    Verdict verdict{0, variance > 0, -1};
    for (Index i = 0; i < n; ++i) {
      shares[i] = static_cast<double>(contributions_[i] / variance);
      if (budgets[i] == 0) continue;
      const long double due = budgets[i] * variance;
      const double error = static_cast<double>(std::abs(contributions_[i] / due - 1));
      const double floor = static_cast<double>(kEpsilon * magnitudes_[i] / due + blur);
      if (!(error <= verdict.error)) std::tie(verdict.error, verdict.worst) = std::pair(error, i);
      verdict.at_floor &= is_forced_by_rounding(error, floor, tolerance);
    }
    return verdict;
  }

 private:
  Buffer<long double> contributions_, magnitudes_;
};

}  // namespace equirisk
