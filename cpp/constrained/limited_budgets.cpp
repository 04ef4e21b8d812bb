#include "constrained/limited_budgets.hpp"

#include "budgeting/aversion.hpp"
#include "constrained/barrier.hpp"
#include "constrained/least_squares.hpp"
#include "constrained/multiplier_search.hpp"
#include "constrained/program.hpp"

namespace equirisk {

class LimitedBudgets::Work : Program {
 public:
  explicit Work(const Settings& settings) : settings_(settings) {}

  Outcome solve(const MatrixView& cov, const Mandate& mandate, const Outcome& plain,
                double* weights) {
    holdings.enlist(cov, mandate, settings_);
    guess(cov, mandate, settings_, plain.converged() ? weights : nullptr);
    if (plain.converged() && !mandate.expected_returns &&
        polytope.worst_breach(x, x).amount <= kFeasible) {
      return plain;
    }
    if (const auto fault =
            find_start(cov, mandate, settings_, plain.converged() ? weights : nullptr)) {
      return {*fault};
    }
    if (holdings.size() == 0) return write({{Status::Converged}, 0}, weights, cov.rows);
    read_risk(cov, mandate);
    if (settings_.after_leverage)
      return write(unless_riskless(levered(mandate.target, cov.epsilon())), weights, cov.rows);

    Outcome outcome = unless_riskless(homogeneous());
    if (outcome.converged() && is_pulled_by_limits() &&
        settings_.definition != Definition::Homogeneous) {
      const Index steps = outcome.iterations;
      outcome = leave_cone() ? settings_.definition == Definition::LeastSquares
                                   ? least_squares(settings_.step_limit() - steps)
                                   : richard_roncalli()
                             : Outcome{Fault::no_solution(Reason::NetNotPositive)};
      outcome.iterations += steps;
      outcome = unless_riskless(outcome);
    }
    return write(outcome, weights, cov.rows);
  }

 private:
  void read_risk(const MatrixView& cov, const Mandate& mandate) {
    holdings.read_risk(cov);
    holdings.read_budgets(mandate);
    drift_.resize(x.size());
    for (Index k = 0; k < x.size(); ++k) {
      const Index i = holdings.held[k];
      drift_[k] = mandate.expected_returns.value_or(i, 0) * holdings.per_risk()[k] /
                  settings_.risk_multiple;
    }
    riskless_ = riskless_ratio(cov.epsilon());
  }

  double variance() const {
    double sum = 0;
    for (Index k = 0; k < x.size(); ++k) sum += x[k] * holdings.correlation.col(k).dot(x);
    return sum;
  }

  // Only the point at which a search ends is held to the precision of the caller's matrix.
  Outcome unless_riskless(const Outcome& outcome) const {
    const bool is_cut_short = outcome.cause.status == Status::NotConverged &&
                              outcome.iterations == settings_.max_iterations;
    if (is_cut_short || !(variance() <= riskless_ * x.sum() * x.sum())) return outcome;
    return {Fault::no_solution(Reason::RisklessMix), kNaN, outcome.iterations};
  }

  Outcome homogeneous() {
    polytope.floor.setConstant(-kInfinity);
    enter_risk_units(holdings.volatility.dot(x), true, settings_);
    barrier_.load(holdings.correlation, holdings.budgets, drift_);
    barrier_.lambda = 1;
    barrier_.is_free_to_scale = true;
    return sqp.minimize(barrier_, polytope, x, settings_.tolerance, settings_.step_limit());
  }

