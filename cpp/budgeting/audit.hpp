// The verdict on weights whose error is near what float64 can resolve, or cannot reach the
// tolerance.
//
// Rounding the weights alone moves share i by about its floor, eps |w_i| (|S| |w|)_i / (b_i w'Sw).
// A float64 product is as uncertain, so the error is taken in extended precision.
#pragma once

#include <cmath>

#include "support/buffer.hpp"

namespace equirisk {

class Audit {
 public:
  struct Verdict {
    double error;
    bool at_floor;  // every asset is within the tolerance or near its floor
  };

  template <class Covariance>
  Verdict judge(Covariance& cov, Index n, const double* weights, const double* budgets,
                double tolerance) {
    resize_all(n, contributions_, magnitudes_);
    long double variance = 0;
    cov.audit(weights, [&](Index i, long double product, long double magnitude) {
      variance += contributions_[i] = weights[i] * product;
      magnitudes_[i] = std::abs(weights[i]) * magnitude;
    });
    Verdict verdict{0, variance > 0};
    for (Index i = 0; i < n; ++i) {
      if (budgets[i] == 0) continue;
      const long double due = budgets[i] * variance;
      const double error = static_cast<double>(std::abs(contributions_[i] / due - 1));
      const double floor = static_cast<double>(kEpsilon * magnitudes_[i] / due);
      if (!(error <= verdict.error)) verdict.error = error;
      verdict.at_floor &= error <= std::max(tolerance, std::min(kFloors * floor, kWorstError));
    }
    return verdict;
  }

 private:
  // A solver working in float64 lands within a few floors.
  static constexpr double kFloors = 16;
  // Past this, the error would show in printed risk shares, whatever forced it.
  static constexpr double kWorstError = 1e-4;

  Buffer<long double> contributions_, magnitudes_;
};

}  // namespace equirisk
