// Conditional drawdown at risk (Chekhlov, Uryasev and Zabarankin, 2005): the tail mean of the
// drawdowns d_t = max(d_{t-1} + l_t, 0), which are not compounded.
#pragma once

#include "scenarios/measures/tail.hpp"

namespace equirisk {

class Drawdown final : public Measure {
 public:
  explicit Drawdown(double level) : tail_(level) {}

  void begin(Index rows) override {
    rows_ = rows;
    tail_.begin(rows);
    drawdowns_.assign(ceil_div(rows, kWidth), 0);
  }

  // A loss counts in every drawdown from its own row until the next peak.
  void weigh(const Vector& losses, Vector& p) override {
    double *d = scalars(drawdowns_), *weights = scalars(p);
    double depth = 0, later = 0;
    for (Index t = 0; t < rows_; ++t) d[t] = depth = std::max(depth + scalars(losses)[t], 0.0);
    tail_.weigh(drawdowns_, p);
    for (Index t = rows_ - 1; t >= 0; --t) weights[t] = later = (weights[t] + later) * (d[t] > 0);
  }

 private:
  Index rows_ = 0;
  Tail tail_;
  Vector drawdowns_;
};

}  // namespace equirisk
