#include "portfolios/factor_batch.hpp"

#include "covariance/factor.hpp"
#include "portfolios/budget_solver.hpp"
#include "portfolios/factor_parity.hpp"

namespace equirisk {

namespace {

void solve_for_factors(const FactorBatch& models, const Mandates& mandates,
                       const Settings& settings, Index threads, const Results& results) {
  struct Worker {
    Solver<FactorCovariance> checker;
    FactorBudgets solver;
  };
  share_out(
      models.size(), threads,
      [&](Team& team) { return Worker{{team, settings}, FactorBudgets(settings)}; },
      [&](Worker& worker, Index i) {
        const auto fault = worker.checker.check(models[i], mandates[i], false);
        results.record(i, fault
                              ? Outcome{*fault}
                              : worker.solver.solve(models[i], mandates[i], results.weights_of(i)));
      });
}

}  // namespace

void solve_factor_batch(const FactorBatch& models, const Mandates& mandates,
                        const Settings& settings, Index threads, const Results& results) {
  // A rough count of multiplications: the variances, and two passes for each product.
  constexpr double kPasses = 30;
  const double k = static_cast<double>(models.loadings.first.columns);
  const double work = (k + kPasses) * k * results.assets * models.size();

  if (mandates.structure)
    return solve_for_factors(models, mandates, settings, threads_worth_starting(threads, work),
                             results);
  struct Worker {
    BudgetSolver<FactorCovariance> solver;
    Gauge gauge;
  };
  share_out(
      models.size(), threads_worth_starting(threads, work),
      [&](Team& team) { return Worker{{team, settings}, {}}; },
      [&](Worker& worker, Index i) {
        double* weights = results.weights_of(i);
        results.record(i, worker.solver.solve(models[i], mandates[i], weights));
        worker.gauge.record(models[i], mandates[i], settings, weights, results, i);
      });
}

}  // namespace equirisk
