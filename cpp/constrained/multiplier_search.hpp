// The largest multiplier at which the weights of Richard and Roncalli (2019) sum to one.
//
// The sum is continuous in the multiplier but need not rise with it: there may be no root or two,
// and it can be flat at one. So the search comes down from far above, and looks into every dip.
#pragma once

#include <cmath>
#include <optional>

#include "constrained/polytope.hpp"

namespace equirisk {

// excess(t) solves at the multiplier e^t and returns the sum less one, or NaN if that solve failed.
template <class Excess>
class MultiplierSearch {
 public:
  explicit MultiplierSearch(const Excess& excess) : excess_(excess) {}

  // Converged means that the last call to `excess` was at the root. `natural` is where to look if
  // the sum is one for every large multiplier, so that none is the largest.
  Status run(double lowest, double natural, double highest) {
    Sample upper = sample(highest);
    if (is_root(upper)) {
      for (double t = natural; t < highest; t += kLeastStride) {
        if (is_root(sample(t))) return Status::Converged;
      }
      return is_root(sample(highest)) ? Status::Converged : Status::NotConverged;
    }
    side_ = upper.excess > 0 ? 1 : -1;

    Sample above = upper;
    while (upper.t > lowest && !failed_) {
      // The sum moves no faster than the multiplier, so a stride of its log cannot pass a root.
      const double stride = std::log(std::max(1 + upper.excess, 1.0));
      const Sample lower = sample(upper.t - std::max(stride, kLeastStride));
      if (gap(lower) <= 0) return close_in(lower, upper);
      if (gap(upper) + kFeasible < std::min(gap(lower), gap(above))) {
        if (const auto bottom = search_dip(lower, upper, above)) return close_in(*bottom, above);
      }
      above = std::exchange(upper, lower);
    }
    return failed_ ? Status::NotConverged : Status::NoMultiplier;
  }

 private:
  struct Sample {
    double t;
    double excess;
  };

  // The sum is aimed this far past one, so that the upper end of a flat stretch is what is found.
  static constexpr double kAim = 3 * kFeasible;
  static constexpr double kLeastStride = 0.4;
  static constexpr int kMostTrials = 200;

  Sample sample(double t) {
    const double excess = excess_(t);
    failed_ |= std::isnan(excess);
    return {t, excess};
  }

  static bool is_root(const Sample& at) { return std::abs(at.excess) <= 2 * kAim; }
  double gap(const Sample& at) const { return side_ * at.excess - kAim; }

  // Golden-section search for a point of the dip that is past the aim.
  std::optional<Sample> search_dip(Sample left, Sample middle, Sample right) {
    constexpr double kGolden = 0.381966, kNarrowest = 1e-7;
    while (right.t - left.t > kNarrowest && !failed_) {
      const bool goes_right = right.t - middle.t > middle.t - left.t;
      const Sample probe = sample(middle.t + kGolden * ((goes_right ? right : left).t - middle.t));
      if (gap(probe) <= 0) return probe;
      if (gap(probe) < gap(middle)) {
        (goes_right ? left : right) = std::exchange(middle, probe);
      } else {
        (goes_right ? right : left) = probe;
      }
    }
    return std::nullopt;
  }

  // Secant steps through the last two samples, and bisection whenever they fail to halve the gap.
  Status close_in(Sample lower, Sample upper) {
    Sample last = lower, before = upper;
    for (int trial = 0; trial < kMostTrials && !failed_; ++trial) {
      double t = last.t - gap(last) * (last.t - before.t) / (gap(last) - gap(before));
      const bool is_slow = trial > 0 && std::abs(gap(last)) > std::abs(gap(before)) / 2;
      if (is_slow || !(lower.t < t && t < upper.t)) t = (lower.t + upper.t) / 2;
      before = std::exchange(last, sample(t));
      if (std::abs(gap(last)) <= kAim / 2) return Status::Converged;
      (gap(last) > 0 ? upper : lower) = last;
    }
    return !failed_ && is_root(last) ? Status::Converged : Status::NotConverged;
  }

  const Excess& excess_;
  double side_ = 1;  // the sign of the excess above the root
  bool failed_ = false;
};

}  // namespace equirisk
