// A point on the way to the minimum of f(y) = y'Cy / 2 - sum b_i ln y_i, and the moves it can make.
//
// C is the correlation matrix, so y is weight times volatility and no unit of the input survives.
// At the minimum the contributions c = y * Cy equal the budgets b. Steps are relative: y <- y (1 +
// u). An asset that is left out, or that pads a vector, has b = y = 0 and never moves.
#pragma once

#include "covariance/precision.hpp"
#include "support/buffer.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

template <class Layout>
struct Iterate {
  Vector b, inverse_b, y, c;
  Vector u;       // the direction of the next step
  Vector change;  // y * C(y * u), the first-order effect of u on the other assets' terms of c

  bool is_warm = false;

  Index size() const { return b.size(); }
  void resize(Index packs) { resize_all(packs, b, inverse_b, y, c, u, change); }

  // Scales b to sum to one. Returns where any budget is positive.
  Mask normalize_budgets() {
    Real largest = 0, sum = 0;
    for (Index k = 0; k < size(); ++k) largest = max(largest, b[k]);
    largest = Layout::largest(largest);
    // Through the largest first, since the sum of the raw budgets could overflow.
    const Real unit = 1 / max(largest, kTiny);
    for (Index k = 0; k < size(); ++k) sum += b[k] *= unit;
    const Real factor = 1 / Layout::total(sum);
    for (Index k = 0; k < size(); ++k) {
      b[k] *= factor;
      inverse_b[k] = where(b[k] > 0, 1 / max(b[k], kTiny));
    }
    return largest > 0;
  }

  // The answer for uncorrelated assets.
  void start_cold() {
    is_warm = false;
    for (Index k = 0; k < size(); ++k) y[k] = sqrt(b[k]);
  }

  // From the weights that y holds. An asset without a usable one starts at its budget.
  void start_from_weights(const Vector& scale) {
    // A step can only triple a weight, so a start far below the answer is lifted.
    constexpr double kLowestStart = 1e-4;
    is_warm = true;
    Real sum = 0;
    for (Index k = 0; k < size(); ++k) {
      const Real guess = abs(y[k] / scale[k]);
      sum += y[k] = where((b[k] > 0) & (guess < kInfinity), guess);
    }
    sum = Layout::total(sum);
    for (Index k = 0; k < size(); ++k) {
      y[k] = select(y[k] > 0, max(y[k] / sum, kLowestStart * b[k]), b[k]);
    }
  }

  // Computes c afresh in the given lanes.
  template <class Covariance>
  void refresh(Covariance& cov, Precision precision, Mask lanes) {
    cov.multiply(precision, y, change);
    for (Index k = 0; k < size(); ++k) c[k] = select(lanes, y[k] * change[k], c[k]);
  }

  struct Measure {
    Real error;  // max |share / budget - 1|
    Mask risky;  // false for a riskless mix, a negative variance or NaN
  };

  // Scales the given lanes to y'Cy = 1, the minimum of f along y, and measures all of them.
  Measure rescale(Mask lanes, Real riskless) {
    Real variance = 0, undiversified = 0;
    for (Index k = 0; k < size(); ++k) {
      variance += c[k];
      undiversified += y[k];
    }
    variance = Layout::total(variance);
    undiversified = Layout::total(undiversified);
    const Mask risky = variance > riskless * undiversified * undiversified;
    const Real square = select(lanes & risky, 1 / variance, 1), factor = sqrt(square);
    Real error = 0;
    for (Index k = 0; k < size(); ++k) {
      y[k] *= factor;
      c[k] *= square;
      error = max_size(error, (c[k] - b[k]) * inverse_b[k]);
    }
    return {Layout::largest(error), risky};
  }

  // The answer's ratio of variance to undiversified variance is at most y's, divided by this.
  //
  // At the answer z, Cz = b / z and z'Cz = 1, so sum b y / z <= sqrt(y'Cy). Cauchy's inequality
  // then gives (sum sqrt(b y))^2 <= sqrt(y'Cy) sum z.
  Real likeness_to_budgets() const {
    Real roots = 0, sum = 0;
    for (Index k = 0; k < size(); ++k) {
      roots += sqrt(b[k] * y[k]);
      sum += y[k];
    }
    roots = Layout::total(roots);
    const Real overlap = roots * roots / Layout::total(sum);
    return overlap * overlap;
  }

  // Moves the given lanes along u, and returns the largest relative move.
  //
  // With slope = (b - c)'u and curvature = u'change + sum b u^2 / min(1, 1 + t u), a step of length
  // t changes f by at most t^2 curvature / 2 - t slope. So f falls for any `reach` below two.
  Real step(Mask lanes, double reach) {
    Real cut = kDeepestCut, move = 0;
    for (Index k = 0; k < size(); ++k) {
      cut = max(cut, -u[k]);
      move = max_size(move, u[k]);
    }
    const Real longest = kDeepestCut / Layout::largest(cut);

    Real slope = 0, curvature = 0;
    for (Index k = 0; k < size(); ++k) {
      slope = fma(b[k] - c[k], u[k], slope);
      const Real barrier = b[k] * u[k] * rough_inverse(min(1, fma(longest, u[k], 1)));
      curvature = fma(change[k] + barrier, u[k], curvature);
    }
    const Real modelled = reach * Layout::total(slope) / Layout::total(curvature);
    const Real length = where(lanes, select(modelled > 0, min(modelled, longest), longest));

    for (Index k = 0; k < size(); ++k) {
      const Real growth = fma(length, u[k], 1);
      y[k] *= growth;
      c[k] = growth * fma(length, change[k], c[k]);
    }
    return length * Layout::largest(move);
  }

  // A bound on what rounding hides of the error, from |C| <= 1. The scale, the product and the
  // weights each round once, and the sums a little more.
  Real noise() const {
    Real sum = 0, leverage = 0;
    for (Index k = 0; k < size(); ++k) {
      sum += y[k];
      leverage = max(leverage, y[k] * inverse_b[k]);
    }
    return 4 * kEpsilon * Layout::total(sum) * Layout::largest(leverage);
  }

  // Writes weights that sum to one, or whose sizes do. Returns where the net weight allowed that.
  Mask to_weights(const Vector& scale, bool by_gross, Vector& weights) const {
    Real gross = 0, net = 0;
    for (Index k = 0; k < size(); ++k) {
      weights[k] = where(b[k] > 0, y[k] * scale[k]);
      gross += abs(weights[k]);
      net += weights[k];
    }
    gross = Layout::total(gross);
    net = by_gross ? gross : Layout::total(net);
    const Mask is_scalable = is_net_positive(net, gross);
    const Real factor = 1 / select(is_scalable, net, gross);
    for (Index k = 0; k < size(); ++k) weights[k] *= factor;
    return is_scalable;
  }
};

}  // namespace equirisk
