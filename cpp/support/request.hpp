// What a caller asks for: settings that hold for a whole call, and the mandate of each problem.
#pragma once

#include "support/views.hpp"

namespace equirisk {

enum class Objective { RiskBudgets, MinVariance, MaxDiversification, Tangency };
enum class Method { Newton, Power };

struct Settings {
  Objective objective = Objective::RiskBudgets;
  Method method = Method::Newton;
  double tolerance = 1e-10;
  Index max_iterations = -1;  // negative: the method's default
  bool drop_missing = false;
  bool check_semidefinite = false;
  bool long_only = true;

  // Newton takes under ten steps on most problems, and one for each factor of 100 between budgets.
  // The power method takes thousands on a large hedged one.
  Index step_limit() const {
    if (max_iterations >= 0) return max_iterations;
    return method == Method::Newton ? 500 : 200'000;
  }
};

// The per-asset inputs of one problem. Any may be absent. Under every objective, an asset whose
// budget is zero is left out.
struct Mandate {
  VectorView budgets;
  VectorView initial;
  VectorView expected_returns;

  // The mandate of a matrix that holds only the listed assets.
  Mandate restricted_to(const Index* members) const {
    return {budgets.at(members), initial.at(members), expected_returns.at(members)};
  }
};

struct Mandates {
  Batch<VectorView> budgets;
  Batch<VectorView> initial;
  Batch<VectorView> expected_returns;

  Mandate operator[](Index index) const {
    return {budgets[index], initial[index], expected_returns[index]};
  }
};

}  // namespace equirisk
