// Risk budgets on any measure, by Kelley's (1960) cutting planes.
//
// Up to scale, the answer maximises sum b_i ln y_i subject to R(y) <= 1. Each call of the oracle
// gives a cut g'y <= 1 that every such y meets. Limits are rows too, with an offset of zero. A
// guard on sum y keeps the first problems bounded, and grows for as long as it binds.
#pragma once

#include "constrained/polytope.hpp"
#include "scenarios/cut_set.hpp"
#include "scenarios/exposure.hpp"

namespace equirisk {

// What shows that a point is the answer: b_i / x_i is in proportion to (L'p + pull)_i.
struct Certificate {
  Vector p;
  VectorXd pull;       // the limits' rows, times their multipliers
  VectorXd pull_size;  // the sizes of its terms
};

class CuttingPlanes {
 public:
  // `x` is where to cut first, and then the last point. It ends with NoSolution at a riskless
  // point, and otherwise with NotConverged and a certificate, which may yet pass.
  Outcome solve(Losses& table, Measure& measure, Polytope& polytope, const VectorXd& budgets,
                Index most_rows, VectorXd& x, Exposure& at, Certificate& certificate) {
    constexpr double kLeastRisk = 1e-3, kRoughest = 0.1, kFinest = 1e-14, kGrowth = 10;
    constexpr Index kMostRefusals = 3;
    at.evaluate(table, measure, x);
    cuts_.reset(budgets, 2 / std::max(at.risk / x.sum(), kLeastRisk));
    kinds_.assign(cuts_.capacity(), Kind::Guard);
    weights_.resize(cuts_.capacity() * at.p.size());
    normal_.resize(x.size());

    Outcome outcome;
    double tolerance = kRoughest;
    Index newest = at.marginal.dot(cuts_.y) > 1 ? add_cut(at) : -1;
    for (Index refusals = 0;;) {
      cuts_.solve(tolerance);
      if (newest >= 0) refusals = cuts_.slot(cuts_.size() - 1) == newest ? 0 : refusals + 1;
      if (refusals == kMostRefusals || cuts_.size() == cuts_.capacity()) {
        outcome.cause.add(Reason::Stalled);
        break;
      }
      if (outcome.iterations++ == most_rows) break;

      double excess = 0;
      if ((newest = add_broken_limit(polytope, excess)) < 0) {
        at.evaluate(table, measure, cuts_.y);
        if (at.is_riskless(cuts_.y.sum())) {
          outcome.cause = Fault::no_solution(Reason::RisklessMix);
          break;
        }
        if ((excess = excess_of(at)) > 0) newest = add_cut(at);
      }
      if (newest >= 0) {
        tolerance = refusals > 0 ? kFinest : std::min(kRoughest, excess);
      } else if (kinds_[cuts_.slot(0)] == Kind::Guard) {
        cuts_.widen_first(kGrowth);
        tolerance = kRoughest;
      } else if (std::exchange(tolerance, kFinest) == kFinest) {
        outcome.cause.add(Reason::Stalled);
        break;
      }
    }
    outcome.iterations = std::min(outcome.iterations, most_rows);
    x = cuts_.y;
    certify(certificate, at.p.size());
    return outcome;
  }

 private:
  enum class Kind { Guard, Cut, Limit };

  Index add_cut(const Exposure& at) {
    const Index slot = cuts_.add(at.marginal, 1);
    kinds_[slot] = Kind::Cut;
    std::copy_n(at.p.data(), at.p.size(), &weights_[slot * at.p.size()]);
    return slot;
  }

  // The slot of the limit that y breaks most, or -1.
  Index add_broken_limit(Polytope& polytope, double& amount) {
    const Breach breach = polytope.worst_breach(cuts_.y, cuts_.y);
    if (!((amount = breach.amount) > kFeasible / 10)) return -1;
    if (breach.kind == Limit::Kind::Turnover) polytope.choose_sides();
    polytope.describe(breach, normal_);
    const Index slot = cuts_.add(normal_, 0);
    kinds_[slot] = Kind::Limit;
    return slot;
  }

  // How far the risk is above what the kept cuts know of, or zero if that is rounding.
  double excess_of(const Exposure& at) const {
    constexpr double kLeastExcess = 1e-13;
    double known = 1;
    for (Index j = 0; j < cuts_.size(); ++j) {
      const Index slot = cuts_.slot(j);
      if (kinds_[slot] == Kind::Cut) known = std::max(known, cuts_.row(slot).dot(cuts_.y));
    }
    const double excess = at.marginal.dot(cuts_.y) - known;
    const double rounding = 4 * kEpsilon * at.marginal.cwiseAbs().dot(cuts_.y);
    return excess > std::max(kLeastExcess, rounding) ? excess : 0;
  }

  // Any mean of the oracle's weights is as good as they are.
  void certify(Certificate& certificate, Index packs) const {
    double total = 0;
    for (Index j = 0; j < cuts_.size(); ++j)
      total += kinds_[cuts_.slot(j)] == Kind::Cut ? cuts_.multiplier(cuts_.slot(j)) : 0;
    certificate.p.assign(packs, 0);
    certificate.pull.setZero(cuts_.y.size());
    certificate.pull_size.setZero(cuts_.y.size());
    for (Index j = 0; j < cuts_.size() && total > 0; ++j) {
      const Index slot = cuts_.slot(j);
      const double share = cuts_.multiplier(slot) / total;
      if (kinds_[slot] == Kind::Limit) {
        certificate.pull += share * cuts_.row(slot);
        certificate.pull_size += share * cuts_.row(slot).cwiseAbs();
      }
      for (Index k = 0; kinds_[slot] == Kind::Cut && k < packs; ++k)
        certificate.p[k] = fma(weights_[slot * packs + k], share, certificate.p[k]);
    }
  }

  CutSet cuts_;
  std::vector<Kind> kinds_;  // by slot
  Vector weights_;           // the p of each cut, by slot
  VectorXd normal_;
};

}  // namespace equirisk
