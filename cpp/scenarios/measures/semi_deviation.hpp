// The root of sum max(l, 0)^2 / (T - 1).
#pragma once

#include "scenarios/measures/shortfall.hpp"

namespace equirisk {

class SemiDeviation final : public SmoothMeasure {
 public:
  bool is_centred() const override { return true; }
  void begin(Index rows) override { divisor_ = static_cast<double>(rows - 1); }
  Measure& stand_in() override { return shortfall_; }

  void weigh(const Vector& losses, Vector& p) override {
    for (Index k = 0; k < p.size(); ++k) p[k] = max(losses[k], 0);
    const double squares = dot(p, p), scale = squares > 0 ? 1 / std::sqrt(squares * divisor_) : 0;
    for (Index k = 0; k < p.size(); ++k) p[k] *= scale;
  }

  bool curve(const Vector& losses, const Vector& /*p*/, Curvature& out) const override {
    for (Index k = 0; k < losses.size(); ++k) out.diagonal[k] = where(losses[k] > 0, 1 / divisor_);
    return true;
  }

 private:
  double divisor_ = 1;
  Shortfall shortfall_{1};
};

}  // namespace equirisk