  Outcome levered(double target, double epsilon) {
    polytope.floor.setConstant(-kInfinity);
    enter_risk_units(target, false, settings_);
    barrier_.load(holdings.correlation, holdings.budgets, drift_);
    barrier_.is_free_to_scale = false;
    Outcome last;
    bool is_on_floors = false;
    const bool is_found = find_aversion(1, settings_.tolerance, [&](double kappa) {
      // The barrier's error is all rounding at the most aversion, and it cannot start from a zero.
      if (is_on_floors != (kappa == kMostAversion)) {
        is_on_floors = !is_on_floors;
        is_on_floors ? inside_ = x : x = inside_;
        polytope.floor.setConstant(is_on_floors ? 0 : -kInfinity);
        sqp.reset(x.size());
      }
      barrier_.lambda = 1 / kappa;
      const Index steps = last.iterations, most = settings_.step_limit();
      last = is_on_floors ? minimize_variance(epsilon, settings_)
                          : sqp.minimize(barrier_, polytope, x, settings_.tolerance / 8, most);
      last.iterations += steps;
      if (!last.converged() && !last.cause.has(Reason::Stalled)) return kNaN;
      return headroom(std::sqrt(variance()), polytope.invested.dot(x), settings_);
    });
    if (last.converged() && !is_found) last.cause = {};
    return last;
  }

  // If no limit is active the budgets are met exactly, and all the definitions agree.
  bool is_pulled_by_limits() const { return sqp.program.active.size() > 0; }

  // Fixes the scale at which x is fully invested. False if there is none.
  bool leave_cone() {
    const double invested = polytope.invested.dot(x);
    if (!is_net_positive(invested, polytope.scale.cwiseProduct(x).lpNorm<1>())) return false;
    scale_by(polytope.scale / invested, settings_);
    polytope.is_cone = false;
    sqp.reset(x.size());
    return true;
  }

  Outcome least_squares(Index steps) {
    polytope.has_total = true;
    polytope.floor.setZero();
    least_squares_.load(holdings.correlation, holdings.budgets);
    return sqp.minimize(least_squares_, polytope, x, settings_.tolerance, steps);
  }

  // The homogeneous answer has unit risk, so its own multiplier is one.
  Outcome richard_roncalli() {
    // The sum of the weights must be known to well within the search's aim.
    const double tolerance = std::min(settings_.tolerance, kFeasible / 4);
    // Above the highest multiplier the risk of any portfolio is negligible beside the barrier.
    // Below the lowest, the barrier is negligible even for the weight that the limits squeeze
    // hardest.
    constexpr double kNegligible = 1e-4;
    const double most_risk = std::max(x.sum(), 1 / polytope.scale.cwiseAbs().minCoeff());
    const double highest =
        std::log(most_risk * most_risk / holdings.budgets.minCoeff() / kNegligible);
    const double squeeze = std::min(1.0, x.cwiseAbs2().cwiseQuotient(holdings.budgets).minCoeff());
    const double lowest = std::log(squeeze * kNegligible);

    barrier_.is_free_to_scale = false;
    Outcome last;
    Index steps = 0;
    const auto minimize = [&](double aim) {
      last = sqp.minimize(barrier_, polytope, x, aim, settings_.step_limit());
      last.iterations = steps += last.iterations;
    };
    // At an extreme multiplier rounding swamps the error, but the sum of the weights is still good.
    const auto excess = [&](double log_multiplier) {
      barrier_.lambda = std::exp(log_multiplier);
      minimize(tolerance);
      const bool is_usable = last.converged() || last.cause.has(Reason::Stalled);
      return is_usable ? polytope.invested.dot(x) - 1 : kNaN;
    };
    const Status status = MultiplierSearch(excess).run(lowest, 0, highest);
    if (status == Status::Converged) {
      // The search ends a hair from a sum of one. Closing that by scaling would move every limit.
      polytope.has_total = true;

      minimize(tolerance);
      if (!last.converged()) minimize(settings_.tolerance);
    } else if (status == Status::NoMultiplier || last.converged()) {
      last = {{status}, kNaN, steps};
    }
    return last;
  }

  const Settings& settings_;
  VectorXd drift_, inside_;
  double riskless_ = 0;
  Barrier barrier_;
  LeastSquares least_squares_;
};

LimitedBudgets::LimitedBudgets(const Settings& settings)
    : work_(std::make_unique<Work>(settings)) {}
LimitedBudgets::~LimitedBudgets() = default;

Outcome LimitedBudgets::solve(const MatrixView& cov, const Mandate& mandate, const Outcome& plain,
                              double* weights) {
  return work_->solve(cov, mandate, plain, weights);
}

}  // namespace equirisk
