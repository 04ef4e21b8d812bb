// Risk budgets for one covariance at a time: verified weights, or the reason that there are none.
#pragma once

#include <cmath>

#include "budgeting/audit.hpp"
#include "budgeting/first_attempt.hpp"
#include "budgeting/quick_solver.hpp"
#include "support/team.hpp"

namespace equirisk {

template <class Covariance>
class Solver {
 public:
  Solver(Team& team, const Settings& settings)
      : settings_(settings), cov_(team), quick_(settings) {}

  Covariance& covariance() { return cov_; }

  // Loads a problem, and finds what is wrong with its inputs.
  std::optional<Fault> check(const typename Covariance::Source& source, const Mandate& mandate,
                             bool for_semidefinite) {
    n_ = source.assets();
    const Index packs = ceil_div(n_, kWidth);
    at_.resize(packs);
    workspace_.resize(packs);
    weights_.resize(packs);

    at_.b[packs - 1] = 0;
    for (Index i = 0; i < n_; ++i) scalars(at_.b)[i] = budget_of(i, source, mandate, settings_);
    if (!any(at_.normalize_budgets())) return Fault{Status::NoAssets};
    if (const auto fault = cov_.load(source, at_.b, mandate.signs)) return fault;
    if (for_semidefinite && !cov_.is_semidefinite()) return Fault{Status::Indefinite};
    return std::nullopt;
  }

  // `weights` means something only if the outcome is converged.
  Outcome solve(const typename Covariance::Source& source, const Mandate& mandate,
                double* weights) {
    if (const auto fault = check(source, mandate, settings_.check_semidefinite)) return {*fault};
    Outcome outcome;
    if constexpr (Covariance::kIsDense) {
      if (settings_.method == Method::Newton && solve_quickly(mandate.initial)) {
        std::copy_n(scalars(quick_.weights), n_, weights);
        quick_.report(0, outcome);
        return outcome;
      }
      cov_.rule_out_asymmetry();
    }
    start(mandate.initial);

    const Descent first = first_attempt(cov_, at_, workspace_, settings_);
    if (!conclude(first, false, outcome)) persist(outcome);
    if (outcome.cause.has(Reason::Stalled)) look_for_riskless_mix(outcome);
    if (outcome.converged() && !is_scalable_)
      outcome = {Fault::no_solution(Reason::NetNotPositive), kNaN, outcome.iterations};
    if (outcome.converged()) {
      std::copy_n(scalars(weights_), n_, weights);

    } else if (!settings_.check_semidefinite && !cov_.is_semidefinite()) {
      outcome.cause = {Status::Indefinite};
    }
    return outcome;
  }

 private:
  bool solve_quickly(const VectorView& initial) {
    if (cov_.is_small() || !cov_.suits_float32()) return false;
    const Index packs = ceil_div(n_, Floats::size);
    quick_.resize(packs);
    quick_.budgets[packs - 1] = quick_.weights[packs - 1] = 0;
    std::copy_n(scalars(at_.b), n_, scalars(quick_.budgets));
    for (Index i = 0; initial && i < n_; ++i) scalars(quick_.weights)[i] = initial[i];
    const Lanes lanes = quick_.read_budgets(n_);
    return any(lanes) && any(quick_.solve(cov_, lanes, bool(initial)));
  }

  void start(const VectorView& initial) {
    if (!initial) return at_.start_cold();
    at_.y[at_.size() - 1] = 0;
    for (Index i = 0; i < n_; ++i) scalars(at_.y)[i] = initial[i];
    at_.start_from_weights(cov_.scale());
  }

  // Goes on with exact products where the first attempt fell short.
  void persist(Outcome& outcome) {
    const Newton<Precision::Exact> newton(workspace_);
    if (settings_.method == Method::Newton) return finish(newton, settings_.step_limit(), outcome);

    // The power method would creep toward a riskless mix for ever. Newton finds one in a few steps.
    paused_.resize(at_.size());
    std::copy_n(at_.y.data(), at_.size(), paused_.data());
    Outcome scout;
    finish(newton, Settings{}.step_limit(), scout);
    if (scout.cause.status == Status::NoSolution) {
      outcome.cause = scout.cause;
      return;
    }
    std::copy_n(paused_.data(), at_.size(), at_.y.data());
    finish(Power{Precision::Exact, workspace_.operand}, settings_.step_limit(), outcome);
    // Where rounding stopped Newton's method too, more steps are not the remedy.
    if (outcome.cause.status == Status::NotConverged && scout.cause.has(Reason::Stalled)) {
      outcome.cause = scout.cause;
    }
  }

