// The weight of each row of a window, by its age.
#pragma once

#include <algorithm>
#include <cmath>

#include "history/window.hpp"

namespace equirisk {

class Decay {
 public:
  explicit Decay(double halflife) : log_(std::max(-std::log(2.0) / halflife, kFastestLog)) {
    if (!(log_ < kSlowestLog)) log_ = 0;
  }

  double weight(Index age) const {
    const double log_weight = log_ * static_cast<double>(age);
    return log_weight == 0 ? 1 : std::exp(log_weight);
  }

  Index first_that_counts(Window window) const {
    if (log_ * static_cast<double>(window.last - window.first) >= kLeastLogWeight)
      return window.first;
    return window.last - static_cast<Index>(kLeastLogWeight / log_);
  }

  double total(Index rows) const {
    const double count = static_cast<double>(rows);
    return log_ == 0 ? count : std::expm1(log_ * count) / std::expm1(log_);
  }

  // The unbiased divisor W - sum w^2 / W, in a form that does not cancel when the decay is fast.
  double divisor(Index rows) const {
    const double decay = weight(1);
    return 2 * decay / (1 + decay) * total(rows - 1);
  }

 private:
  // At a decay of 1e-20 a row, an estimate has reached its limit: half the square of the last
  // change.
  static constexpr double kFastestLog = -46;
  // No table is long enough for this decay to show in a weight.
  static constexpr double kSlowestLog = -1e-30;
  // Rows that weigh under 1e-200 are skipped, since their products would be slow subnormal numbers.
  static constexpr double kLeastLogWeight = -460;

  double log_;
};

}  // namespace equirisk
