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

  using FactorSolver = BudgetSolver<FactorCovariance>;
  share_out(
      models.size(), threads_worth_starting(threads, work),
      [&](Team& team) { return FactorSolver(team, settings); },
      [&](FactorSolver& solver, Index i) {
        results.record(i, solver.solve(models[i], mandates[i], results.weights_of(i)));
      });
}

}  // namespace equirisk
