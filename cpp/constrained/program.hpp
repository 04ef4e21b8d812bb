// The steps that every constrained solve takes: load the limits, find a start, minimise, write out.
#pragma once

#include "constrained/feasible_start.hpp"
#include "constrained/holdings.hpp"
#include "constrained/sqp.hpp"
#include "constrained/variance.hpp"

namespace equirisk {

struct Program {
  Holdings holdings;
  Polytope polytope;
  Sqp sqp;
  FeasibleStart start;
  Variance half_variance;
  VectorXd x;

  // States the limits on the sizes of the weights, with no floor.
  void load_limits(const Mandate& mandate, const Settings& settings) {
    holdings.read_signs(mandate);
    polytope.load(mandate, holdings.held, holdings.present);
    polytope.is_cone = polytope.has_total = false;
    polytope.is_levered = settings.after_leverage;
    polytope.floor.setConstant(-kInfinity);
    scale_by(holdings.sign, settings);
  }

  // Loads the limits, and puts in x the sizes of `weights`, or else of the uncorrelated answer.
  template <class Source>
  void guess(const Source& cov, const Mandate& mandate, const Settings& settings,
             const double* weights) {
    load_limits(mandate, settings);
    x.resize(holdings.size());
    for (Index k = 0; k < x.size(); ++k) {
      const Index i = holdings.held[k];
      x[k] = weights ? std::abs(weights[i])
                     : std::sqrt(mandate.budgets.value_or(i, 1)) / std::sqrt(cov.variance(i));
    }
    if (!weights) x /= x.sum();
  }

  // Moves x inside the limits with every weight above zero. Assets that cannot be are released.
  template <class Source>
  std::optional<Fault> find_start(const Source& cov, const Mandate& mandate,
                                  const Settings& settings, const double* weights) {
    // Newton's method climbs slowly from near zero, so weights start at least this far up.
    constexpr double kFloorShare = 0.1;
    for (;;) {
      sqp.reset(holdings.size());
      if (!mandate.limits) return std::nullopt;
      start.zeros.clear();
      for (Index k = 0; k < x.size(); ++k) {
        const bool is_long = holdings.sign[k] > 0;
        const double most = is_long ? polytope.upper(k) : -polytope.lower(k);
        const double least = is_long ? polytope.lower(k) : -polytope.upper(k);
        polytope.floor[k] = std::max(kFloorShare * std::min(x[k], most), kForcedToZero);
        if (least <= 0 && most == 0) start.zeros.push_back(k);
      }
      const Index closed = static_cast<Index>(start.zeros.size());
      const auto end = closed > 0 && closed < x.size() ? FeasibleStart::End::ForcesZeros
                                                       : start.find(sqp.program, polytope, x);
      if (end == FeasibleStart::End::Found) return std::nullopt;
      if (end == FeasibleStart::End::Stuck) return Fault{};
      if (end == FeasibleStart::End::Infeasible) return holdings.named(start.conflict);
      holdings.release(start.zeros);
      guess(cov, mandate, settings, weights);
      if (holdings.size() > 0) continue;
      // After leverage, a book may be all in cash.
      if (polytope.is_levered && polytope.worst_breach(x, x).amount <= kFeasible) {
        sqp.reset(0);
        return std::nullopt;
      }
      return Fault::because(Status::Infeasible, Reason::UpperBounds);
    }
  }

  // Goes over from sizes of weights in x to risks, as parts of `unit`. The limits that the start
  // found active stay so.
  void enter_risk_units(double unit, bool as_cone, const Settings& settings) {
    x = x.cwiseProduct(holdings.volatility) / unit;
    scale_by(holdings.per_risk() * unit, settings);
    polytope.is_cone = as_cone;
    polytope.has_total = !as_cone && !polytope.is_levered;
    sqp.program.active.restate([&](Limit& limit, auto normal) {
      normal.array() *= holdings.sign.array();
      polytope.from_weights(limit, normal);
      if (limit.kind == Limit::Kind::Floor || limit.kind == Limit::Kind::Total) normal.setZero();
    });
  }

  template <class Scale>
  void scale_by(const Scale& scale, const Settings& settings) {
    polytope.scale = scale;
    polytope.invested = polytope.scale;
    if (settings.gross) polytope.invested = polytope.scale.cwiseAbs();
    polytope.total = polytope.invested;
  }

  // A residual at the tolerance could leave the weights off by that times the condition number, so
  // a few cheap steps aim at rounding first. `epsilon` is that of the caller's matrix.
  Outcome minimize_variance(double epsilon, const Settings& settings) {
    constexpr double kNearRounding = 2e-14;
    constexpr Index kRefinements = 12;
    half_variance.load(holdings.correlation, epsilon);
    const Outcome refined = sqp.minimize(half_variance, polytope, x, kNearRounding, kRefinements);
    if (refined.converged()) return refined;
    Outcome outcome =
        sqp.minimize(half_variance, polytope, x, settings.tolerance, settings.step_limit());
    outcome.iterations += refined.iterations;
    return outcome;
  }

  // Scales x to be fully invested, unless levered. A weight on its bound gets exactly that value.
  Outcome write(Outcome outcome, double* weights, Index n) {
    if (!outcome.converged()) return outcome;
    const double invested = polytope.is_levered ? 1 : polytope.invested.dot(x);
    if (!is_net_positive(invested, polytope.scale.cwiseProduct(x).lpNorm<1>())) {
      return {Fault::no_solution(Reason::NetNotPositive), kNaN, outcome.iterations};
    }
    const auto weight = [&](Index k) -> double& { return weights[holdings.held[k]]; };
    std::fill_n(weights, n, 0.0);
    for (Index k = 0; k < x.size(); ++k) {
      const double free = polytope.scale[k] * std::max(x[k], polytope.floor[k]) / invested;
      weight(k) = std::min(std::max(free, polytope.lower(k)), polytope.upper(k));
    }
    const ActiveSet& active = sqp.program.active;
    for (Index j = 0; j < active.size(); ++j) {
      const Index k = active.limit(j).index;
      if (active.limit(j).kind == Limit::Kind::Floor) weight(k) = 0;
      if (active.limit(j).kind == Limit::Kind::Lower) weight(k) = polytope.lower(k);
      if (active.limit(j).kind == Limit::Kind::Upper) weight(k) = polytope.upper(k);
      if (active.limit(j).kind == Limit::Kind::Hold) weight(k) = polytope.previous(k);
    }
    return outcome;
  }
};

}  // namespace equirisk
