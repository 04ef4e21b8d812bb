// A multiple of the mean shortfall, sum max(l, 0) / T. About the mean, twice it is the mean
// absolute deviation.
#pragma once

#include "scenarios/measure.hpp"

namespace equirisk {

class Shortfall final : public Measure {
 public:
  explicit Shortfall(double multiple) : multiple_(multiple) {}

  bool is_centred() const override { return true; }
  void begin(Index rows) override { weight_ = multiple_ / static_cast<double>(rows); }

  void weigh(const Vector& losses, Vector& p) override {
    for (Index k = 0; k < p.size(); ++k) p[k] = where(losses[k] > 0, weight_);
  }

 private:
  double multiple_, weight_ = 0;
};

}  // namespace equirisk
