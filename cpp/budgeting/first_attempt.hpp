// The attempt that solves an ordinary problem, which is the same in both layouts.
#pragma once

#include "budgeting/descent.hpp"
#include "budgeting/direct_newton.hpp"
#include "budgeting/newton.hpp"
#include "budgeting/power.hpp"
#include "support/request.hpp"

namespace equirisk {

// Runs on quick products for as long as an ordinary problem needs. They cannot follow it
// through a riskless mix.
template <class Covariance>
Descent first_attempt(Covariance& cov, Iterate<typename Covariance::Layout>& at,
                      NewtonWorkspace& workspace, Mask lanes, const Settings& settings) {
  constexpr Index kOrdinaryNewtonSteps = 40, kOrdinaryPowerSteps = 1000;
  const auto run = [&](auto method, Index ordinary_steps) {
    return descend(cov, method, at, lanes, settings.tolerance,
                   std::min(settings.step_limit(), ordinary_steps), Riskless::AnyMix);
  };
  if (settings.method == Method::Power)
    return run(Power{Precision::Quick, workspace.operand}, kOrdinaryPowerSteps);
  if constexpr (Covariance::kMayBeSmall) {
    if (cov.is_small()) return run(DirectNewton{workspace.h}, kOrdinaryNewtonSteps);
  }
  return run(Newton<Precision::Quick>(workspace), kOrdinaryNewtonSteps);
}

// Where the error is within the tolerance even if rounding has hidden some of it.
template <class Layout>
Mask is_settled(const Descent& descent, const Iterate<Layout>& at, double tolerance) {
  return descent.risky & (descent.error + at.noise() <= tolerance);
}

}  // namespace equirisk
