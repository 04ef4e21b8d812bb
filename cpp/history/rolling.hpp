// Weights for each of many windows on one table of returns, estimated and solved in one pass.
#pragma once

#include <atomic>
#include <optional>

#include "history/ledger.hpp"
#include "history/window.hpp"
#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

// Where a window's weights come from. Only the first is a solve, under `Settings::objective`.
enum class Weighting { Solved, InverseVolatility, Equal, Given };

struct RollingRequest {
  MatrixView returns;           // finite, or NaN for a blank
  std::vector<Window> windows;  // neither end ever moves back
  // The returns less the risk-free rate, without blanks. If given, the estimate is made from them.
  std::optional<MatrixView> excess;
  Estimator estimator;
  const Index* max_gaps = nullptr;  // for each window, the longest run of blanks that it allows
  Weighting weighting = Weighting::Solved;
  Settings settings;
  Mandates mandates;        // one for each window
  Batch<VectorView> given;  // the same, for Weighting::Given
  // If given, the mandates have limits, whose turnover counts from the holdings in this market.
  // The weights of window k are then traded just before its row `trade_rows[k]`.
  std::optional<Market> market;
  const std::int64_t* trade_rows = nullptr;
};

struct RollingOutput {
  Results results;
  bool* members = nullptr;       // who is in each window
  double* volatility = nullptr;  // that of each window's weights for one row; null unless asked for
  // For each asset, whether a gap that it later came back from left it out of any window.
  std::vector<std::atomic<bool>> gapped;
  // For each asset, the largest factor by which shrinkage raised its variance in any window.
  std::vector<std::atomic<double>> inflation;
  std::atomic<Index> windows_done{0};

  explicit RollingOutput(const Results& results)
      : results(results), gapped(results.assets), inflation(results.assets) {}
};

void solve_rolling(const RollingRequest& request, Index threads, RollingOutput& output);

}  // namespace equirisk
