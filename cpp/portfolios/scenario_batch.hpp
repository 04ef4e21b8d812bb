// Tables of scenarios, shared out among threads.
#pragma once

#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

// A rough count of the multiplications in one solve.
inline double work_of_scenarios(Index rows, Index assets) {
  constexpr double kPasses = 40;
  return kPasses * static_cast<double>(rows * assets);
}

// `scenario_weights` has a row for each problem.
void solve_scenario_batch(const Batch<MatrixView>& tables, const Mandates& mandates,
                          const Settings& settings, Index threads, const Results& results,
                          double* scenario_weights);

// The risk of each portfolio, and each asset's marginal risk L'p. p is the oracle's, unless `given`
// has its own. Weights that are not finite give NaN.
void measure_scenarios(const Batch<MatrixView>& tables, const Batch<VectorView>& weights,
                       const Batch<VectorView>& given, const MeasureChoice& choice, double* risks,
                       double* marginals);

}  // namespace equirisk
