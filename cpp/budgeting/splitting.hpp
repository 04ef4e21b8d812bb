// Peaceman and Rachford's splitting of Cy = b / y, for small matrices with hedges, in lanes.
//
// With H = b / y^2 at a fair start, and s = 2b / y, it repeats
//
//   y = (C + diag H)^-1 s,   t = 2Hy - s,   s = sqrt(t^2 + 4Hb).
//
// That converges from anywhere, and nearly as Newton's method does, on one factorisation.
#pragma once

#include "budgeting/quick_point.hpp"
#include "covariance/lane_factor.hpp"
#include "covariance/lanes.hpp"

namespace equirisk {

class Splitting {
 public:
  void resize(Index n) {
    resize_all(n, y_, h_, s_, t_, reflection_, inverse_y_);
    factor_.resize(n);
  }

  // Moves y in the given lanes. Those that are `near` start from it, with lambda = 1.
  void approach(LaneCovariances& cov, QuickPoint& at, Lanes lanes, Lanes near) {
    const Index n = at.size();
    const Floats *b = at.b.data(), *inverse_b = at.inverse_b.data();
    Floats *y = y_.data(), *h = h_.data(), *s = s_.data(), *t = t_.data();
    const Floats unit = any(lanes & ~near) ? sweep(cov, at) : 0;
    for (Index i = 0; i < n; ++i) {
      const Floats start = select(lanes, select(near, at.y[i], y[i] * unit), 1);
      centre(i, b[i], 1 / start, Lanes::all());
    }
    factorize(cov);

    Lanes moving = lanes, is_fresh = Lanes::all();
    Floats before = 0;
    for (int round = 0; round < kMostSolves; ++round) {
      solve(cov, s_, y_);
      Floats error = 0;
      for (Index i = 0; i < n; ++i) {
        const Floats pull = h[i] * y[i], g = s[i] - pull;
        error = max(error, abs((y[i] * g - b[i]) * inverse_b[i]));
        t[i] = pull - g;
      }
      if (!any(moving &= error > kNearEnough)) break;
      // A lane that has stopped keeps its s, and so its y.
      for (Index i = 0; i < n; ++i)
        s[i] = select(moving, sqrt(fma(t[i], t[i], 4 * h[i] * b[i])), s[i]);

      is_fresh = moving & ~is_fresh & (error > kSlowest * before);
      before = error;
      if (!any(is_fresh)) continue;
      for (Index i = 0; i < n; ++i) {
        // The y for which Hy - b / y = t, in the form that does not cancel.
        const Floats sum = s[i] + abs(t[i]);
        const Lanes is_large = t[i] > 0;
        centre(i, b[i], select(is_large, 2 * h[i], sum) / select(is_large, sum, 2 * b[i]),
               is_fresh);
      }
      factorize(cov);
    }
    for (Index i = 0; i < n; ++i) at.y[i] = select(lanes, y[i], at.y[i]);
  }

  // Sets u = x / y in the given lanes, by the same splitting of Newton's equation
  // (C + diag b / y^2) x = residual * b / y.
  void correct(LaneCovariances& cov, QuickPoint& at, Lanes lanes, Floats goal) {
    const Index n = at.size();
    const Floats *y = at.y.data(), *h = h_.data();
    Floats *x = y_.data(), *s = s_.data(), *excess = t_.data(), *right = at.g.data();
    for (Index i = 0; i < n; ++i) {
      inverse_y_[i] = 1 / y[i];
      const Floats pull = at.b[i] * inverse_y_[i], curvature = pull * inverse_y_[i];
      excess[i] = h[i] - curvature;
      reflection_[i] = excess[i] / (h[i] + curvature);
      right[i] = at.residual[i] * pull;
      s[i] = fma(reflection_[i], right[i], right[i]);
    }
    Lanes moving = lanes;
    for (int round = 0; round < kMostSolves; ++round) {
      solve(cov, s_, y_);
      Floats error = 0;
      for (Index i = 0; i < n; ++i) {
        error = max(error, abs(fma(excess[i], x[i], right[i] - s[i]) * y[i] * at.inverse_b[i]));
      }
      if (!any(moving &= error > goal)) break;
      for (Index i = 0; i < n; ++i) {
        const Floats next = fma(reflection_[i], fma(2 * h[i], x[i], right[i] - s[i]), right[i]);
        s[i] = select(moving, next, s[i]);
      }
    }
    for (Index i = 0; i < n; ++i) at.u[i] = select(lanes, x[i] * inverse_y_[i], at.u[i]);
  }

 private:
  static constexpr int kSweeps = 5, kMostSolves = 30;
  // One step of Newton's method from this error leaves its square, within the usual tolerance.
  static constexpr float kNearEnough = 1e-5f;
  // An error that falls more slowly is worth a new factorisation.
  static constexpr float kSlowest = 0.25f;
  static constexpr Index kPace = 32;

  // Solves y_i (Cy)_i = lambda b_i for one asset after another, from y = 0. Returns the factor
  // that scales the result to lambda = 1.
  Floats sweep(LaneCovariances& cov, const QuickPoint& at) {
    // Rounding must not take a weight to zero.
    constexpr float kLeast = 1e-3f;
    Lookahead::Pace ahead(cov.lookahead, kPace);
    const Floats* b = at.b.data();
    t_.assign(at.size(), 0);
    Floats lambda = 1;
    for (int round = 1; round <= kSweeps; ++round) {
      ++tally().quick;
      Floats variance = 0;
      sweep_lanes(cov.correlation(), at.size(), y_.data(), t_.data(), round == kSweeps, ahead,
                  [&](Index i, Floats earlier, Floats later) EQUIRISK_LAMBDA {
                    const Floats half = fma(0.5f, earlier, 0.5f * later);
                    const Floats y =
                        max(rough_sqrt(fma(half, half, lambda * b[i])) - half, kLeast * b[i]);
                    variance = fma(y, fma(2, earlier, y), variance);
                    return y;
                  });
      lambda = variance * at.per_budget;
    }
    return 1 / sqrt(lambda);
  }

  EQUIRISK_INLINE void centre(Index i, Floats b, Floats inverse_y, Lanes lanes) {
    h_[i] = select(lanes, b * inverse_y * inverse_y, h_[i]);
    s_[i] = select(lanes, 2 * b * inverse_y, s_[i]);
  }

  void factorize(LaneCovariances& cov) {
    ++tally().factorizations;
    factor_.factorize(cov.correlation(), h_.data(), cov.lookahead);
  }

  void solve(LaneCovariances& cov, const QuickVector& right, QuickVector& x) const {
    ++tally().quick;
    factor_.solve(right.data(), x.data(), cov.lookahead);
  }

  LaneFactor factor_;
  QuickVector y_, h_, s_, t_, reflection_, inverse_y_;
};

}  // namespace equirisk
