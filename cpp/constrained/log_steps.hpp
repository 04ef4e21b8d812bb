// What the objectives with a term -b_i ln x_i share, for sqp.hpp: their steps count as parts of x.
#pragma once

#include "constrained/active_set.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class LogSteps {
 public:
  static constexpr bool kIsQuadratic = false;

  double value = 0;
  VectorXd gradient;

  bool has_outgrown_model(const VectorXd& x) const {
    return ((x - modelled_at_).array().abs() > kModelRange * x.array()).any();
  }

  double longest_step(const VectorXd& x, const VectorXd& step) const {
    return kDeepestCut / std::max(kDeepestCut, -(step.array() / x.array()).minCoeff());
  }

 protected:
  // `curvature` is the Hessian of the risk term. As in budgeting/newton.hpp, the logarithms' own
  // takes the contribution that x has now in place of the budget, which brings a weight that is
  // much too large down in one step.
  template <class Force, class Budgets, class Entry>
  bool model(const VectorXd& x, const Force& force, const Budgets& budgets, ActiveSet& active,
             const Entry& curvature) {
    modelled_at_ = x;
    diagonal_ = (x.array() * force.array()).max(budgets.array() / 2) / x.array().square();
    for (double ridge = 16 * kEpsilon; ridge < kLargestRidge; ridge *= 256) {
      const auto entry = [&](Index i, Index j) {
        return curvature(i, j) + (i == j ? diagonal_[i] + ridge : 0);
      };
      if (active.hessian.factorize(x.size(), entry)) return true;
    }
    return false;
  }

 private:
  // A model serves while no weight has moved by more than this part of itself.
  static constexpr double kModelRange = 0.05;
  // Rounding, even of float32, never calls for a ridge as large as a variance.
  static constexpr double kLargestRidge = 1;

  VectorXd diagonal_, modelled_at_;
};

}  // namespace equirisk
