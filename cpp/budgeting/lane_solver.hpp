// Risk budgets for kWidth small covariances at once.
//
// It settles the ordinary problems. Any other is left to `Solver`, which knows every cause of
// failure.
#pragma once

#include "budgeting/problem.hpp"
#include "covariance/lanes.hpp"

namespace equirisk {

class LaneSolver {
 public:
  // Past this size the triangles leave the first-level cache, and float32 rows are faster.
  static constexpr Index kMostAssets = 32;

  explicit LaneSolver(const Settings& settings) : settings_(settings) {}

  void solve(const LaneCovariances::Sources& matrices,
             const std::array<Mandate, kWidth>& mandates) {
    const Index n = matrices[0].rows;
    at_.resize(n);
    workspace_.resize(n);
    weights_.resize(n);

    Mask lanes = cov_.load(matrices);
    gather(mandates, &Mandate::budgets, at_.b);
    lanes &= at_.normalize_budgets();
    if (mandates[0].initial) {
      gather(mandates, &Mandate::initial, at_.y);
      at_.start_from_weights(cov_.scale());
    } else {
      at_.start_cold();
    }
    descent_ = first_attempt(cov_, at_, workspace_, lanes, settings_);
    settled_ = lanes & is_settled(descent_, at_, settings_.tolerance);
    at_.to_weights(cov_.scale(), weights_);
  }

  std::optional<Outcome> collect(Index lane, double* weights) const {
    if (!settled_[lane]) return std::nullopt;
    for (Index i = 0; i < weights_.size(); ++i) weights[i] = scalars(weights_)[i * kWidth + lane];
    return Outcome{
        {Status::Converged}, descent_.error[lane], static_cast<Index>(descent_.steps[lane])};
  }

 private:
  // An absent input reads as ones.
  static void gather(const std::array<Mandate, kWidth>& mandates, VectorView Mandate::* input,
                     Vector& to) {
    if (!(mandates[0].*input)) return to.assign(to.size(), 1);
    for (Index lane = 0; lane < kWidth; ++lane) {
      const VectorView values = mandates[lane].*input;
      for (Index i = 0; i < to.size(); ++i) scalars(to)[i * kWidth + lane] = values[i];
    }
  }

  Settings settings_;
  LaneCovariances cov_;
  Iterate<AcrossProblems> at_;
  NewtonWorkspace workspace_;
  Vector weights_;
  Descent descent_;
  Mask settled_;
};

}  // namespace equirisk
