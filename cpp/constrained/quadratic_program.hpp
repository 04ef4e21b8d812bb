// The step d that minimises g'd + d'Hd / 2 with x + d in a polytope.
//
// This is the dual active-set method of Goldfarb and Idnani (1983). It adds broken limits one at a
// time and needs no feasible start. It copes with redundant limits, and where no point meets them
// all, it ends with the few that contradict each other.
//
// A turnover limit is one linear limit, given the side of each trade, and a Hold for each asset
// that would cross to the other side. A Hold's multiplier lies between zero and twice the
// turnover's. At the top of that range the pair equals the turnover limit with that side switched,
// and becomes it.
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
    for (VectorXd* vector : {&step_, &whitened_, &point_, &normal_, &rates_, &along_, &switched_}) {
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
      const Admission admission = confront(breach, polytope);
      if (admission == Admission::Lost) return End::Stuck;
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
  enum class Admission { Added, Implied, Refused, Lost };
  using Kind = Limit::Kind;

  // How far the newcomer's multiplier can rise before an active limit must go or switch sides.
  struct Block {
    double rise;
    Index limit = -1;  // for a switch, -1 is the newcomer itself
    enum { None, Leaves, Switches } event = None;
  };

  // Each limit comes and goes a few times at most. More means that rounding has made a cycle.
  static constexpr Index kRoundsPerAsset = 100;

  // The best step on the limits that were active, less those that now pull the wrong way. It is
  // found as a correction to their old multipliers, so its error shrinks with the residual.
  void resume(const VectorXd& gradient, const VectorXd& x) {
    for (;;) {
      whitened_ = -gradient - active.pull();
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
      drop_stray_holds();
      if (active.size() == before) return;
    }
  }

  void drop_stray_holds() {
    const Index turnover = active.find(Kind::Turnover);
    const double most = turnover < 0 ? -kInfinity : 2 * active.multipliers()[turnover];
    for (Index j = active.size() - 1; j >= 0; --j) {
      if (active.limit(j).kind == Kind::Hold && active.multipliers()[j] > most) active.drop(j);
    }
  }

  Admission confront(Breach breach, Polytope& polytope) {
    if (breach.kind == Kind::Turnover && active.find(Kind::Turnover) >= 0) {
      const auto hold = polytope.worst_side(breach);
      if (!hold) return Admission::Implied;
      breach = *hold;
    } else if (breach.kind == Kind::Turnover) {
      polytope.choose_sides();
    }
    newcomer_ = polytope.describe(breach, normal_);
    excess_ = normal_.dot(point_) - newcomer_.offset;
    return admit(polytope);
  }

  // Raises the newcomer's multiplier until it holds, while the active limits keep holding.
  Admission admit(Polytope& polytope) {
    multiplier_ = 0;
    for (Index round = 0; round < kRoundsPerAsset * point_.size(); ++round) {
      const bool is_independent = active.split(normal_);
      auto rates = rates_.head(active.size());
      rates = active.inside();
      active.triangle().solveInPlace(rates);
      if (!is_independent && multiplier_ == 0 && is_implied()) return Admission::Implied;

      const double stiffness = is_independent ? active.outside().squaredNorm() : 0;
      const Block block =
          first_block(is_independent ? std::max(excess_, 0.0) / stiffness : kInfinity);
      if (!is_independent && block.event == Block::None) return Admission::Refused;

      multiplier_ += block.rise;
      active.multipliers() -= block.rise * rates;
      if (is_independent) whitened_ -= block.rise * active.outside();
      excess_ -= block.rise * stiffness;

      if (block.event == Block::None) {
        active.add(newcomer_, normal_, multiplier_);
        return Admission::Added;
      }
      if (block.event == Block::Switches) {
        if (!switch_side(block.limit, polytope)) return Admission::Lost;
        continue;
      }
      const bool frees_turnover = active.limit(block.limit).kind == Kind::Turnover;
      active.drop(block.limit);
      if (frees_turnover) drop_stray_holds();
      if (frees_turnover && newcomer_.kind == Kind::Hold) return Admission::Added;
    }
    return Admission::Lost;
  }

  Block first_block(double rise) const {
    Block first{rise};
    const auto consider = [&](double room, double rate, Index j, auto event) {
      if (std::max(room, 0.0) / rate < first.rise) first = {std::max(room, 0.0) / rate, j, event};
    };
    const Index turnover = active.find(Kind::Turnover);
    const double most = 2 * (turnover < 0 ? multiplier_ : active.multipliers()[turnover]);
    const double fall = 2 * (turnover < 0 ? -1 : rates_[turnover]);
    for (Index j = 0; j < active.size(); ++j) {
      const double own = active.multipliers()[j];
      if (!active.limit(j).is_equality && active.matters(j, rates_[j]))
        consider(own, rates_[j], j, Block::Leaves);
      if (active.limit(j).kind == Kind::Hold && active.matters(j, fall - rates_[j])) {
        consider(most - own, fall - rates_[j], j, Block::Switches);
      }
    }
    if (newcomer_.kind == Kind::Hold && fall + 1 > ActiveSet::kDependent) {
      consider(most - multiplier_, fall + 1, -1, Block::Switches);
    }
    return first;
  }

  // Merges a Hold into the turnover limit. False if rounding has made that depend on the others.
  bool switch_side(Index hold, Polytope& polytope) {
    polytope.switch_side(hold < 0 ? newcomer_.index : active.limit(hold).index);
    if (hold >= 0) active.drop(hold);
    const Limit switched = polytope.describe({0, Kind::Turnover}, switched_);
    if (newcomer_.kind != Kind::Turnover) {
      const Index turnover = active.find(Kind::Turnover);
      const double multiplier = active.multipliers()[turnover];
      active.drop(turnover);
      if (hold >= 0) {
        const bool is_independent = active.split(switched_);
        if (is_independent) active.add(switched, switched_, multiplier);
        return is_independent;
      }
      // The newcomer was still on the wrong side, so the switched limit is broken, and comes next.
      multiplier_ = multiplier;
      excess_ *= 2;
    }
    newcomer_ = switched;
    normal_ = switched_;
    return true;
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
  double multiplier_ = 0, excess_ = 0;  // the newcomer's
  VectorXd step_, point_, normal_, rates_, along_, switched_;
  VectorXd whitened_;  // L' step
};

}  // namespace equirisk
