// A stretch of rows in a table of returns, and the ways to estimate a covariance from it.
#pragma once

#include <vector>

#include "support/views.hpp"

namespace equirisk {

struct Window {
  Index first = 0;
  Index last = -1;  // included

  Index rows() const { return last - first + 1; }
  bool holds(Index row) const { return first <= row && row <= last; }
};

struct Estimator {
  double halflife = kInfinity;     // in rows; infinite weighs them all alike
  double volatility_halflife = 0;  // if positive, `halflife` is for the correlations alone
  bool ledoit_wolf = false, constant_correlation = false;  // only with equal weights

  // Whether the moments of a window need a second step to become the estimate.
  bool needs_refinement() const { return constant_correlation || volatility_halflife > 0; }
};

// The columns that are in on one date, in increasing order.
using Members = std::vector<Index>;

}  // namespace equirisk
