// Entropic value at risk (Ahmadi-Javid, 2012): the least of ln(sum exp(s l_t) / k) / s over s > 0.
//
// There p is in proportion to exp(s l), and has the entropy ln k. If k losses tie for the worst, s
// is infinite, and the measure has the kink of the worst loss.
#pragma once

#include "scenarios/measures/tail.hpp"

namespace equirisk {

class Entropic final : public SmoothMeasure {
 public:
  explicit Entropic(double level) : level_(level) {}

  void begin(Index rows) override {
    rows_ = rows;
    entropy_ = std::log(rows_in_tail(level_, rows));
    sharpness_ = 1;
    gaps_.resize(ceil_div(rows, kWidth));
  }

  Measure& stand_in() override { return worst_; }

  bool admits(const Vector& p) const override {
    Real sum = 0;
    for (Index k = 0; k < p.size(); ++k) sum -= where(p[k] > 0, p[k] * log(p[k]));
    return sum.sum() >= entropy_ - kRounding;
  }

  void weigh(const Vector& losses, Vector& p) override {
    const double* l = scalars(losses);
    const auto [least, worst] = std::minmax_element(l, l + rows_);
    const double range = *worst - *least,
                 tied = static_cast<double>(std::count(l, l + rows_, *worst));
    s_ = kInfinity;
    if (!(std::log(tied) < entropy_ - kRounding)) {
      for (Index k = 0; k < p.size(); ++k) p[k] = where(Real(*worst) <= losses[k], 1 / tied);
      std::fill(scalars(p) + rows_, scalars(p) + p.size() * kWidth, 0.0);
      return;
    }
    for (Index k = 0; k < p.size(); ++k) gaps_[k] = (losses[k] - *worst) / range;
    std::fill(scalars(gaps_) + rows_, scalars(gaps_) + p.size() * kWidth, 0.0);
    find_sharpness(p);
    s_ = sharpness_ / range;
  }

  // The Hessian of R is s (V - V l l'V / l'V l), where V = diag(p) - p p'.
  bool curve(const Vector& losses, const Vector& p, Curvature& out) const override {
    const double risk = dot(p, losses);
    Real variance = 0;
    for (Index k = 0; k < p.size(); ++k) {
      out.diagonal[k] = p[k] * (risk * s_);
      out.terms[0][k] = p[k];
      out.terms[1][k] = p[k] * (losses[k] - risk);
      variance = fma(out.terms[1][k], losses[k] - risk, variance);
    }
    out.weights[0] = 1 - risk * s_;
    out.weights[1] = -risk * s_ / variance.sum();
    return std::isfinite(out.weights[1]);
  }

 private:
  static constexpr double kRounding = 1e-14;

  // Newton's method on the entropy, which falls as the sharpness rises, kept within a bracket.
  void find_sharpness(Vector& p) {
    constexpr int kMostSteps = 200;
    // A step leaves about its square.
    constexpr double kLastStep = 1e-8, kLongestStep = 16;
    if (entropy_ >= std::log(static_cast<double>(rows_))) sharpness_ = 0;
    double low = 0, high = kInfinity;
    Tilt now = tilt(p);
    for (int step = 0; step < kMostSteps && sharpness_ > 0; ++step) {
      const double excess = now.entropy - entropy_, s = sharpness_;
      (excess > 0 ? low : high) = s;
      const double move = excess / (s * now.variance);
      const double floor = std::max(low, s / kLongestStep),
                   ceiling = std::min(high, s * kLongestStep);
      const bool is_inside = floor <= s + move && s + move <= ceiling;
      sharpness_ = is_inside ? s + move : std::sqrt(floor * ceiling);
      now = tilt(p);
      if (std::abs(sharpness_ - s) <= (is_inside ? kLastStep : kEpsilon) * s) break;
    }
    for (Index k = 0; k < p.size(); ++k) p[k] *= 1 / now.total;
  }

  struct Tilt {
    double total, entropy, variance;
  };

  // Leaves exp(sharpness * gap) in p.
  Tilt tilt(Vector& p) const {
    // Smaller terms would be slow subnormal numbers once they were multiplied.
    constexpr double kLeastExponent = -200;
    for (Index k = 0; k < p.size(); ++k) {
      const Real exponent = gaps_[k] * sharpness_;
      p[k] = where(exponent > kLeastExponent, exp(max(exponent, kLeastExponent)));
    }
    std::fill(scalars(p) + rows_, scalars(p) + p.size() * kWidth, 0.0);
    Real zeroth = 0, first = 0, second = 0;
    for (Index k = 0; k < p.size(); ++k) {
      const Real term = p[k] * gaps_[k];
      zeroth += p[k];
      first += term;
      second = fma(term, gaps_[k], second);
    }
    const double total = zeroth.sum(), mean = first.sum() / total;
    return {total, std::log(total) - sharpness_ * mean, second.sum() / total - mean * mean};
  }

  double level_, entropy_ = 0, s_ = 0;
  double sharpness_ = 1;  // s times the range of the losses, which starts the next search
  Index rows_ = 0;
  Vector gaps_;  // below the worst loss, as parts of that range
  Tail worst_{1};
};

}  // namespace equirisk
