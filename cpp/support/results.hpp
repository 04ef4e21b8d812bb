// Where the answers of a batch go: contiguous arrays with one row for each problem.
#pragma once

#include <algorithm>

#include "support/types.hpp"

namespace equirisk {

struct Results {
  Index assets;
  double* weights;
  std::int8_t* status;
  double* error;
  std::int32_t* iterations;
  std::int32_t* culprits;

  double* weights_of(Index problem) const { return weights + problem * assets; }

  // Every outcome passes through here, so no failure can keep numbers that look like an answer.
  void record(Index problem, const Outcome& outcome) const {
    if (!outcome.converged()) std::fill_n(weights_of(problem), assets, kNaN);
    status[problem] = static_cast<std::int8_t>(outcome.cause.status);
    error[problem] = outcome.error;
    iterations[problem] = static_cast<std::int32_t>(outcome.iterations);
    culprits[2 * problem] = static_cast<std::int32_t>(outcome.cause.first);
    culprits[2 * problem + 1] = static_cast<std::int32_t>(outcome.cause.second);
  }
};

}  // namespace equirisk
