// Minimum variance, maximum diversification and tangency: the most reward for each unit of risk.
#pragma once

#include "budgeting/solver.hpp"
#include "constrained/least_variance.hpp"
#include "covariance/dense.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

template <Reward kReward>
class BestRatio final : public Kernel {
 public:
  static constexpr bool kFactorizes = true;

  BestRatio(Team& team, const Settings& settings)
      : checker_(team, settings), solver_(settings, kReward) {}

  void solve(Job& job) override {
    // On an indefinite matrix a minimum could be a local one, so that check is not optional here.
    const auto fault = checker_.check(job.cov, job.mandate, true);
    job.outcome = fault ? Outcome{*fault} : solver_.solve(job.cov, job.mandate, job.weights);
  }

 private:
  Solver<DenseCovariance> checker_;
  LeastVariance solver_;
};

}  // namespace equirisk
