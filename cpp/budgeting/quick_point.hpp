// What the float32 iterations share. They seek y * Cy = lambda b, for budgets whose mean is one.
#pragma once

#include "support/wide.hpp"

namespace equirisk {

// An asset that is left out is uncorrelated with the rest, and has this budget. That keeps every
// formula finite without a test, and adds less than rounding to any sum.
inline constexpr float kAbsentBudget = 1e-12f;

struct QuickPoint {
  QuickVector b, inverse_b;  // the inverse is zero for an asset that is left out
  Floats per_budget;         // 1 / sum b
  QuickVector y, g;          // g is scratch for a product
  QuickVector residual;      // 1 - share / budget, from a float64 product
  QuickVector u;             // the relative step that should cancel it

  Index size() const { return b.size(); }
  void resize(Index packs) { resize_all(packs, b, inverse_b, y, g, residual, u); }

  // Takes lambda to one.
  void rescale(Floats lambda, Lanes lanes) {
    const Floats factor = select(lanes, 1 / sqrt(lambda), 1);
    for (Index k = 0; k < size(); ++k) y[k] *= factor;
  }
};

}  // namespace equirisk
