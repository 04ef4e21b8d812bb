#include "portfolios/scenario_batch.hpp"

#include <numeric>

#include "scenarios/exposure.hpp"
#include "scenarios/scenario_budgets.hpp"
#include "support/team.hpp"

namespace equirisk {

void solve_scenario_batch(const Batch<MatrixView>& tables, const Mandates& mandates,
                          const Settings& settings, Index threads, const Results& results,
                          double* scenario_weights) {
  const Index rows = tables.first.rows, n = results.assets;
  share_out(
      tables.size(), threads_worth_starting(threads, work_of_scenarios(rows, n) * tables.size()),
      [&](Team&) { return ScenarioBudgets(settings); },
      [&](ScenarioBudgets& solver, Index i) {
        const Mandate mandate = mandates[i];
        const Outcome outcome = solver.solve(tables[i], mandate, n, results.weights_of(i));
        results.record(i, outcome);
        solver.record_shares(mandate, results, i);
        double* p = scenario_weights + i * rows;
        outcome.converged() ? solver.write_scenario_weights(p) : std::fill(p, p + rows, kNaN);
        if (results.volatility)
          results.volatility[i] = outcome.converged() ? solver.volatility() : kNaN;
      });
}

void measure_scenarios(const Batch<MatrixView>& tables, const Batch<VectorView>& weights,
                       const Batch<VectorView>& given, const MeasureChoice& choice, double* risks,
                       double* marginals) {
  const Index rows = tables.first.rows, n = tables.first.columns;
  const std::unique_ptr<Measure> measure = make_measure(choice);
  std::vector<Index> all(n);
  std::iota(all.begin(), all.end(), 0);
  Losses table;
  Exposure at;
  Eigen::VectorXd x(n);
  bool is_loaded = false;
  for (Index i = 0; i < tables.size(); ++i) {
    if (i == 0 || !tables.is_spaced_by(0))
      is_loaded = !table.load(tables[i], {}, all, choice, measure->is_centred());
    for (Index k = 0; is_loaded && k < n; ++k) x[k] = weights[i][k] * table.unit(k);
    double* marginal = marginals + i * n;
    if (!is_loaded || !x.allFinite()) {
      std::fill_n(marginal, n, risks[i] = kNaN);
      continue;
    }
    at.resize(table, n);
    measure->begin(rows);
    table.times(x.data(), at.losses);
    risks[i] = at.weigh(*measure);
    for (Index t = 0; given.first && t < rows; ++t) scalars(at.p)[t] = given[i][t];
    table.transposed_times(at.p, marginal);
    for (Index k = 0; k < n; ++k) marginal[k] *= table.unit(k);
  }
}

}  // namespace equirisk
