// Where every solver draws the line between an answer and rounding.
#pragma once

#include <algorithm>

#include "support/types.hpp"

namespace equirisk {

// A mix whose variance is at most this part of its undiversified variance counts as riskless.
// `epsilon` is that of the caller's matrix: float32 cannot tell a smaller part from none.
inline double riskless_ratio(double epsilon) { return std::max(1e-12, epsilon); }

// That is a verdict on an answer. The way to a risky answer may lead through riskless mixes, so a
// solver goes on until the variance is this small a part, which its own rounding could have made.
inline constexpr double kVanishingRatio = 16 * kEpsilon;

// A return is a ratio of two rounded prices, so a fixed rate wanders by a few epsilons of 1 + r.
inline constexpr double kEpsilonsOfConstant = 8;

// No weight loses more than this part of itself in one step, which keeps it positive.
inline constexpr double kDeepestCut = 0.99;

// Past this, an error would show in printed risk shares, whatever forced it.
inline constexpr double kWorstError = 1e-4;

// `floor` is the error that rounding the weights alone may cause. A solver lands within a few.
inline bool is_forced_by_rounding(double error, double floor, double tolerance) {
  constexpr double kFloors = 16;
  return error <= std::max(tolerance, std::min(kFloors * floor, kWorstError));
}

// Scaling to a net weight that is a smaller part of the gross would magnify the solver's error
// into the leading digits.
template <class Number>
auto is_net_positive(Number net, Number gross) {
  return net > 1e-8 * gross;
}

}  // namespace equirisk
