// The safeguarded methods' attempt at a problem, before they turn to exact products.
#pragma once

#include "budgeting/descent.hpp"
#include "budgeting/direct_newton.hpp"
#include "budgeting/newton.hpp"
#include "budgeting/power.hpp"
#include "support/request.hpp"

namespace equirisk {

// These run on quick products for as long as an ordinary problem needs.
template <class Covariance>
Descent first_power_attempt(Covariance& cov, Iterate<typename Covariance::Layout>& at,
                            Vector& operand, Mask lanes, const Settings& settings) {
  constexpr Index kOrdinarySteps = 1000;
  return descend(cov, Power{Precision::Quick, operand}, at, lanes, settings.tolerance,
                 std::min(settings.step_limit(), kOrdinarySteps), Riskless::AnyMix);
}

template <class Covariance>
Descent first_attempt(Covariance& cov, Iterate<AcrossAssets>& at, NewtonWorkspace& workspace,
                      const Settings& settings) {
  constexpr Index kOrdinarySteps = 40;
  if (settings.method == Method::Power) {
    return first_power_attempt(cov, at, workspace.operand, Mask::all(), settings);
  }
  const auto run = [&](auto method) {
    return descend(cov, method, at, Mask::all(), settings.tolerance,
                   std::min(settings.step_limit(), kOrdinarySteps), Riskless::AnyMix);
  };
  if constexpr (Covariance::kIsDense) {
    if (cov.is_small()) return run(DirectNewton{workspace.h});
  }
  return run(Newton<Precision::Quick>(workspace));
}

// Where the error is within the tolerance even if rounding has hidden some of it.
template <class Layout>
Mask is_settled(const Descent& descent, const Iterate<Layout>& at, double tolerance) {
  return descent.risky & (descent.error + at.noise() <= tolerance);
}

}  // namespace equirisk
