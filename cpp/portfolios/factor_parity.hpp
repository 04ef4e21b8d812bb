// Risk budgets on the factors of some loadings B (Cetingoz and Guéant, 2023).
#pragma once

#include <memory>

#include "budgeting/solver.hpp"
#include "covariance/dense.hpp"
#include "covariance/factor_view.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

// The covariance has passed the checks.
class FactorBudgets {
 public:
  explicit FactorBudgets(const Settings& settings);
  ~FactorBudgets();

  Outcome solve(const MatrixView& cov, const Mandate& mandate, double* weights);
  Outcome solve(const FactorView& model, const Mandate& mandate, double* weights);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

class FactorParity final : public Kernel {
 public:
  static constexpr bool kFactorizes = true;

  FactorParity(Team& team, const Settings& settings)
      : checker_(team, settings), solver_(settings) {}

  void solve(Job& job) override {
    const auto fault = checker_.check(job.cov, job.mandate, true);
    job.outcome = fault ? Outcome{*fault} : solver_.solve(job.cov, job.mandate, job.weights);
  }

 private:
  Solver<DenseCovariance> checker_;
  FactorBudgets solver_;
};

}  // namespace equirisk
