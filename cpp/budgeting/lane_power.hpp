// The power method on a group of small covariances. It runs in float64, so on half at a time.
#pragma once

#include "budgeting/first_attempt.hpp"
#include "budgeting/quick_solver.hpp"

namespace equirisk {

class LanePower {
 public:
  // Reads the budgets and any start from `group`, and leaves the answers there.
  Lanes solve(LaneCovariances& cov, QuickSolver<LaneCovariances>& group, Lanes lanes, bool is_warm,
              const Settings& settings) {
    const Index n = cov.size();
    at_.resize(n);
    resize_all(n, operand_, weights_);
    const Wide chosen = widen(where(lanes, 1));
    Wide settled, errors, steps;
    for (const auto half : {&Wide::low, &Wide::high}) {
      half_.load(cov, half);
      for (Index i = 0; i < n; ++i) {
        at_.b[i] = group.budgets[i].*half;
        if (is_warm) at_.y[i] = group.weights[i].*half;
      }
      at_.normalize_budgets();
      is_warm ? at_.start_from_weights(half_.scale()) : at_.start_cold();
      const Descent descent = first_power_attempt(half_, at_, operand_, chosen.*half > 0, settings);
      const Mask is_scalable = at_.to_weights(half_.scale(), settings.gross, weights_);
      for (Index i = 0; i < n; ++i) group.weights[i].*half = weights_[i];
      settled.*half = where(is_scalable & is_settled(descent, at_, settings.tolerance), 1);
      errors.*half = descent.error;
      steps.*half = descent.steps;
    }
    group.errors = narrow(errors);
    group.steps = narrow(steps);
    return lanes & (narrow(settled) > 0);
  }

 private:
  LaneHalf half_;
  Iterate<AcrossProblems> at_;
  Vector operand_, weights_;
};

}  // namespace equirisk
