// Risk budgets for ordinary problems: float32 until the last steps, and then a float64 check.
//
// It is written once for both layouts. A lane that has stopped is never changed again, so no answer
// depends on its neighbours. What it does not settle is left to `Solver`, which names the cause.
#pragma once

#include <tuple>

#include "budgeting/jacobi.hpp"
#include "budgeting/splitting.hpp"
#include "support/request.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

template <class Covariance>
class QuickSolver {
 public:
  using Layout = typename Covariance::Layout;

  explicit QuickSolver(const Settings& settings) : settings_(settings) {}

  void resize(Index packs) {
    at_.resize(packs);
    jacobi_.resize(packs);
    if constexpr (kSplits) splitting_.resize(packs);
    resize_all(packs, budgets, weights, inverse_b_, contributions_, root_b_, start_);
  }

  // The caller fills these, with zeros for padding. `weights` hold any start, and then the answer.
  WideVector budgets, weights;
  Floats errors, steps;

  Lanes is_held(Index k) const { return at_.inverse_b[k] > 0; }

  void report(Index lane, Outcome& outcome) const {
    outcome.cause = {Status::Converged};
    outcome.error = reinterpret_cast<const float*>(&errors)[lane];
    outcome.iterations = static_cast<Index>(reinterpret_cast<const float*>(&steps)[lane]);
  }

