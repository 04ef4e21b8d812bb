// Weights for each of many windows on one table of returns, estimated and solved in one pass.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "history/ledger.hpp"
#include "history/window.hpp"
#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

struct RollingRequest {
  MatrixView returns;           // finite, or NaN for a blank
  std::vector<Window> windows;  // neither end ever moves back
  // The returns less the risk-free rate. If given, the estimate is made from them.
  std::optional<MatrixView> excess;
  Estimator estimator;
  const Index* max_gaps = nullptr;  // for each window, the longest run of blanks that it allows
  const bool* allowed = nullptr;    // if given, who may be in each window
  bool admits_new = false;          // whether an asset that begins within a window may be in it
  // If given, it is asked first for the members' matrix of each window, on the calling thread.
  std::function<std::optional<MatrixView>(Index, const Members&)> supply;
  Settings settings;
  Mandates mandates;  // one for each window
  // If given, the mandates have limits, whose turnover counts from the holdings in this market.
  // The weights of window k are then its trade k.
  std::optional<Market> market;
};

struct RollingOutput {
  Results results;
  bool* members = nullptr;  // who is in each window
  // For each asset, whether a gap that it later came back from left it out of any window.
  std::vector<std::atomic<bool>> gapped;
  // For each asset, the largest factor by which shrinkage raised its variance in any window.
  std::vector<std::atomic<double>> inflation;
  std::atomic<Index> windows_done{0};

  explicit RollingOutput(const Results& results)
      : results(results), gapped(results.assets), inflation(results.assets) {}
};

// Fills in the members alone.
void find_members(const RollingRequest& request, RollingOutput& output);

void solve_rolling(const RollingRequest& request, Index threads, RollingOutput& output);

}  // namespace equirisk