  // Tiny budgets can stall the solver short of a riskless mix. Whether there is one does not depend
  // on their sizes, so equal budgets settle it.
  void look_for_riskless_mix(Outcome& outcome) {
    for (Index k = 0; k < at_.size(); ++k) at_.b[k] = where(at_.b[k] > 0, 1);
    at_.normalize_budgets();
    at_.start_cold();
    const Descent descent = descend(cov_, Newton<Precision::Exact>(workspace_), at_, Mask::all(),
                                    settings_.tolerance, Settings{}.step_limit(), Riskless::AnyMix);
    if (!descent.risky[0])
      outcome = {Fault::no_solution(Reason::RisklessMix), kNaN, outcome.iterations};
  }

  template <class Rule>
  void finish(Rule rule, Index step_limit, Outcome& outcome) {
    // At the rounding floor each round lands on a new draw of the noise.
    constexpr int kPolishingRounds = 6;
    const Index left = step_limit - outcome.iterations;
    Descent descent =
        descend(cov_, rule, at_, Mask::all(), settings_.tolerance, left, Riskless::Answer);
    // Only rounding keeps Newton's method going for as long as its default limit.
    const bool is_ample = !std::is_same_v<Rule, Power> && step_limit >= Settings{}.step_limit();
    const bool stalled = is_ample || descent.steps[0] < static_cast<double>(left);
    // A near-perfect hedge leaves the float64 variance too noisy to place the other assets. The
    // audit's shares are exact enough, so the last steps start from those.
    for (int round = 0; !conclude(descent, stalled, outcome); ++round) {
      if (!stalled || !descent.risky[0] || round == kPolishingRounds) return;
      if (outcome.iterations >= step_limit || !(outcome.error < 1)) return;
      Newton<Precision::Exact>(workspace_).direct(cov_, at_, Mask::all(), 0, kEpsilon);
      at_.step(Mask::all(), Newton<Precision::Exact>::kReach);
      descent = {kInfinity, 1, Mask::all()};
    }
  }

  // Adds a descent to the outcome, and says whether it has converged. The rounding floor excuses an
  // error only once progress has stalled.
  bool conclude(const Descent& descent, bool stalled, Outcome& outcome) {
    outcome.iterations += static_cast<Index>(descent.steps[0]);
    if (!descent.risky[0]) {
      outcome = {Fault::no_solution(Reason::RisklessMix), kNaN, outcome.iterations};
      return false;
    }
    is_scalable_ = any(at_.to_weights(cov_.scale(), settings_.gross, weights_));
    outcome.error = descent.error[0];
    outcome.cause = {};
    bool converged = any(is_settled(descent, at_, settings_.tolerance));
    if (!converged && (stalled || outcome.error <= settings_.tolerance)) {
      const auto verdict = audit_.judge(cov_, weights_, at_.b, settings_.tolerance, at_.c);
      outcome.error = verdict.error;
      converged = verdict.at_floor && (stalled || verdict.error <= settings_.tolerance);
      if (stalled) outcome.cause = Fault::because(Status::NotConverged, Reason::Stalled);
      if (stalled) outcome.cause.first = verdict.worst;
    }
    if (converged) outcome.cause = {Status::Converged};
    return converged;
  }

  const Settings& settings_;
  Index n_ = 0;
  bool is_scalable_ = true;
  Covariance cov_;
  QuickSolver<Covariance> quick_;  // for a dense matrix alone
  Iterate<AcrossAssets> at_;
  NewtonWorkspace workspace_;
  Vector weights_, paused_;
  Audit audit_;
};

}  // namespace equirisk
