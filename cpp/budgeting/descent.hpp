// The loop that both methods share: step until the error seems small, then check it exactly.
//
// Between checks, c is carried along from the products that the steps made anyway. A lane that has
// stopped is never touched again, so no problem depends on its neighbours.
#pragma once

#include "budgeting/iterate.hpp"
#include "support/interrupt.hpp"

namespace equirisk {

struct Descent {
  Real error;  // from a fresh exact product, wherever `risky` holds
  Real steps;
  Mask risky;
};

// Where a descent stops for want of risk.
enum class Riskless {
  AnyMix,  // at the first riskless iterate, which does not show that the answer is riskless
  Answer,  // once the answer is known to be riskless, or the variance is lost in rounding
};

// `method.direct(cov, at, lanes, error, enough)` fills at.u and at.change, and returns the lanes in
// which it had trouble. An error of `enough` is all that the step needs to reach.
template <class Covariance, class Method>
Descent descend(Covariance& cov, Method&& method, Iterate<typename Covariance::Layout>& at,
                Mask lanes, double tolerance, Index most_steps, Riskless stop) {
  // Half the tolerance is left for the rounding of whoever checks the weights next.
  // An error of a few roundings cannot be told from none.
  const Real goal = std::max(tolerance / 2, 4 * kEpsilon);
  // A lane stops after this many troubled steps, or checks that failed to halve its error.
  constexpr double kMostSetbacks = 3;
  const auto error_of = [](Precision precision) {
    return precision == Precision::Quick ? Covariance::kQuickError : kEpsilon;
  };

  // A warm start may be the answer already, which a quick product would spoil.
  const Precision opening = at.is_warm ? Precision::Exact : method.precision;
  at.refresh(cov, opening, Mask::all());
  const double riskless = riskless_ratio(cov.epsilon());
  const auto rescale = [&](Mask chosen) {
    return at.rescale(chosen, stop == Riskless::AnyMix
                                  ? riskless
                                  : max(riskless * at.likeness_to_budgets(), kVanishingRatio));
  };
  auto now = rescale(lanes);
  Mask unchecked = lanes;
  Real drift = error_of(opening);  // how far c may have strayed from the truth
  Real steps = 0, setbacks = 0, checked_error = kInfinity;

  for (;;) {
    checkpoint(8 * cov.product_cost());
    const Real enough = max(goal, drift);
    const Mask moving = lanes & now.risky & (now.error > enough) & (setbacks < kMostSetbacks) &
                        (steps < static_cast<double>(most_steps));
    if (any(moving)) {
      setbacks += where(method.direct(cov, at, moving, now.error, enough), 1);
      drift += fma(at.step(moving, method.kReach), error_of(method.precision),
                   where(moving, kEpsilon / 4));
      now = rescale(moving);
      steps += where(moving, 1);
      unchecked |= moving;
    } else if (any(unchecked)) {
      at.refresh(cov, Precision::Exact, unchecked);
      now = rescale(unchecked);
      setbacks += where(unchecked & ~(now.error < 0.5 * checked_error), 1);
      checked_error = select(unchecked, min(now.error, checked_error), checked_error);
      drift = 0;
      unchecked = Mask::none();
    } else {
      if (stop == Riskless::Answer) {
        // A point at which the steps ran out says nothing of the answer.
        const Mask is_cut_short = (now.error > tolerance) & (setbacks < kMostSetbacks);
        now.risky &= is_cut_short | at.rescale(Mask::none(), riskless).risky;
      }
      return {now.error, steps, now.risky};
    }
  }
}

}  // namespace equirisk
