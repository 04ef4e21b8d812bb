#include "portfolios/allocator.hpp"

#include "budgeting/lane_solver.hpp"
#include "budgeting/solver.hpp"
#include "constrained/least_variance.hpp"
#include "constrained/limited_budgets.hpp"
#include "covariance/dense.hpp"

namespace equirisk {

struct Allocator::Kernels {
  Kernels(Team& team, const Settings& settings)
      : settings(settings),
        alone(team, settings),
        lanes(settings),
        least_variance(settings),
        limited(settings) {}

  // Risk budgets are first solved plainly. That checks the matrix, and is the answer if no limit
  // binds.
  void apply_limits(Job& job) {
    const Status plain = job.outcome.cause.status;
    const bool is_valid =
        plain == Status::Converged || plain == Status::NotConverged || plain == Status::NoSolution;
    if (!is_valid || !(job.mandate.limits || job.mandate.expected_returns)) return;
    job.outcome = limited.solve(job.cov, job.mandate, job.outcome, job.weights);
    if (job.outcome.cause.status != Status::NotConverged) return;
    if (const auto fault = alone.check(job.cov, job.mandate, true)) job.outcome.cause = *fault;
  }

  Settings settings;
  Solver<DenseCovariance> alone;
  LaneSolver lanes;
  LeastVariance least_variance;
  LimitedBudgets limited;
};

Allocator::Allocator(Team& team, const Settings& settings)
    : kernels_(std::make_unique<Kernels>(team, settings)) {}
Allocator::Allocator(Allocator&&) noexcept = default;
Allocator::~Allocator() = default;

bool Allocator::favours_groups(const Settings& settings, Index assets) {
  return settings.objective == Objective::RiskBudgets && !settings.check_semidefinite &&
         assets <= LaneSolver::kMostAssets;
}

void Allocator::expect(const char* upcoming, Index bytes) {
  kernels_->alone.covariance().lookahead =
      kernels_->lanes.covariance().lookahead = {upcoming, bytes};
}

void Allocator::solve(Job& job) {
  checkpoint(work_of_solve(kernels_->settings, job.cov.rows));
  if (kernels_->settings.objective == Objective::RiskBudgets) {
    job.outcome = kernels_->alone.solve(job.cov, job.mandate, job.weights);
    kernels_->apply_limits(job);
  } else if (const auto fault = kernels_->alone.check(job.cov, job.mandate, true)) {
    // On an indefinite matrix a minimum could be a local one, so that check is not optional here.
    job.outcome = {*fault};
  } else {
    job.outcome = kernels_->least_variance.solve(job.cov, job.mandate, job.weights);
  }
}

void Allocator::solve_group(Job* jobs, Index count) {
  checkpoint(work_of_solve(kernels_->settings, jobs[0].cov.rows));
  LaneCovariances::Sources matrices;
  std::array<const Mandate*, kWidth> mandates;
  for (Index lane = 0; lane < kWidth; ++lane) {
    const Job& job = jobs[std::min(lane, count - 1)];  // spare lanes repeat the last problem
    matrices[lane] = job.cov;
    mandates[lane] = &job.mandate;
  }
  kernels_->lanes.solve(matrices, mandates);
  for (Index lane = 0; lane < count; ++lane) {
    Job& job = jobs[lane];
    kernels_->lanes.collect(lane, job.weights, job.outcome) ? kernels_->apply_limits(job)
                                                            : solve(job);
  }
}

Index work_of_solve(const Settings& settings, Index assets) {
  constexpr Index kProducts = 12, kOverhead = 2000;
  const Index factorization = settings.objective == Objective::RiskBudgets ? 0 : assets;
  return (kProducts + factorization) * assets * assets + kOverhead;
}

}  // namespace equirisk
