// Minimum variance, maximum diversification and tangency. Up to scale, each is the x that minimises
// x'Cx subject to reward'x = 1, where the reward is 1 / volatility, one, or the Sharpe ratio.
#pragma once

#include <memory>

#include "support/request.hpp"

namespace equirisk {

// What one unit of an asset's weight earns: 1, its volatility, or its expected return.
enum class Reward { Capital, Volatility, ExpectedReturn };

class LeastVariance {
 public:
  LeastVariance(const Settings& settings, Reward reward);
  ~LeastVariance();

  // The matrix has passed every check, that for semidefiniteness too.
  Outcome solve(const MatrixView& cov, const Mandate& mandate, double* weights);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace equirisk
