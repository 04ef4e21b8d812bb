// Limits after leverage: min kappa w'Sw / 2 - sum b_i ln |w_i| within the limits, at the aversion
// kappa that brings the volatility, or else the leverage, down to its cap.
//
// Volatilities count in units of the target, so that without limits the variance is 1 / kappa.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/request.hpp"

namespace equirisk {

// At the first, the covariance no longer moves a weight. At the second, the variance is within
// 2 / kappa of the least that the limits allow.
inline constexpr double kLeastAversion = 1e-14, kMostAversion = 1e12;

// The square of the factor by which some weights could grow. Without limits it is linear in kappa.
inline double headroom(double volatility, double gross, const Settings& settings) {
  const double factor = std::min(1 / volatility, settings.max_leverage / gross);
  return factor * factor;
}

// headroom_at(kappa) solves there, and gives NaN if that failed. The last call is at the answer:
// where the headroom is one, or at the end of the range if it never is. False if none was found.
template <class HeadroomAt>
bool find_aversion(double kappa, double tolerance, const HeadroomAt& headroom_at) {
  constexpr int kMostTrials = 200;
  // Users are promised their target to 1e-9, and rounding may leave no more than that.
  constexpr double kFinestAim = 1e-12, kCoarsestAim = 1e-9;
  const double aim = std::clamp(tolerance, kFinestAim, kCoarsestAim);

  struct Sample {
    double kappa, excess;
  };
  Sample last{0, -1};
  double low = 0, high = kInfinity, reach = 16;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    kappa = std::clamp(kappa, kLeastAversion, kMostAversion);
    const Sample before = std::exchange(last, {kappa, headroom_at(kappa) - 1});
    const double miss = std::abs(last.excess);
    if (std::isnan(miss)) return false;
    if (miss <= aim || kappa == (last.excess > 0 ? kLeastAversion : kMostAversion)) return true;
    (last.excess > 0 ? high : low) = kappa;
    if (high - low <= aim / 16 * low) return miss <= kCoarsestAim;

    // The first secant is drawn from the origin, and is exact if no limit binds.
    const double secant =
        kappa - last.excess * (kappa - before.kappa) / (last.excess - before.excess);
    const bool is_slow = trial > 1 && miss > std::abs(before.excess) / 2;
    const double floor = low > 0 ? low : kappa / reach;
    const double ceiling = high < kInfinity ? high : kappa * reach;
    if (!is_slow && floor < secant && secant < ceiling) {
      kappa = secant;
    } else if (low > 0 && high < kInfinity) {
      kappa = std::sqrt(low * high);
    } else {
      kappa = last.excess > 0 ? floor : ceiling;
      reach *= reach;
    }
  }
  return false;
}

}  // namespace equirisk
