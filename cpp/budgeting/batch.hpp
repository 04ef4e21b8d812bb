// Risk budgets for a whole batch: which kernel takes each matrix, and how threads share them.
#pragma once

#include "budgeting/lane_solver.hpp"
#include "budgeting/solver.hpp"
#include "covariance/dense.hpp"
#include "support/results.hpp"

namespace equirisk {

class BatchWorker {
 public:
  BatchWorker(Team& team, const Batch<MatrixView>& covs, const Mandates& mandates,
              const Settings& settings, const Results& results)
      : covs_(covs),
        mandates_(mandates),
        results_(results),
        // Never from the thread count, which must not change a bit of the result.
        use_lanes_(covs.size() >= kFewestForLanes && results.assets <= LaneSolver::kMostAssets &&
                   !settings.check_semidefinite),
        alone_(team, settings),
        lanes_(settings) {}

  void solve(Index begin, Index end) {
    for (Index index = begin; index < end; index += use_lanes_ ? kWidth : 1) {
      checkpoint(results_.assets * results_.assets + kWorkOfAnySolve);
      use_lanes_ ? solve_in_lanes(index, std::min(kWidth, end - index)) : solve_alone(index);
    }
  }

  // A rough count of multiplications, for deciding how to share the work.
  static constexpr Index kWorkOfAnySolve = 2000;

 private:
  static constexpr Index kFewestForLanes = 8;

  void solve_alone(Index index) {
    results_.record(index,
                    alone_.solve(covs_[index], mandates_[index], results_.weights_of(index)));
  }

  // Spare lanes repeat the last problem.
  void solve_in_lanes(Index first, Index count) {
    LaneCovariances::Sources matrices;
    std::array<Mandate, kWidth> mandates;
    for (Index lane = 0; lane < kWidth; ++lane) {
      const Index index = first + std::min(lane, count - 1);
      matrices[lane] = covs_[index];
      mandates[lane] = mandates_[index];
    }
    lanes_.solve(matrices, mandates);
    for (Index lane = 0; lane < count; ++lane) {
      const auto outcome = lanes_.collect(lane, results_.weights_of(first + lane));
      outcome ? results_.record(first + lane, *outcome) : solve_alone(first + lane);
    }
  }

  const Batch<MatrixView>& covs_;
  const Mandates& mandates_;
  const Results& results_;
  bool use_lanes_;
  Solver<DenseCovariance> alone_;
  LaneSolver lanes_;
};

inline void solve_batch(const Batch<MatrixView>& covs, const Mandates& mandates,
                        const Settings& settings, Index threads, const Results& results) {
  // A chunk is some 100 microseconds of work: cheap to hand out, and short enough to end evenly.
  constexpr Index kWorkInChunk = 1'000'000, kProductsInSolve = 12;
  const Index count = covs.size(), n = results.assets;
  const Index work = kProductsInSolve * n * n + BatchWorker::kWorkOfAnySolve;
  const Index chunk =
      round_up(ceil_div(kWorkInChunk, work), n <= LaneSolver::kMostAssets ? kWidth : 1);
  share_out(
      ceil_div(count, chunk), threads_worth_starting(threads, static_cast<double>(work) * count),
      [&](Team& team) { return BatchWorker(team, covs, mandates, settings, results); },
      [&](BatchWorker& worker, Index k) {
        worker.solve(k * chunk, std::min(count, (k + 1) * chunk));
      });
}

}  // namespace equirisk
