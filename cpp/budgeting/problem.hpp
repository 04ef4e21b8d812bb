// What a caller asks of the solver, and the first attempt, which is the same in both layouts.
#pragma once

#include "budgeting/descent.hpp"
#include "budgeting/newton.hpp"
#include "budgeting/power.hpp"
#include "support/views.hpp"

namespace equirisk {

enum class Method { Newton, Power };

struct Settings {
  Method method = Method::Newton;
  double tolerance = 1e-10;
  Index max_iterations = -1;  // negative: the method's default
  bool drop_missing = false;
  bool check_semidefinite = false;

  // Newton takes under ten steps on most problems, and one for each factor of 100 between budgets.
  // The power method takes thousands on a large hedged one.
  Index step_limit() const {
    if (max_iterations >= 0) return max_iterations;
    return method == Method::Newton ? 500 : 200'000;
  }
};

// The per-asset inputs of one problem. Any may be absent.
struct Mandate {
  VectorView budgets;
  VectorView initial;
};

struct Mandates {
  Batch<VectorView> budgets;
  Batch<VectorView> initial;

  Mandate operator[](Index index) const { return {budgets[index], initial[index]}; }
};

// Runs on quick products for as long as an ordinary problem needs.
template <class Covariance>
Descent first_attempt(Covariance& cov, Iterate<typename Covariance::Layout>& at,
                      NewtonWorkspace& workspace, Mask lanes, const Settings& settings) {
  constexpr Index kOrdinaryNewtonSteps = 40, kOrdinaryPowerSteps = 1000;
  if (settings.method == Method::Newton) {
    return descend(cov, Newton<Precision::Quick>(workspace), at, lanes, settings.tolerance,
                   std::min(settings.step_limit(), kOrdinaryNewtonSteps));
  }
  return descend(cov, Power{Precision::Quick, workspace.operand}, at, lanes, settings.tolerance,
                 std::min(settings.step_limit(), kOrdinaryPowerSteps));
}

// Where the error is within the tolerance even if rounding has hidden some of it.
template <class Layout>
Mask is_settled(const Descent& descent, const Iterate<Layout>& at, double tolerance) {
  return descent.risky & (descent.error + at.noise() <= tolerance);
}

}  // namespace equirisk
