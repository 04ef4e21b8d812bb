// Weights that give each asset its budgeted share of the risk, within any limits.
#pragma once

#include "budgeting/lane_solver.hpp"
#include "budgeting/solver.hpp"
#include "constrained/limited_budgets.hpp"
#include "covariance/dense.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

class RiskBudgets final : public Kernel {
 public:
  static constexpr Index kMostAssetsInGroup = LaneSolver::kMostAssets;

  RiskBudgets(Team& team, const Settings& settings)
      : alone_(team, settings), lanes_(settings), limited_(settings) {}

  void solve(Job& job) override {
    job.outcome = alone_.solve(job.cov, job.mandate, job.weights);
    apply_limits(job);
  }

  void solve_group(Job* jobs, Index count) override {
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
      lanes_.collect(lane, job.outcome) ? apply_limits(job) : solve(job);
    }
  }

  void expect(const char* upcoming, Index bytes) override {
    alone_.covariance().lookahead = lanes_.covariance().lookahead = {upcoming, bytes};
  }

 private:
  // Risk budgets are first solved plainly. That checks the matrix, and is the answer if no limit
  // binds.
  void apply_limits(Job& job) {
    const Status plain = job.outcome.cause.status;
    const bool is_valid =
        plain == Status::Converged || plain == Status::NotConverged || plain == Status::NoSolution;
    if (!is_valid || !(job.mandate.limits || job.mandate.expected_returns)) return;
    job.outcome = limited_.solve(job.cov, job.mandate, job.outcome, job.weights);
    if (job.outcome.cause.status != Status::NotConverged) return;
    if (const auto fault = alone_.check(job.cov, job.mandate, true)) job.outcome.cause = *fault;
  }

  Solver<DenseCovariance> alone_;
  LaneSolver lanes_;
  LimitedBudgets limited_;
};

}  // namespace equirisk
