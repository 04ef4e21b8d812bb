// The iteration y <- y + (lambda b - y g) / (y + g), with g = Cy and lambda = y'g / sum b.
//
// It is Newton's method with the Jacobian's diagonal alone. Where one factor moves all the assets,
// that factor only rescales y, so each product cuts the error some twentyfold.
#pragma once

#include "budgeting/quick_point.hpp"

namespace equirisk {

template <class Covariance>
class Jacobi {
 public:
  using Layout = typename Covariance::Layout;

  struct Progress {
    Lanes arrived;  // near enough for one step of Newton's method to finish
    Lanes near;     // converging too slowly, but a fair start for another method, with lambda = 1
  };

  void resize(Index packs) { resize_all(packs, step_, damping_, last_move_); }

  // From y = sqrt b and g = Cy, moves each y_i to its root while the others hold still. Returns
  // where the others add to every asset's risk, without which this iteration is of no use.
  static Lanes start(QuickPoint& at) {
    const Index size = at.size();
    Floats *y = at.y.data(), *g = at.g.data();
    Floats variance = 0, least = 0;
    for (Index k = 0; k < size; ++k) {
      variance = fma(y[k], g[k], variance);
      least = min(least, (g[k] - y[k]) * at.inverse_b[k]);
    }
    const Lanes suits = ~Layout::anywhere(least < 0);
    if (!any(suits)) return suits;
    const Floats lambda = Layout::total(variance) * at.per_budget;
    for (Index k = 0; k < size; ++k) {
      const Floats half = 0.5f * (g[k] - y[k]), due = lambda * at.b[k];
      y[k] = due / (half + sqrt(fma(half, half, due)));
    }
    return suits;
  }

  // Iterates the given lanes, each until it arrives or its error falls by less than `slowest`.
  Progress approach(Covariance& cov, QuickPoint& at, Lanes lanes, float slowest) {
    const Index size = at.size();
    Floats *y = at.y.data(), *g = at.g.data();
    const Floats *b = at.b.data(), *inverse_b = at.inverse_b.data();
    Progress progress{Lanes::none(), Lanes::none()};
    Floats before = 1;
    for (int round = 0; round < kMostProducts && any(lanes); ++round) {
      cov.multiply(at.y, at.g);
      const Floats lambda = Layout::total(dot(y, g, size)) * at.per_budget;
      Floats error = 0;
      for (Index k = 0; k < size; ++k) {
        const Floats gap = lambda * b[k] - y[k] * g[k];
        error = max(error, abs(gap * inverse_b[k]));
        y[k] += g[k] = where(lanes, gap / (y[k] + g[k]));
      }
      if constexpr (Layout::kIsOneProblem) relax(y, g, size, round == 0);
      error = Layout::largest(error) / lambda;
      const Floats rate = min(error / before, 1);
      rate_ = select(lanes, min(rate, slowest), rate_);
      before = error + kRounding;

      const Lanes arrives = (round ? error * rate : error) <= kNearEnough;
      const Lanes is_slow = ~arrives & ~(rate <= (round ? slowest : kWorstStart));
      progress.arrived |= lanes & arrives;
      if (const Lanes near = lanes & is_slow & (error < kFairStart); any(near)) {
        at.rescale(lambda, near);
        progress.near |= near;
      }
      lanes &= ~(arrives | is_slow);
    }
    return progress;
  }

  // Sets u in the given lanes, by the same iteration on the change from y, where lambda = 1. Under
  // u, a residual r becomes a + (a - 1) u, with a = r - y * C(y * u) / b.
  void correct(Covariance& cov, QuickPoint& at, Lanes lanes, Floats error, Floats goal) {
    const Index size = at.size();
    const Floats *y = at.y.data(), *b = at.b.data(), *inverse_b = at.inverse_b.data();
    const Floats* residual = at.residual.data();
    Floats *u = at.u.data(), *g = at.g.data(), *step = step_.data(), *damping = damping_.data();
    for (Index k = 0; k < size; ++k) {
      damping[k] = b[k] / fma(y[k], y[k], b[k]);
      u[k] = select(lanes, damping[k] * residual[k], u[k]);
      step[k] = y[k] * u[k];
    }
    if constexpr (Layout::kIsOneProblem) {
      std::copy_n(u, size, last_move_.data());
      for (Index k = 0; k < size; ++k) step[k] = y[k] * (u[k] *= length_);
    }
    Floats rate = rate_;
    for (int round = 0; round < kMostProducts && any(lanes &= error * rate * kDoubt > goal);
         ++round) {
      cov.multiply(step_, at.g);
      Floats mean = 0, now = 0;
      for (Index k = 0; k < size; ++k) {
        const Floats a = residual[k] - y[k] * inverse_b[k] * g[k];
        g[k] = fma(a, u[k], a - u[k]);
        mean = fma(b[k], g[k], mean);
      }
      mean = Layout::total(mean) * at.per_budget;
      for (Index k = 0; k < size; ++k) {
        const Floats gap = where(lanes & (inverse_b[k] > 0), g[k] - mean);
        now = max(now, abs(gap));
        u[k] += g[k] = damping[k] * gap;
        step[k] = y[k] * u[k];
      }
      if constexpr (Layout::kIsOneProblem) {
        relax(u, g, size, false);
        for (Index k = 0; k < size; ++k) step[k] = y[k] * u[k];
      }
      now = Layout::largest(now);
      rate = min(now / error, 1);
      error = now;
    }
  }

 private:
  static constexpr int kMostProducts = 16;
  // Float32 resolves a correction of this size to well within the usual tolerance.
  static constexpr float kNearEnough = 5e-5f;
  // With moves of varying length, the last rate says less about the next.
  static constexpr float kDoubt = Layout::kIsOneProblem ? 2 : 1;
  static constexpr float kWorstStart = 0.5f, kFairStart = 0.15f, kRounding = 1e-12f;

  // Sectors make a full move overshoot. This rescales the `move` that x has just made, to the
  // length that Barzilai and Borwein infer from the last two. Beside a large product it costs
  // nothing.
  void relax(Floats* x, const Floats* move, Index size, bool is_first) {
    constexpr float kShortest = 0.6f, kLongest = 1.3f;
    Floats along = 0, squares = 0;
    for (Index k = 0; k < size; ++k) {
      const Floats change = is_first ? 0 : last_move_[k] - move[k];
      along = fma(is_first ? 0 : last_move_[k], change, along);
      squares = fma(change, change, squares);
      last_move_[k] = move[k];
    }
    const float total = squares.sum();
    length_ = total > 0 ? std::clamp(length_ * along.sum() / total, kShortest, kLongest) : 1;
    for (Index k = 0; k < size; ++k) x[k] = fma(move[k], length_ - 1, x[k]);
  }

  // In two sums, since each addition waits for the last.
  EQUIRISK_INLINE static Floats dot(const Floats* a, const Floats* b, Index size) {
    Floats even = size % 2 ? a[size - 1] * b[size - 1] : 0, odd = 0;
    for (Index k = 1; k < size; k += 2) {
      even = fma(a[k - 1], b[k - 1], even);
      odd = fma(a[k], b[k], odd);
    }
    return even + odd;
  }

  Floats rate_ = 1;  // by which each lane's error last fell
  float length_ = 1;
  QuickVector step_, damping_, last_move_;
};

}  // namespace equirisk
