// Newton's method for a pack of problems, one in each lane, whose products are made elsewhere.
//
// It minimises x'Sx / 2 - sum b_i ln |x_i|, where the contributions c = x * Sx equal the budgets b.
// A step is x <- x (1 + t u), and conjugate gradients find u from
//
//   (X S X + diag h) u = b - c,   X = diag x,   h = max(c, b / 2).
//
// Operands and products are a pack of columns in a strip. A lane that is not moving keeps its bits.
#pragma once

#include "support/buffer.hpp"
#include "support/matrix_product.hpp"
#include "support/shuffles.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

struct SharedPack {
  // An asset that is left out has b = x = 0, and never moves.
  Vector b, x, volatility;
  Mask open, settled;  // a lane that is neither has been given up
  Mask moving, searching;
  Real error;  // max |share / budget - 1|
  Real noise;  // a bound on what rounding hides of it, as in the solver of one problem
  Real steps;

  void resize(Index n) {
    n_ = n;
    resize_all(n, b, x, volatility, inverse_b_, c_, u_, residual_, search_, aid_, image_);
  }

  // Takes budgets of any scale, and a start of any scale in x.
  void begin() {
    Real sum = 0, undiversified = 0;
    for (Index i = 0; i < n_; ++i) {
      sum += b[i];
      undiversified = fma(abs(x[i]), volatility[i], undiversified);
    }
    open &= (sum > 0) & (sum < kInfinity) & (undiversified > 0);
    const Real per_sum = 1 / sum, per_size = 1 / undiversified;
    for (Index i = 0; i < n_; ++i) {
      const Mask held = open & (b[i] > 0);
      b[i] = where(held, b[i] * per_sum);
      x[i] = where(held, x[i] * per_size);
      inverse_b_[i] = where(held, 1 / b[i]);
      c_[i] = 0;
    }
    settled = Mask::none();
    error = noise = steps = products_ = 0;
  }

  template <class T>
  void write_point(T* operand) const {
    for (Index i = 0; i < n_; ++i) store_as(operand + i * kStrip, where(open, x[i]));
  }

  template <class T>
  void read_point(const T* product, double riskless) {
    for (Index i = 0; i < n_; ++i)
      c_[i] = where(open & (b[i] > 0), x[i] * load_as_double(product + i * kStrip));
    rescale(open, riskless);
  }

  // Starts the search for a step in the lanes whose error is above the goal.
  void aim(Real goal, Index step_limit, float* operand) {
    open &= (error <= goal) | (steps < static_cast<double>(step_limit));
    searching = moving = open & (error > goal);
    // The step itself leaves an error near the square of this one, so solving further is wasted.
    target_ = max(min(min(kLoosest, kForcing * error) * error, 1), kMargin * goal);
    Real energy = 0;
    for (Index i = 0; any(moving) && i < n_; ++i) {
      const Real y = x[i] * volatility[i];
      aid_[i] = where(b[i] > 0, 1 / fma(kOwnShare * y, y, curvature_of(i)));
      residual_[i] = b[i] - c_[i];
      u_[i] = 0;
      search_[i] = where(moving, aid_[i] * residual_[i]);
      energy = fma(search_[i], residual_[i], energy);
      store_as(operand + i * kStrip, x[i] * search_[i]);
    }
    energy_ = energy;
  }

