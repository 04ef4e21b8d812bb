// The verdict on weights whose error is near what float64 can resolve, or cannot reach the
// tolerance.
//
// Rounding the weights alone moves share i by about its floor, eps |w_i| (|S| |w|)_i / (b_i w'Sw).
// A float64 product is as uncertain, so S w is a compensated sum. Near an answer nothing after it
// cancels, and the error is right to a few eps.
#pragma once

#include <cmath>
#include <tuple>

#include "support/buffer.hpp"
#include "support/compensated.hpp"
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
  Verdict judge(Covariance& cov, const Vector& weights, const Vector& budgets, double tolerance,
                Vector& shares) {
    resize_all(weights.size(), scaled_, errors_, floors_);
    remove_units(weights, cov.scale());
    Compensated<Real> sum = 0;
    cov.audit(scaled_, [&](Index k, Real product, Real magnitude) {
      const Mask is_held = budgets[k] > 0;
      shares[k] = where(is_held, scaled_[k] * product);
      floors_[k] = where(is_held, kEpsilon * abs(scaled_[k]) * magnitude);
      sum += {shares[k], 0};
    });
    const double variance = sum_of_lanes(sum).rounded();
    for (Index k = 0; k < weights.size(); ++k) {
      const Real due = budgets[k] * variance;
      errors_[k] = abs((shares[k] - due) / due);
      floors_[k] = floors_[k] / due;
      shares[k] = shares[k] / variance;
    }

    Verdict verdict{0, variance > 0, -1};
    for (Index i = 0; i < weights.size() * kWidth; ++i) {
      if (scalars(budgets)[i] == 0) continue;
      const double error = scalars(errors_)[i];
      if (!(error <= verdict.error)) std::tie(verdict.error, verdict.worst) = std::pair(error, i);
      verdict.at_floor &= is_forced_by_rounding(error, scalars(floors_)[i], tolerance);
    }
    return verdict;
  }

 private:
  // Scales by a power of two, which moves no share, so that no sum overflows or underflows.
  void remove_units(const Vector& weights, const Vector& scale) {
    // The largest weight times volatility is near 2^64, which leaves room below for any budget.
    constexpr int kExponent = 64;
    Real largest = 0;
    for (Index k = 0; k < weights.size(); ++k) {
      largest = max_size(largest, where(abs(scale[k]) > 0, weights[k] / scale[k]));
    }
    int exponent = 0;
    std::frexp(largest.largest(), &exponent);
    const Real factor = std::ldexp(1.0, kExponent - exponent);
    for (Index k = 0; k < weights.size(); ++k) scaled_[k] = weights[k] * factor;
  }

  Vector scaled_, errors_, floors_;
};

}  // namespace equirisk
