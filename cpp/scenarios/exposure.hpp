// One portfolio's losses, their weights p, and the risk R = p'l with its subgradient L'p.
#pragma once

#include <Eigen/Core>

#include "scenarios/losses.hpp"

namespace equirisk {

struct Exposure {
  Vector losses, p;
  Eigen::VectorXd marginal;
  double risk = 0;

  void resize(const Losses& table, Index assets) {
    resize_all(table.row_packs(), losses, p);
    marginal.resize(assets);
  }

  double weigh(Measure& measure) {
    measure.weigh(losses, p);
    return risk = dot(p, losses);
  }

  void evaluate(Losses& table, Measure& measure, const Eigen::VectorXd& x) {
    table.times(x.data(), losses);
    weigh(measure);
    table.transposed_times(p, marginal.data());
  }

  // `size` is the sum of x, each entry of which has a root mean square loss of one.
  bool is_riskless(double size) const { return risk <= kRiskless * size; }

 private:
  // The root of the part of the variance at which a covariance counts a mix as riskless.
  static constexpr double kRiskless = 1e-6;
};

}  // namespace equirisk
