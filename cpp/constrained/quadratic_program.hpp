// The step d that minimises g'd + d'Hd / 2 with x + d in a polytope.
//
// This is the dual active-set method of Goldfarb and Idnani (1983). It adds broken limits one at a
// time and needs no feasible start. It copes with redundant limits, and where no point meets them
// all, it ends with the few that contradict each other.
#pragma once

#include <tuple>

#include "constrained/polytope.hpp"

namespace equirisk {

class QuadraticProgram {
 public:
  enum class End { Solved, Contradiction, Stuck };

  ActiveSet active;  // kept from one solve to the next, as its start

  void reset(Index n) {
    active.reset(n);
    for (VectorXd* vector : {&step_, &whitened_, &point_, &normal_, &rates_, &along_}) {
      vector->resize(n);
    }
  }

  const VectorXd& step() const { return step_; }

  End solve(const VectorXd& gradient, const VectorXd& x, Polytope& polytope) {
    resume(gradient, x);
    double tolerance = kFeasible;
    for (Index round = 0; round < kRoundsPerAsset * (x.size() + 10); ++round) {
      step_ = whitened_;
      active.hessian.solve_upper(step_.data());
      point_ = x + step_;
      const Breach breach = polytope.worst_breach(point_, x);
      if (!(breach.amount > tolerance)) return step_.allFinite() ? End::Solved : End::Stuck;
      newcomer_ = polytope.describe(breach, point_, normal_);
      const Admission admission = admit(normal_.dot(point_) - newcomer_.offset);
      if (admission == Admission::Refused) return End::Contradiction;
      // Its breach is rounding in the limits that imply it, and no smaller breach can be trusted.
      if (admission == Admission::Implied) tolerance = 2 * breach.amount;
    }
    return End::Stuck;
  }

  // After a contradiction: visit(limit, weight) for limits whose weighted normals sum to zero,
  // while their weighted offsets sum to less.
  template <class Visit>
  void for_each_in_contradiction(const Visit& visit) const {
    visit(newcomer_, 1.0);
    for (Index j = 0; j < active.size(); ++j) {
      if (active.matters(j, std::abs(rates_[j]))) visit(active.limit(j), -rates_[j]);
    }
  }

 private:
  enum class Admission { Added, Implied, Refused };

  // Bounds take about one round each, and a turnover limit some tens. More means cycling.
  static constexpr Index kRoundsPerAsset = 500;

  // The best step on the limits that were active, less those that now pull the wrong way. It is
  // found as a correction to their old multipliers, so its error shrinks with the residual.
  void resume(const VectorXd& gradient, const VectorXd& x) {
    for (;;) {
      whitened_ = -gradient;
      whitened_.noalias() -= active.normals() * active.multipliers();
      active.hessian.solve_lower(whitened_.data());
      if (active.size() == 0) return;

      auto along = along_.head(active.size());
      for (Index j = 0; j < active.size(); ++j) along[j] = active.slack(j, x);
      active.transposed_triangle().solveInPlace(along);
      along.noalias() -= active.basis().transpose() * whitened_;
      whitened_.noalias() += active.basis() * along;
      active.triangle().solveInPlace(along);
      active.multipliers() -= along;

      const Index before = active.size();
      for (Index j = before - 1; j >= 0; --j) {
        if (!active.limit(j).is_equality && active.multipliers()[j] < 0) active.drop(j);
      }
      if (active.size() == before) return;
    }
  }

  // Raises the newcomer's multiplier until it holds. An active limit whose own falls to zero goes.
  Admission admit(double excess) {
    for (double multiplier = 0;;) {
      const bool is_independent = active.split(normal_);
      auto rates = rates_.head(active.size());
      rates = active.inside();
      active.triangle().solveInPlace(rates);
      if (!is_independent && multiplier == 0 && is_implied()) return Admission::Implied;

      const double stiffness = is_independent ? active.outside().squaredNorm() : 0;
      double rise = is_independent ? std::max(excess, 0.0) / stiffness : kInfinity;
      Index leaving = -1;
      for (Index j = 0; j < active.size(); ++j) {
        if (active.limit(j).is_equality || !active.matters(j, rates[j])) continue;
        const double room = std::max(active.multipliers()[j], 0.0) / rates[j];
        if (room < rise) std::tie(rise, leaving) = std::pair(room, j);
      }
      if (!is_independent && leaving < 0) return Admission::Refused;

      multiplier += rise;
      active.multipliers() -= rise * rates;
      if (is_independent) whitened_ -= rise * active.outside();
      excess -= rise * stiffness;
      if (leaving < 0) {
        active.add(newcomer_, normal_, multiplier);
        return Admission::Added;
      }
      active.drop(leaving);
    }
  }

  // For a newcomer whose normal is a mix of the active ones, the offsets alone say whether it
  // holds.
  bool is_implied() const {
    double room = 0;
    for_each_in_contradiction(
        [&](const Limit& limit, double weight) { room += weight * limit.offset; });
    return room >= -kFeasible;
  }

  Limit newcomer_;
  VectorXd step_, point_, normal_, rates_, along_;
  VectorXd whitened_;  // L' step
};

}  // namespace equirisk
