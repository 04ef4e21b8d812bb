// Minimises a smooth objective over a polytope, by one quadratic program a step, from a feasible x.
//
// An objective has
//
//   value, gradient            at the point last evaluated
//   evaluate(x)                false if x shows that there is no minimum
//   settle(x)                  may improve an accepted point at no cost
//   factorize(x, pull, active) puts a positive definite model of the Hessian in active.hessian
//   has_outgrown_model(x)      whether x is too far from where that model was made
//   longest_step(x, d)         at most one
//   yardstick(x, i)            what turns entry i of the residual into a relative error
//   magnitudes(x, out)         the sizes of the terms that the gradient sums, to judge its rounding
//   noise()                    the same for the value
#pragma once

#include "constrained/quadratic_program.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class Sqp {
 public:
  QuadraticProgram program;

  void reset(Index n) {
    program.reset(n);
    for (VectorXd* vector : {&pull_, &magnitudes_, &origin_}) vector->resize(n);
  }

  // The error is the largest scaled entry of gradient + N multipliers, or of a limit's breach.
  template <class Goal>
  Outcome minimize(Goal& goal, Polytope& polytope, VectorXd& x, double tolerance,
                   Index most_steps) {
    ActiveSet& active = program.active;
    if (!goal.evaluate(x)) return {goal.fault()};
    goal.settle(x);
    pull_ = active.pull();

    Outcome outcome{{}, kInfinity};
    bool wants_model = true;
    double best = kInfinity;
    for (Index stalls = 0;; ++outcome.iterations) {
      const bool is_fresh = wants_model || goal.has_outgrown_model(x);
      if (is_fresh) {
        if (!goal.factorize(x, pull_, active)) return {{Status::Indefinite}};
        active.rebuild();
      }
      if (program.solve(goal.gradient, x, polytope) != QuadraticProgram::End::Solved)
        return outcome;
      pull_ = active.pull();

      const double breach = worst_breach(polytope, x), before = outcome.error;
      outcome.error = std::max(stationarity(goal, x), breach);
      stalls = outcome.error < best / 2 ? 0 : stalls + 1;
      best = std::min(best, outcome.error);
      // Half the tolerance is left for the rounding of whoever checks the weights next.
      const bool is_optimal = outcome.error <= tolerance / 2 ||
                              (stalls >= kStallsAtFloor && is_at_floor(goal, x, tolerance));
      if (is_optimal && breach <= kLargestBreach) {
        outcome.cause.status = Status::Converged;
        return outcome;
      }
      if (stalls >= kStallsToGiveUp && is_standing_still(x)) {
        outcome.cause.add(Reason::Stalled);
        return outcome;
      }
      if (outcome.iterations >= most_steps) return outcome;

      // An old model costs a tenth of a new one, and is kept for as long as it gains a digit a
      // step.
      wants_model = !Goal::kIsQuadratic && !is_fresh && outcome.error > before / 8;
      if (!advance(goal, x)) return {goal.fault(), kNaN, outcome.iterations};
    }
  }

 private:
  static constexpr double kLargestBreach = 10 * kFeasible;
  static constexpr Index kStallsAtFloor = 2;
  static constexpr Index kStallsToGiveUp = 12;

  // Whether x is as good as it will get, though its error may not show it.
  bool is_standing_still(const VectorXd& x) const {
    return program.step().lpNorm<1>() <= kFeasible / 10 * x.lpNorm<1>();
  }

  // An active limit must hold with equality, or its multiplier proves nothing.
  double worst_breach(Polytope& polytope, const VectorXd& x) const {
    double slack = 0;
    for (Index j = 0; j < program.active.size(); ++j) {
      const bool is_total = program.active.limit(j).kind == Limit::Kind::Total;
      if (!is_total) slack = std::max(slack, program.active.slack(j, x));
    }
    return std::max(slack / polytope.unit(x), polytope.worst_breach(x, x).amount);
  }

  template <class Goal>
  double error_of(const Goal& goal, const VectorXd& x, Index i) const {
    return std::abs(goal.gradient[i] + pull_[i]) * goal.yardstick(x, i);
  }

  template <class Goal>
  double stationarity(const Goal& goal, const VectorXd& x) const {
    double worst = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double error = error_of(goal, x, i);
      if (std::isnan(error)) return kInfinity;
      worst = std::max(worst, error);
    }
    return worst;
  }

  template <class Goal>
  bool is_at_floor(Goal& goal, const VectorXd& x, double tolerance) {
    goal.magnitudes(x, magnitudes_);
    for (Index j = 0; j < program.active.size(); ++j) {
      magnitudes_ += (program.active.multipliers()[j] * program.active.normals().col(j)).cwiseAbs();
    }
    for (Index i = 0; i < x.size(); ++i) {
      const double floor = kEpsilon * magnitudes_[i] * goal.yardstick(x, i);
      if (!is_forced_by_rounding(error_of(goal, x, i), floor, tolerance)) return false;
    }
    return true;
  }

  // Backtracks until the Lagrangian falls. Unlike the objective, it is not raised by a step that
  // only mends a limit's rounding, and when it falls from a feasible point the objective does too.
  template <class Goal>
  bool advance(Goal& goal, VectorXd& x) {
    constexpr double kSufficient = 1e-4, kShortest = 1e-12;
    const VectorXd& step = program.step();
    const double drag = pull_.dot(step), slope = goal.gradient.dot(step) + drag;
    const double ceiling = goal.value + goal.noise();
    origin_ = x;
    for (double length = goal.longest_step(x, step);; length /= 2) {
      x = origin_ + length * step;
      if (!goal.evaluate(x)) return false;
      const bool fell = goal.value + length * drag <= ceiling + kSufficient * length * slope;
      if (fell || !(length > kShortest)) break;
    }
    goal.settle(x);
    return true;
  }

  VectorXd pull_;  // N multipliers
  VectorXd magnitudes_, origin_;
};

}  // namespace equirisk
