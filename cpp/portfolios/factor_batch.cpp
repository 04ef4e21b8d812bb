#include "portfolios/factor_batch.hpp"

#include "covariance/factor.hpp"
#include "portfolios/budget_solver.hpp"

namespace equirisk {

void solve_factor_batch(const FactorBatch& models, const Mandates& mandates,
                        const Settings& settings, Index threads, const Results& results) {
  // A rough count of multiplications: the variances, and two passes for each product.
  constexpr double kPasses = 30;
  const double k = static_cast<double>(models.loadings.first.columns);
  const double work = (k + kPasses) * k * results.assets * models.size();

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
