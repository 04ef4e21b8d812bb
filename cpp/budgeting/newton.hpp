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

inline Real barrier_curvature(Real b, Real c) { return max(c, 0.5 * b); }

struct NewtonWorkspace {
  Vector h, residual, search, operand, image, aid;

  void resize(Index packs) { resize_all(packs, h, residual, search, operand, image, aid); }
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
    const Real *b = at.b.data(), *c = at.c.data(), *y = at.y.data();
    Real *u = at.u.data(), *h = w_.h.data(), *residual = w_.residual.data(),
         *search = w_.search.data(), *operand = w_.operand.data(), *image = w_.image.data(),
         *aid = w_.aid.data();
    // The preconditioned residual. For Quick, `aid` is the inverse diagonal; for Exact, the result.
    const auto guide = [&](Index k) { return kIsQuick ? aid[k] * residual[k] : aid[k]; };

    Real energy = 0;
    for (Index k = 0; k < size; ++k) {
      h[k] = barrier_curvature(b[k], c[k]);
      residual[k] = b[k] - c[k];
      u[k] = search[k] = 0;
      aid[k] = rough_inverse(max(fma(kOwnShare * y[k], y[k], h[k]), kTiny));
      energy = fma(guide(k), residual[k], energy);
    }
    if constexpr (!kIsQuick) {
      factorize(cov, at);
      energy = solve_factorized(cov);
    }
    energy = Layout::total(energy);

    // The step itself leaves an error near the square of this one, so solving further is wasted.
    const Real target =
        max(min(min(kLoosest, kForcing * error) * error, kLoosestResidual), kMargin * enough);
    const Index limit = kIsQuick ? cov.patience() : kMostRefinements;
    Real momentum = 0;
    for (Index round = 0; round < limit; ++round) {
      for (Index k = 0; k < size; ++k) {
        search[k] = fma(momentum, search[k], guide(k));
        operand[k] = y[k] * search[k];
      }
      cov.multiply(kPrecision, w_.operand, w_.image);
      Real curvature = 0;
      for (Index k = 0; k < size; ++k) {
        image[k] = fma(y[k], image[k], h[k] * search[k]);
        curvature = fma(search[k], image[k], curvature);
      }
      curvature = Layout::total(curvature);

      // Only an indefinite matrix curves down. The first direction still descends, so it is kept.
      const Mask convex = curvature > 0;
      const Real length = where(lanes, select(convex, energy / curvature, round == 0 ? 1 : 0));
      const Real inverse_energy = 1 / energy;
      Real worst = energy = 0;
      for (Index k = 0; k < size; ++k) {
        u[k] = fma(length, search[k], u[k]);
        residual[k] = fma(-length, image[k], residual[k]);
        worst = max_size(worst, residual[k] * at.inverse_b[k]);
        energy = fma(guide(k), residual[k], energy);
      }
      lanes &= convex & Layout::anywhere(worst > target);
      if (!any(lanes)) break;
      if constexpr (!kIsQuick) energy = solve_factorized(cov);
      energy = Layout::total(energy);
      momentum = where(lanes, energy * inverse_energy);
      if (round % kRoundsBetweenCheckpoints == kRoundsBetweenCheckpoints - 1) {
        checkpoint(kRoundsBetweenCheckpoints * cov.product_cost());
      }
    }

    for (Index k = 0; k < size; ++k) at.change[k] = b[k] - c[k] - fma(h[k], u[k], residual[k]);
    return kIsQuick ? lanes : Mask::none();
  }

 private:
  static constexpr bool kIsQuick = kPrecision == Precision::Quick;
  // Common factors explain part of each variance, and the diagonal that is left preconditions
  // better: a half saves a tenth of the products on hedged matrices.
  static constexpr double kOwnShare = 0.5;
  // The residual to reach: a part of the error, a multiple of its square, and never above a budget.
  static constexpr double kLoosest = 0.3;
  static constexpr double kForcing = 0.5;
  static constexpr double kLoosestResidual = 1;
  // The last step aims this far inside the error that is enough, so that it is the last.
  static constexpr double kMargin = 0.7;
  // A factorisation leaves only its own rounding to correct.
  static constexpr Index kMostRefinements = 8;
  static constexpr Index kRoundsBetweenCheckpoints = 8;

  // Raising the diagonal costs a preconditioner nothing but speed, and since |C| <= 1 a shift of n
  // always succeeds. The bound on the loop is for an iterate that has overflowed.
  template <class Covariance, class Layout>
  void factorize(Covariance& cov, const Iterate<Layout>& at) {
    for (double shift = 16 * kEpsilon; shift < 1 / kEpsilon; shift *= 256) {
      for (Index k = 0; k < at.size(); ++k) {
        w_.aid[k] = select(at.b[k] > 0, fma(shift * at.y[k], at.y[k], w_.h[k]), 1);
      }
      if (cov.factorize(at.y, w_.aid)) break;
    }
  }

  // Returns the product of the result and the residual, not yet summed over lanes.
  template <class Covariance>
  Real solve_factorized(Covariance& cov) {
    std::copy_n(w_.residual.data(), w_.aid.size(), w_.aid.data());
    cov.solve(w_.aid);
    Real energy = 0;
    for (Index k = 0; k < w_.aid.size(); ++k) energy = fma(w_.aid[k], w_.residual[k], energy);
    return energy;
  }

  NewtonWorkspace& w_;
};

}  // namespace equirisk
