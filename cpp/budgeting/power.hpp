// The direction of Chaves' power method, y <- b / Cy, which as a relative step is u = b / c - 1.
#pragma once

#include "budgeting/iterate.hpp"

namespace equirisk {

struct Power {
  // The length that minimises the model. As printed the length is always one, and can cycle.
  static constexpr double kReach = 1;
  // A hedge has c <= 0, where the printed step has the wrong sign or no size.
  static constexpr double kSmallestShare = 0.25;

  Precision precision;
  Vector& operand;

  template <class Covariance, class Layout>
  Mask direct(Covariance& cov, Iterate<Layout>& at, Mask, Real, Real) {
    for (Index k = 0; k < at.size(); ++k) {
      // Only a hedge has c < y^2. Without that floor, a tiny budget on one would stall the rest.
      const Real divisor = max(max(at.c[k], at.y[k] * at.y[k]), kSmallestShare * at.b[k]);
      at.u[k] = where(at.b[k] > 0, (at.b[k] - at.c[k]) / divisor);
      operand[k] = at.y[k] * at.u[k];
    }
    cov.multiply(precision, operand, at.change);
    for (Index k = 0; k < at.size(); ++k) at.change[k] *= at.y[k];
    return Mask::none();
  }
};

}  // namespace equirisk
