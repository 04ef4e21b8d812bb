// Risk budgets for any covariance, by the cheapest kernel that settles them: the plain one, then
// the one for limits that needs only products, and last the dense one.
#pragma once

#include "budgeting/solver.hpp"
#include "constrained/limited_budgets.hpp"
#include "covariance/gauge.hpp"
#include "limited/limited_solver.hpp"

namespace equirisk {

template <class Covariance>
class BudgetSolver {
 public:
  using Source = typename Covariance::Source;

  BudgetSolver(Team& team, const Settings& settings)
      : settings_(settings), plain_(team, settings), limited_(settings), dense_(settings) {}

  Covariance& covariance() { return plain_.covariance(); }

  // Limits that bound on the last date most likely bind again, so the plain solve can be skipped.
  bool resumes(const Mandate& mandate) const { return mandate.follows_on && was_bound_; }

  Outcome solve(const Source& source, const Mandate& mandate, double* weights) {
    if (resumes(mandate) && !plain_.check(source, mandate, settings_.check_semidefinite)) {
      limited_.load(source, mandate);
      const Outcome outcome = limited_.resume(covariance(), mandate, weights);
      was_bound_ = limited_.is_bound();
      if (outcome.converged()) return outcome;
    }
    return limit(source, mandate, plain_.solve(source, mandate, weights), true, weights);
  }

  // Goes on from the outcome without limits, which has checked the matrix, and is the answer if
  // none binds. `is_loaded` says whether that came from this object's own solver.
  Outcome limit(const Source& source, const Mandate& mandate, const Outcome& plain, bool is_loaded,
                double* weights) {
    was_bound_ = false;
    if (!(mandate.limits || mandate.expected_returns)) return plain;
    const Status status = plain.cause.status;
    if (!plain.converged() && status != Status::NotConverged && status != Status::NoSolution) {
      return plain;
    }

    limited_.load(source, mandate);
    const bool is_levered = settings_.after_leverage;
    const double aversion = is_levered && plain.converged() ? lever(source, mandate, weights) : 1;
    if (plain.converged() && !mandate.expected_returns && limited_.allows(weights)) return plain;
    Outcome outcome;
    if (settings_.definition == Definition::Homogeneous) {
      if (!is_loaded) plain_.check(source, mandate, false);
      const VectorView start = plain.converged() ? VectorView::of(weights) : VectorView{};
      outcome = is_levered ? limited_.lever(covariance(), mandate, start, aversion, weights)
                           : limited_.solve(covariance(), mandate, start, weights);
      was_bound_ = outcome.converged() && !is_levered;
      if (outcome.converged()) return outcome;
    }

    const std::optional<MatrixView> matrix = as_matrix(source);
    if (!matrix) return outcome;
    ++tally().fallbacks;
    const Outcome last = dense_.solve(*matrix, mandate, is_levered ? Outcome{} : plain, weights);
    if (last.cause.status != Status::NotConverged) return last;
    if (const auto fault = plain_.check(source, mandate, true)) return {*fault};
    return outcome.cause.status == Status::Infeasible ? outcome : last;
  }

 private:
  // Scales weights whose sizes sum to one to the target, and returns the aversion that gives them.
  double lever(const Source& source, const Mandate& mandate, double* weights) {
    const double volatility = gauge_.volatility(source, weights) / mandate.target;
    const double scale = std::sqrt(headroom(volatility, 1, settings_));
    for (Index i = 0; i < source.assets(); ++i) weights[i] *= scale;
    return 1 / std::pow(scale * volatility, 2);
  }

  std::optional<MatrixView> as_matrix(const Source& source) {
    if constexpr (Covariance::kIsDense) {
      return source;
    } else {
      // The dense kernel then takes seconds, and some 50 MB.
      constexpr Index kMostAssets = 1000;
      if (source.assets() > kMostAssets) return std::nullopt;
      return source.to_dense(matrix_);
    }
  }

  const Settings& settings_;
  Solver<Covariance> plain_;
  LimitedSolver<Covariance> limited_;
  LimitedBudgets dense_;
  Gauge gauge_;
  std::vector<double> matrix_;
  bool was_bound_ = false;
};

}  // namespace equirisk
