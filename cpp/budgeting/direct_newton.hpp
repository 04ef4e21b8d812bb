// The direction of newton.hpp from a factorisation alone, for the smallest matrices.
//
// There a factorisation costs no more than a few rounds of conjugate gradients.
#pragma once

#include "budgeting/newton.hpp"

namespace equirisk {

struct DirectNewton {
  static constexpr Precision precision = Precision::Exact;
  static constexpr double kReach = Newton<precision>::kReach;

  Vector& h;

  template <class Covariance, class Layout>
  Mask direct(Covariance& cov, Iterate<Layout>& at, Mask lanes, Real, Real) {
    for (Index k = 0; k < at.size(); ++k) {
      h[k] = max(barrier_curvature(at.b[k], at.c[k]), kTiny);
      at.u[k] = at.b[k] - at.c[k];
    }
    const Mask is_definite = cov.solve_small(at.y, h, at.u);
    for (Index k = 0; k < at.size(); ++k) {
      at.u[k] = where(lanes & is_definite, at.u[k]);
      at.change[k] = where(is_definite, at.b[k] - at.c[k] - h[k] * at.u[k]);
    }
    return lanes & ~is_definite;
  }
};

}  // namespace equirisk