  // One round of conjugate gradients.
  void search(const float* product, float* operand) {
    const Mask lanes = searching;
    Real curvature = 0;
    for (Index i = 0; i < n_; ++i) {
      const Real image =
          fma(x[i], load_as_double(product + i * kStrip), curvature_of(i) * search_[i]);
      image_[i] = where(lanes & (b[i] > 0), image);
      curvature = fma(search_[i], image_[i], curvature);
    }
    const Real length = where(lanes, energy_ / curvature);
    Real worst = 0, energy = 0;
    for (Index i = 0; i < n_; ++i) {
      u_[i] = fma(length, search_[i], u_[i]);
      const Real residual = residual_[i] = fma(-length, image_[i], residual_[i]);
      worst = max_size(worst, residual * inverse_b_[i]);
      energy = fma(aid_[i] * residual, residual, energy);
    }
    products_ += where(lanes, 1);
    open &= ~lanes | ((curvature > 0) & (products_ < kMostProducts));
    moving &= open;
    const Mask going = searching = lanes & open & (worst > target_);
    if (!any(going)) return;
    const Real momentum = energy / energy_;
    energy_ = energy;
    for (Index i = 0; i < n_; ++i) {
      search_[i] = where(going, fma(momentum, search_[i], aid_[i] * residual_[i]));
      store_as(operand + i * kStrip, x[i] * search_[i]);
    }
  }

  // With change = X S X u, slope = (b - c)'u and curvature = u'change + sum b u^2 / min(1, 1 + t
  // u), a step of length t changes the objective by at most t^2 curvature / 2 - t slope.
  void step(double riskless) {
    Real cut = kDeepestCut, slope = 0, curvature = 0;
    for (Index i = 0; i < n_; ++i) cut = max(cut, -u_[i]);
    const Real longest = kDeepestCut / cut;
    for (Index i = 0; i < n_; ++i) {
      const Real u = u_[i], gap = b[i] - c_[i];
      const Real change = image_[i] = gap - fma(curvature_of(i), u, residual_[i]);
      slope = fma(gap, u, slope);
      curvature = fma(change + b[i] * u / min(1, fma(longest, u, 1)), u, curvature);
    }
    const Real length = min(kReach * slope / curvature, longest);
    open &= ~moving | (length > 0);
    const Mask lanes = moving & open;
    for (Index i = 0; i < n_; ++i) {
      const Real growth = select(lanes, fma(length, u_[i], 1), 1);
      x[i] *= growth;
      c_[i] = growth * (c_[i] + where(lanes, length * image_[i]));
    }
    steps += where(lanes, 1);
    rescale(lanes, riskless);
  }

 private:
  // Common factors explain part of each variance, and the diagonal that is left preconditions
  // better.
  static constexpr double kOwnShare = 0.5;
  // The residual to reach is a part of the error, and a multiple of its square.
  static constexpr double kLoosest = 0.3, kForcing = 0.5;
  // The last step aims this far inside the goal, so that it is the last.
  static constexpr double kMargin = 0.7;
  // The objective falls for any reach below two. Near the answer, a step of one must not be cut.
  static constexpr double kReach = 1.5;
  // Twice what a hedged problem takes. One that needs more is better off with a factorisation.
  static constexpr double kMostProducts = 400;

  Real curvature_of(Index i) const { return max(c_[i], 0.5 * b[i]); }

  // Scales the given lanes to x'Sx = 1, and measures them. A riskless mix is given up, as is NaN.
  void rescale(Mask lanes, double riskless) {
    Real variance = 0;
    for (Index i = 0; i < n_; ++i) variance += c_[i];
    const Real square = select(lanes & (variance > 0), 1 / variance, 1), factor = sqrt(square);
    Real worst = 0, undiversified = 0, leverage = 0;
    for (Index i = 0; i < n_; ++i) {
      const Real y = abs(x[i] *= factor) * volatility[i];
      worst = max_size(worst, ((c_[i] *= square) - b[i]) * inverse_b_[i]);
      undiversified += y;
      leverage = max(leverage, y * inverse_b_[i]);
    }
    const Mask risky =
        (variance > 0) & (variance < kInfinity) & (riskless * undiversified * undiversified < 1);
    open &= ~lanes | risky;
    error = select(lanes, worst, error);
    noise = select(lanes, 4 * kEpsilon * undiversified * leverage, noise);
  }

  Index n_ = 0;
  Vector inverse_b_, c_, u_, residual_, search_, image_;
  Vector aid_;  // the inverse of the preconditioner
  Real energy_, target_, products_;
};

}  // namespace equirisk
