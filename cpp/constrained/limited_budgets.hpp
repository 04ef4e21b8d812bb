// Risk budgets under limits or with expected returns, in each of the three definitions and after
// leverage.
#pragma once

#include <memory>

#include "support/request.hpp"

namespace equirisk {

class LimitedBudgets {
 public:
  explicit LimitedBudgets(const Settings& settings);
  ~LimitedBudgets();

  // `plain` is how the problem without limits or expected returns ended, on a matrix that passed
  // the checks. If it converged, `weights` holds its answer.
  Outcome solve(const MatrixView& cov, const Mandate& mandate, const Outcome& plain,
                double* weights);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace equirisk
