// Risk budgets on scenarios of returns: min R(y) - sum b_i ln y_i, within any limits.
#pragma once

#include <memory>

#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

// Holds the workspaces of one thread.
class ScenarioBudgets {
 public:
  explicit ScenarioBudgets(const Settings& settings);
  ~ScenarioBudgets();

  // The mandate says in which column of the returns each of the assets is.
  Outcome solve(const MatrixView& returns, const Mandate& mandate, Index assets, double* weights);

  // Fills in the shares of the last problem, if the results ask for them and hold its outcome.
  void record_shares(const Mandate& mandate, const Results& results, Index problem) const;

  // These are of the last answer, which converged.
  void write_scenario_weights(double* p) const;
  double volatility() const;  // the sample standard deviation

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace equirisk
