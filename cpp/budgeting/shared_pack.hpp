// Newton's method for a pack of problems, one in each lane, whose products are made elsewhere.
//
// It minimises x'Sx / 2 - sum b_i ln |x_i|, where the contributions c = x * Sx equal the budgets b.
// A step is x <- x (1 + t u), and conjugate gradients find u from
//
//   (X S X + diag h) u = b - c,   X = diag x,   h = max(c, b / 2).
//
// Operands and products are a pack of columns in a strip. A lane that is not moving keeps its bits.
#pragma once

#include "budgeting/factor_guide.hpp"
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
  Mask hard;   // where the diagonal has proved too poor a preconditioner
  Real error;  // max |share / budget - 1|
  Real noise;  // a bound on what rounding hides of it, as in the solver of one problem
  Real steps;

  void resize(Index n) {
    n_ = n;
    resize_all(n, b, x, volatility, inverse_b_, c_, h_, u_, residual_, search_, aid_, guide_,
               image_);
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
    settled = hard = Mask::none();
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

  // Starts the search for a step in the lanes whose error is above the goal. The sketch is read
  // only if one is hard.
  void aim(Real goal, Index step_limit, const Sketch& sketch, float* operand) {
    open &= (error <= goal) | (steps < static_cast<double>(step_limit));
    searching = moving = open & (error > goal);
    // The step itself leaves an error near the square of this one, so solving further is wasted.
    target_ = max(min(min(kLoosest, kForcing * error) * error, 1), kMargin * goal);
    if (!any(moving)) return;
    const bool any_hard = any(hard & moving);
    Real energy = 0;
    for (Index i = 0; i < n_; ++i) {
      const Real y = x[i] * volatility[i];
      const Real own = any_hard ? select(hard, 1 - sketch.explained(i), kOwnShare) : kOwnShare;
      h_[i] = max(c_[i], 0.5 * b[i]);
      aid_[i] = where(b[i] > 0, 1 / fma(own * y, y, h_[i]));
      residual_[i] = b[i] - c_[i];
      u_[i] = 0;
      guide_[i] = aid_[i] * residual_[i];
      energy = fma(guide_[i], residual_[i], energy);
    }
    if (any_hard) {
      factors_.factorize(sketch, aid_, x);
      energy -= factors_.correct(sketch, aid_, x, hard, guide_);
    }
    for (Index i = 0; i < n_; ++i) {
      search_[i] = where(moving, guide_[i]);
      store_as(operand + i * kStrip, x[i] * search_[i]);
    }
    energy_ = energy;
    rounds_ = 0;
  }

  // One round of conjugate gradients.
  void search(const Sketch& sketch, const float* product, float* operand) {
    // A store of floats may alias the members, which would then be read again for each asset.
    const Index n = n_;
    const Real *point = x.data(), *h = h_.data(), *aid = aid_.data(),
               *inverse_b = inverse_b_.data();
    Real *u = u_.data(), *residual = residual_.data(), *search = search_.data(),
         *image = image_.data(), *guide = guide_.data();

    const Mask lanes = searching;
    Real curvature = 0;
    for (Index i = 0; i < n; ++i) {
      image[i] =
          where(lanes, fma(point[i], load_as_double(product + i * kStrip), h[i] * search[i]));
      curvature = fma(search[i], image[i], curvature);
    }
    const Real length = where(lanes, energy_ / curvature);
    Real worst = 0, energy = 0;
    for (Index i = 0; i < n; ++i) {
      const Real left = fma(-length, image[i], residual[i]), guided = aid[i] * left;
      u[i] = fma(length, search[i], u[i]);
      worst = max_size(worst, left * inverse_b[i]);
      energy = fma(guided, left, energy);
      residual[i] = left;
      guide[i] = guided;
    }
    products_ += where(lanes, 1);
    open &= ~lanes | ((curvature > 0) & (products_ < kMostProducts));
    moving &= open;
    searching = lanes & open & (worst > target_);
    if (++rounds_ == kMostEasyRounds && n_ >= kFewestForFactors) {
      const Mask was_hard = std::exchange(hard, hard | searching);
      searching &= was_hard;
    }
    const Mask going = searching;
    if (!any(going)) return;
    if (any(going & hard)) energy -= factors_.correct(sketch, aid_, x, hard, guide_);
    const Real momentum = energy / energy_;
    energy_ = energy;
    for (Index i = 0; i < n; ++i) {
      const Real next = search[i] = where(going, fma(momentum, search[i], guide[i]));
      store_as(operand + i * kStrip, point[i] * next);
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
      const Real change = image_[i] = gap - fma(h_[i], u, residual_[i]);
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
  static constexpr double kOwnShare = 0.3;
  // The residual to reach is a part of the error, and a multiple of its square.
  static constexpr double kLoosest = 0.3, kForcing = 0.15;
  // The last step aims this far inside the goal, so that it is the last.
  static constexpr double kMargin = 0.7;
  // The objective falls for any reach below two. Near the answer, a step of one must not be cut.
  static constexpr double kReach = 1.5;
  // A search on equities ends within so many rounds. A longer one starts again with the factors.
  static constexpr Index kMostEasyRounds = 5;
  // With fewer assets, the factors cost more than the products that they save.
  static constexpr Index kFewestForFactors = 80;
  // Many times what a hedged problem takes. One that needs more is better off with a factorisation.
  static constexpr double kMostProducts = 300;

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

  Index n_ = 0, rounds_ = 0;
  Vector inverse_b_, c_, h_, u_, residual_, search_, image_;
  Vector aid_;    // the inverse of the preconditioner's diagonal
  Vector guide_;  // the preconditioned residual
  FactorGuide factors_;
  Real energy_, target_, products_;
};

}  // namespace equirisk
