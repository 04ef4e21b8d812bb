// Newton's direction, by preconditioned conjugate gradients on
//
//   (Y C Y + diag h) u = b - c,   Y = diag y,   h = max(c, b / 2).
//
// The true Jacobian has h = b. They agree at the answer, and far from it this h takes a weight that
// is much too large to its place in one step.
#pragma once

#include "budgeting/iterate.hpp"
#include "support/interrupt.hpp"

namespace equirisk {

struct NewtonWorkspace {
  Vector h, residual, preconditioned, search, operand, image, diagonal;

  void resize(Index packs) {
    resize_all(packs, h, residual, preconditioned, search, operand, image, diagonal);
  }
};

// Quick: float32 products, preconditioned by the diagonal. This solves nearly every problem.
// Exact: float64 products, preconditioned by a factorisation, for those on which the first stalls.
template <Precision kPrecision>
class Newton {
 public:
  static constexpr Precision precision = kPrecision;
  // Near the answer the model allows a step of one, which must not be cut.
  static constexpr double kReach = 1.5;

  explicit Newton(NewtonWorkspace& workspace) : w_(workspace) {}

  template <class Covariance, class Layout>
  Mask direct(Covariance& cov, Iterate<Layout>& at, Mask lanes, Real error, Real enough) {
    const Index size = at.size();
    for (Index k = 0; k < size; ++k) {
      w_.h[k] = max(at.c[k], 0.5 * at.b[k]);
      w_.residual[k] = at.b[k] - at.c[k];
      at.u[k] = w_.search[k] = 0;
    }
    prepare(cov, at);

    // The step itself leaves an error near the square of this one, so solving further is wasted.
    const Real target =
        max(min(min(kLoosest, kForcing * error) * error, kLoosestResidual), kMargin * enough);
    const Index limit = kPrecision == Precision::Quick ? cov.patience() : kMostRefinements;
    Real energy = 1;
    for (Index round = 0; round < limit && any(lanes); ++round) {
      const Real previous = std::exchange(energy, Layout::total(precondition(cov)));
      const Real momentum = where(lanes, energy / previous);
      for (Index k = 0; k < size; ++k) {
        w_.search[k] = fma(momentum, w_.search[k], w_.preconditioned[k]);
        w_.operand[k] = at.y[k] * w_.search[k];
      }

      cov.multiply(kPrecision, w_.operand, w_.image);
      Real curvature = 0;
      for (Index k = 0; k < size; ++k) {
        w_.image[k] = fma(at.y[k], w_.image[k], w_.h[k] * w_.search[k]);
        curvature = fma(w_.search[k], w_.image[k], curvature);
      }
      curvature = Layout::total(curvature);

      // Only an indefinite matrix curves down. The first direction still descends, so it is kept.
      const Mask convex = curvature > 0;
      const Real length = where(lanes, select(convex, energy / curvature, round == 0 ? 1 : 0));
      Real worst = 0;
      for (Index k = 0; k < size; ++k) {
        at.u[k] = fma(length, w_.search[k], at.u[k]);
        w_.residual[k] = fma(-length, w_.image[k], w_.residual[k]);
        worst = max(worst, abs(w_.residual[k]) * at.inverse_b[k]);
      }
      lanes &= convex & (Layout::largest(worst) > target);
      if (round % kRoundsBetweenCheckpoints == kRoundsBetweenCheckpoints - 1) {
        checkpoint(kRoundsBetweenCheckpoints * cov.product_cost());
      }
    }

    for (Index k = 0; k < size; ++k) {
      at.change[k] = at.b[k] - at.c[k] - fma(w_.h[k], at.u[k], w_.residual[k]);
    }
    return kPrecision == Precision::Quick ? lanes : Mask::none();
  }

 private:
  // The residual to reach: a part of the error, a multiple of its square, and never above a budget.
  static constexpr double kLoosest = 0.3;
  static constexpr double kForcing = 0.3;
  static constexpr double kLoosestResidual = 1;
  // The last step aims this far inside the error that is enough, so that it is the last.
  static constexpr double kMargin = 0.7;
  // A factorisation leaves only its own rounding to correct.
  static constexpr Index kMostRefinements = 8;
  static constexpr Index kRoundsBetweenCheckpoints = 8;

  template <class Covariance, class Layout>
  void prepare(Covariance& cov, const Iterate<Layout>& at) {
    if constexpr (kPrecision == Precision::Quick) {
      for (Index k = 0; k < at.size(); ++k) {
        w_.diagonal[k] = 1 / max(fma(at.y[k], at.y[k], w_.h[k]), kTiny);
      }
    } else {
      // Raising the diagonal costs a preconditioner nothing but speed, and since |C| <= 1 a shift
      // of n always succeeds. The bound on the loop is for an iterate that has overflowed.
      for (double shift = 16 * kEpsilon; shift < 1 / kEpsilon; shift *= 256) {
        for (Index k = 0; k < at.size(); ++k) {
          w_.diagonal[k] = select(at.b[k] > 0, fma(shift * at.y[k], at.y[k], w_.h[k]), 1);
        }
        if (cov.factorize(at.y, w_.diagonal)) break;
      }
    }
  }

  // Fills `preconditioned`, and returns its product with the residual, not yet summed over lanes.
  template <class Covariance>
  Real precondition(Covariance& cov) {
    const Index size = w_.residual.size();
    if constexpr (kPrecision == Precision::Exact) {
      std::copy_n(w_.residual.data(), size, w_.preconditioned.data());
      cov.solve(w_.preconditioned);
    }
    Real energy = 0;
    for (Index k = 0; k < size; ++k) {
      if constexpr (kPrecision == Precision::Quick) {
        w_.preconditioned[k] = w_.residual[k] * w_.diagonal[k];
      }
      energy = fma(w_.preconditioned[k], w_.residual[k], energy);
    }
    return energy;
  }

  NewtonWorkspace& w_;
};

}  // namespace equirisk