  // Scales the budgets to a mean of one. Returns where float32 can resolve them.
  Lanes read_budgets(Index assets) {
    Wide largest = 0, sum = 0;
    for (Index k = 0; k < at_.size(); ++k) largest = max(largest, budgets[k]);
    // Through the largest first, since the sum of the raw budgets could overflow.
    const Wide unit = 1 / Layout::largest(largest);
    for (Index k = 0; k < at_.size(); ++k) sum += budgets[k] *= unit;
    const Wide factor = static_cast<double>(assets) / Layout::total(sum);
    Floats most = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      const Wide b = budgets[k] *= factor;
      inverse_b_[k] = {where(b.low > 0, 1 / b.low), where(b.high > 0, 1 / b.high)};
      at_.b[k] = max(narrow(b), kAbsentBudget);
      most = max(most, at_.inverse_b[k] = narrow(inverse_b_[k]));
      root_b_[k] = sqrt(at_.b[k]);
    }
    per_budget_ = 1.0 / static_cast<double>(assets);
    at_.per_budget = static_cast<float>(per_budget_);
    return (narrow(factor) > 0) & (Floats(Layout::largest(most)) < 1 / kSmallestBudget);
  }

  // Returns those of the given lanes that it settled.
  Lanes solve(Covariance& cov, Lanes lanes, bool is_warm) {
    std::copy_n(root_b_.data(), at_.size(), at_.y.data());
    cov.multiply(at_.y, at_.g);
    const Lanes suits = Jacobi<Covariance>::start(at_);
    if (!kSplits && !any(suits)) return suits;

    errors = steps = 0;
    Lanes settled = Lanes::none(), near = Lanes::none();
    if (is_warm) {
      near = take_start(cov);
      settled = lanes & near & (errors <= allowance(cov, start_));
      lanes &= ~settled;
    }
    if (settings_.step_limit() > 0 && any(lanes)) {
      const auto progress = jacobi_.approach(cov, at_, lanes & suits, kSlowest);
      const Lanes split = lanes & ~progress.arrived;
      if constexpr (kSplits) {
        if (any(split)) splitting_.approach(cov, at_, split, (near & ~suits) | progress.near);
      } else if (any(split)) {
        return Lanes::none();
      }
      set_weights(cov.quick_scale(), settled);
      settled |= refine(cov, lanes, split);
    }
    return any(settled) ? settled & normalize(cov.quick_scale()) : settled;
  }

 private:
  static constexpr bool kSplits = !Layout::kIsOneProblem;
  // The rate of Jacobi's iteration past which splitting, or else Newton's method, is faster.
  static constexpr float kSlowest = kSplits ? 0.2f : 0.4f;
  static constexpr float kSmallestBudget = 1e-6f;
  // Weights whose shares are further than this from the budgets are no better than a cold start.
  static constexpr float kUsefulError = 0.3f;
  // The float32 start counts as one step, and one of Newton's nearly always follows.
  static constexpr Index kMostSteps = 4;

  struct Measure {
    Floats lambda, error;
  };

  // From a fresh float64 product. It also fills the residual.
  Measure measure(Covariance& cov) {
    cov.multiply(weights, contributions_);
    const Index size = at_.size();
    Wide variance = 0;
    for (Index k = 0; k < size; ++k) variance += contributions_[k] *= weights[k];
    const Wide lambda = Layout::total(variance) * per_budget_, unit = -1 / lambda;
    Floats error = 0;
    for (Index k = 0; k < size; ++k) {
      at_.residual[k] = narrow(fma(contributions_[k], unit, budgets[k]) * inverse_b_[k]);
      error = max(error, abs(at_.residual[k]));
    }
    // A NaN anywhere shows in the sum, though the largest may have lost it.
    const Floats rounded = narrow(lambda);
    const Lanes is_sound = (rounded > 0) & (rounded < kLargest);
    return {rounded, select(is_sound, Layout::largest(error), kLargest)};
  }

  // The error that is surely within the tolerance at y, where lambda = 1. As in Iterate::noise, it
  // leaves room for rounding. It is negative for a mix that counts as riskless.
  Floats allowance(const Covariance& cov, const QuickVector& y) const {
    Floats sum = 0, leverage = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      sum += y[k];
      leverage = max(leverage, y[k] * at_.inverse_b[k]);
    }
    sum = Layout::total(sum);
    const float rounding = static_cast<float>(4 * kEpsilon + cov.hidden_asymmetry());
    const float riskless = static_cast<float>(2 * riskless_ratio(cov.epsilon()));
    // One part in a million is for the rounding of the error itself to float32.
    const float tolerance = static_cast<float>(std::min(settings_.tolerance, 1.0) * (1 - 1e-6));
    const Lanes is_risky = riskless * sum * sum * at_.per_budget < 1;
    return select(is_risky, tolerance - rounding * sum * Layout::largest(leverage), -1);
  }

  // Measures the caller's weights. Returns where they are near the answer, and so replace y.
  Lanes take_start(Covariance& cov) {
    const QuickVector& scale = cov.quick_scale();
    for (Index k = 0; k < at_.size(); ++k) {
      weights[k] = abs(weights[k]) * widen(where(scale[k] > 0, 1) - where(scale[k] < 0, 1));
    }
    const Measure now = measure(cov);
    const Lanes near = now.error < kUsefulError;
    const Floats unit = 1 / sqrt(now.lambda);
    for (Index k = 0; k < at_.size(); ++k) {
      start_[k] = select(is_held(k), narrow(weights[k]) / scale[k] * unit, root_b_[k]);
      at_.y[k] = select(near, start_[k], at_.y[k]);
    }
    errors = now.error;
    return near;
  }

  void set_weights(const QuickVector& scale, Lanes kept) {
    if (!any(kept)) {
      for (Index k = 0; k < at_.size(); ++k) weights[k] = widen(at_.y[k] * scale[k]);
      return;
    }
    const Wide keeps = widen(where(kept, 1));
    for (Index k = 0; k < at_.size(); ++k) {
      const Wide fresh = widen(at_.y[k] * scale[k]);
      weights[k] = {select(keeps.low > 0, weights[k].low, fresh.low),
                    select(keeps.high > 0, weights[k].high, fresh.high)};
    }
  }

  // Newton's method, with the residual in float64 and the step in float32.
  Lanes refine(Covariance& cov, Lanes lanes, Lanes split) {
    Lanes settled = Lanes::none();
    Floats allowed = 0;
    for (Index step = 1;; ++step) {
      const Measure now = measure(cov);
      if (step == 1) {
        at_.rescale(now.lambda, lanes);
        allowed = allowance(cov, at_.y);
      }
      errors = select(lanes, now.error, errors);
      steps += where(lanes, 1);
      settled |= lanes & (now.error <= allowed) & (now.error < kUsefulError);
      lanes &= ~settled & (now.error < kUsefulError) & (allowed > 0);
      if (!any(lanes) || step == std::min(kMostSteps, settings_.step_limit())) return settled;

      // The rest is for what the estimate of the new error misses.
      const Floats goal = 0.6f * allowed;
      at_.u.assign(at_.size(), 0);
      if (any(lanes & ~split)) jacobi_.correct(cov, at_, lanes & ~split, now.error, goal);
      if constexpr (kSplits) {
        if (any(lanes & split)) splitting_.correct(cov, at_, lanes & split, goal);
      }
      for (Index k = 0; k < at_.size(); ++k)
        weights[k] = fma(weights[k], widen(at_.u[k]), weights[k]);
    }
  }

  // Scales the weights to sum to one. Returns where that could be done, and each has its sign.
  Lanes normalize(const QuickVector& scale) {
    Wide net = 0, gross = 0;
    Floats least = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      net += weights[k];
      gross += abs(weights[k]);
      least = min(least, narrow(weights[k]) * scale[k]);
    }
    gross = Layout::total(gross);
    net = settings_.gross ? gross : Layout::total(net);
    const Wide factor = 1 / net;
    // Adding zero turns -0 into 0.
    for (Index k = 0; k < at_.size(); ++k) weights[k] = fma(weights[k], factor, 0);
    return ~Layout::anywhere(least < 0) & is_net_positive(narrow(net / gross), Floats(2));
  }

  static constexpr float kLargest = std::numeric_limits<float>::max();

  const Settings& settings_;
  double per_budget_ = 1;
  WideVector inverse_b_, contributions_;
  QuickVector root_b_, start_;
  QuickPoint at_;
  Jacobi<Covariance> jacobi_;
  std::conditional_t<kSplits, Splitting, std::tuple<>> splitting_;
};

}  // namespace equirisk
