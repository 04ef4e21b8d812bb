// Risk budgets for kWidth small covariances at once.
//
// It settles the ordinary problems. Any other is left to `Solver`, which knows every cause of
// failure.
#pragma once

#include "budgeting/first_attempt.hpp"
#include "covariance/lanes.hpp"

namespace equirisk {

class LaneSolver {
 public:
  // Past this size the triangles outgrow the cache, and one matrix at a time is faster.
  static constexpr Index kMostAssets = 64;

  using Group = std::array<const Mandate*, kWidth>;

  explicit LaneSolver(const Settings& settings) : settings_(settings) {}

  LaneCovariances& covariance() { return cov_; }

  void solve(const LaneCovariances::Sources& matrices, const Group& mandates) {
    const Index n = matrices[0].rows;
    at_.resize(n);
    workspace_.resize(n);
    resize_all(n, weights_, signs_);

    gather(mandates, &Mandate::budgets, at_.b);
    gather(mandates, &Mandate::signs, signs_);
    for (Index i = 0; i < n; ++i) at_.b[i] *= abs(signs_[i]);
    const Mask lanes = cov_.load(matrices, signs_) & at_.normalize_budgets();
    if (mandates[0]->initial) {
      gather(mandates, &Mandate::initial, at_.y);
      at_.start_from_weights(cov_.scale());
    } else {
      at_.start_cold();
    }
    descent_ = first_attempt(cov_, at_, workspace_, lanes, settings_);
    settled_ = lanes & is_settled(descent_, at_, settings_.tolerance);
    settled_ &= at_.to_weights(cov_.scale(), settings_.gross, weights_);
  }

  // False if the lane was not settled.
  bool collect(Index lane, double* weights, Outcome& outcome) const {
    if (!settled_[lane]) return false;
    for (Index i = 0; i < weights_.size(); ++i) weights[i] = scalars(weights_)[i * kWidth + lane];
    outcome = {{Status::Converged}, descent_.error[lane], static_cast<Index>(descent_.steps[lane])};

    return true;
  }

 private:
  // An absent input reads as ones.
  static void gather(const Group& mandates, VectorView Mandate::* input, Vector& to) {
    if (!(mandates[0]->*input)) return to.assign(to.size(), 1);
    for (Index lane = 0; lane < kWidth; ++lane) {
      const VectorView values = mandates[lane]->*input;
      for (Index i = 0; i < to.size(); ++i) scalars(to)[i * kWidth + lane] = values[i];
    }
  }

  const Settings& settings_;
  LaneCovariances cov_;
  Iterate<AcrossProblems> at_;
  NewtonWorkspace workspace_;
  Vector weights_, signs_;

  Descent descent_;
  Mask settled_;
};

}  // namespace equirisk
