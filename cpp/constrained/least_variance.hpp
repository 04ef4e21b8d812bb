// Minimum variance, maximum diversification and tangency. Up to scale, each is the x that minimises
// x'Cx subject to reward'x = 1, where the reward is 1 / volatility, one, or the Sharpe ratio.
#pragma once

#include <memory>

#include "support/request.hpp"

namespace equirisk {

class LeastVariance {
 public:
  explicit LeastVariance(const Settings& settings);
  ~LeastVariance();

  // The matrix has passed every check, that for semidefiniteness too.
  Outcome solve(const MatrixView& cov, const Mandate& mandate, double* weights);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace equirisk
