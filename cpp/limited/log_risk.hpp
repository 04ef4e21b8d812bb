// The objective F(x) = ln R(x) - sum b_i ln x_i at one point, with R = sqrt(x'Sx) - m'x.
//
// It is R^2 / 2 - sum b_i ln x_i at the best scale of x. With a = grad R / R, Newton's matrix is
// H - h h' / 2, where H is the Hessian of that function at unit risk, and h = Hx = a + b / x.
//
// After leverage the scale is not free, and F(x) = kappa x'Sx / 2 - sum b_i ln x_i for a given
// kappa. That is the same, with h = 0.
#pragma once

#include "covariance/precision.hpp"
#include "support/buffer.hpp"

namespace equirisk {

struct LogRisk {
  Vector b, drift;         // the budgets, and m
  Vector volatility;       // in units of the largest; zero for an asset that is left out
  Vector x, q;             // the point, and Sx
  Vector inverse_x, a, h;  // these follow from x and q, by `update`
  double variance = 0, risk = 0;
  double kappa = 0;  // 1 / (volatility * risk), the weight of S in H
  double ridge = 0;  // S counts each variance this many more times
  bool has_drift = false, is_levered = false;

  Index size() const { return x.size(); }

  void resize(Index packs) {
    resize_all(packs, b, drift, volatility, x, q, inverse_x, a, h, operand_);
  }

  // out = S v
  template <class Covariance>
  void multiply(Covariance& cov, Precision precision, const Vector& v, Vector& out) {
    for (Index k = 0; k < size(); ++k) operand_[k] = volatility[k] * v[k];
    cov.multiply(precision, operand_, out);
    for (Index k = 0; k < size(); ++k) out[k] = fma(operand_[k], ridge, out[k]) * volatility[k];
  }

  // Common factors explain part of each variance, and the diagonal that is left stands better for
  // the weight of S in H.
  Real own_curvature(Index k) const {
    constexpr double kOwnShare = 0.5;
    return (kOwnShare + ridge) * kappa * volatility[k] * volatility[k];
  }

  // False if the point has no positive risk.
  bool update() {
    variance = dot(x, q);
    const double sigma = std::sqrt(variance);
    risk = sigma - (has_drift ? dot(drift, x) : 0);
    if (!is_levered) kappa = 1 / (sigma * risk);
    const double per_risk = -1 / risk;
    for (Index k = 0; k < size(); ++k) {
      inverse_x[k] = where(x[k] > 0, 1 / x[k]);
      a[k] = fma(q[k], kappa, drift[k] * per_risk);
      h[k] = is_levered ? 0 : fma(b[k], inverse_x[k], a[k]);
    }
    return risk > 0;
  }

  // Turns `image`, which holds S v, into Newton's matrix times v.
  void curve(const Vector& v, Vector& image) const {
    const double along_h = -dot(h, v) / 2;
    for (Index k = 0; k < size(); ++k) {
      const Real barrier = b[k] * inverse_x[k] * inverse_x[k];
      image[k] = fma(image[k], kappa, fma(barrier, v[k], h[k] * along_h));
    }
    if (!has_drift) return;
    const double along_a = dot(a, v), along_q = -dot(q, v) * kappa / variance;
    for (Index k = 0; k < size(); ++k) image[k] += fma(a[k], along_a, q[k] * along_q);
  }

 private:
  Vector operand_;
};

}  // namespace equirisk
