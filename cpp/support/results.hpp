// Where the answers of a batch go: contiguous arrays with one row for each problem.
#pragma once

#include <algorithm>
#include <cstring>

#include "support/types.hpp"

namespace equirisk {

struct Results {
  // For each problem: two assets, the reasons, and the rows, as in Fault.
  static constexpr Index kCulprits = 3 + Fault::kRows;

  Index assets;
  double* weights;
  std::int8_t* status;
  double* error;
  std::int32_t* iterations;
  std::int32_t* culprits;
  double *volatility = nullptr, *shares = nullptr;  // null unless the settings ask for them

  double* weights_of(Index problem) const { return weights + problem * assets; }
  bool has_weights(Index problem) const {
    return status[problem] == static_cast<std::int8_t>(Status::Converged);
  }
  double* cleared_shares_of(Index problem) const {
    std::fill_n(shares + problem * assets, assets, 0.0);
    return shares + problem * assets;
  }

  // Every outcome passes through here, so no failure can keep numbers that look like an answer.
  void record(Index problem, const Outcome& outcome) const {
    status[problem] = static_cast<std::int8_t>(outcome.cause.status);
    error[problem] = outcome.error;
    iterations[problem] = static_cast<std::int32_t>(outcome.iterations);
    std::int32_t* blamed = culprits + kCulprits * problem;
    if (outcome.converged()) {
      constexpr std::int32_t kNone[kCulprits] = {-1, -1, 0, -1, -1, -1};
      std::memcpy(blamed, kNone, sizeof kNone);
      return;
    }
    std::fill_n(weights_of(problem), assets, kNaN);
    blamed[0] = static_cast<std::int32_t>(outcome.cause.first);
    blamed[1] = static_cast<std::int32_t>(outcome.cause.second);
    blamed[2] = outcome.cause.reasons;
    std::copy_n(outcome.cause.rows, Fault::kRows, blamed + 3);
  }
};

}  // namespace equirisk
