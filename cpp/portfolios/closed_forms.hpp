// Weights that need no solving.
#pragma once

#include <cmath>
#include <numeric>

#include "covariance/checks.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

struct InverseVolatility final : Kernel {
  InverseVolatility(Team&, const Settings&) {}

  void solve(Job& job) override {
    const Index n = job.cov.rows;
    for (Index i = 0; i < n; ++i) {
      if (const auto fault = check_variance(job.cov.variance(i), i)) {
        job.outcome = {*fault};
        return;
      }
      job.weights[i] = 1 / std::sqrt(job.cov.variance(i));
    }
    const double total = std::accumulate(job.weights, job.weights + n, 0.0);
    for (Index i = 0; i < n; ++i) job.weights[i] /= total;
    job.outcome = {{Status::Converged}, 0};
  }
};

// The mandate's own weights, or equal ones if it has none.
struct GivenWeights final : Kernel {
  GivenWeights(Team&, const Settings&) {}

  void solve(Job& job) override {
    const Index n = job.cov.rows;
    for (Index i = 0; i < n; ++i) job.weights[i] = job.mandate.weights.value_or(i, 1.0 / n);
    job.outcome = {{Status::Converged}, 0};
  }
};

}  // namespace equirisk
