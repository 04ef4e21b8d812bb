// Weights that give each asset its budgeted share of the risk, within any limits.
#pragma once

#include "budgeting/lane_solver.hpp"
#include "covariance/dense.hpp"
#include "portfolios/budget_solver.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

class RiskBudgets final : public Kernel {
 public:
  static constexpr Index kMostAssetsInGroup = LaneSolver::kMostAssets;

  RiskBudgets(Team& team, const Settings& settings) : alone_(team, settings), lanes_(settings) {}

  void solve(Job& job) override { job.outcome = alone_.solve(job.cov, job.mandate, job.weights); }

  void solve_group(Job* jobs, Index count) override {
    if (alone_.resumes(jobs[0].mandate)) return Kernel::solve_group(jobs, count);
    LaneCovariances::Sources matrices;
    LaneSolver::Group mandates;
    double* weights[kGroup];
    for (Index lane = 0; lane < kGroup; ++lane) {
      const Job& job = jobs[std::min(lane, count - 1)];  // spare lanes repeat the last problem
      matrices[lane] = &job.cov;
      mandates[lane] = &job.mandate;
      weights[lane] = job.weights;
    }
    lanes_.solve(matrices, mandates);
    lanes_.write(weights);
    for (Index lane = 0; lane < count; ++lane) {
      Job& job = jobs[lane];
      if (!lanes_.collect(lane, job.outcome)) {
        solve(job);
      } else if (job.mandate.limits || job.mandate.expected_returns) {
        job.outcome = alone_.limit(job.cov, job.mandate, job.outcome, false, job.weights);
      }
    }
  }

  void expect(const char* upcoming, Index bytes) override {
    alone_.covariance().lookahead = lanes_.covariance().lookahead = {upcoming, bytes};
  }

 private:
  BudgetSolver<DenseCovariance> alone_;
  LaneSolver lanes_;
};

}  // namespace equirisk
