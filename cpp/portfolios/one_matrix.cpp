#include "portfolios/one_matrix.hpp"

#include "budgeting/shared_solver.hpp"
#include "portfolios/allocator.hpp"

namespace equirisk {

namespace {

// Fewer would leave most of a strip idle.
constexpr Index kFewestProblems = kStrip / 2;
// With fewer, products are too small a part of a solve for sharing them to pay.
constexpr Index kFewestAssets = 64;
// Triangles this close in correlation differ by rounding alone.
constexpr double kMostAsymmetry = 4 * kEpsilon;

// The matrix in both precisions, which every thread reads.
struct Copies {
  Index pitch;
  Buffer<double> exact, variances;
  Buffer<float> quick;

  // Refuses whatever the solver of one problem would have to mend or explain.
  bool load(const MatrixView& cov) {
    const Index n = cov.rows;
    pitch = pitch_for(n);
    resize_all(n * pitch, exact, quick);
    Buffer<double> volatilities;
    resize_all(n, variances, volatilities);
    for (Index i = 0; i < n; ++i) {
      volatilities[i] = std::sqrt(variances[i] = cov.variance(i));
      for (Index j = 0; j < n; ++j)
        quick[i * pitch + j] = static_cast<float>(exact[i * pitch + j] = cov(i, j));
      bool is_sound = variances[i] < kInfinity;
      for (Index j = 0; j < i; ++j) {
        const double lower = exact[i * pitch + j], bound = volatilities[i] * volatilities[j];
        is_sound &= std::abs(lower) <= bound &&
                    std::abs(lower - exact[j * pitch + i]) <= kMostAsymmetry * bound;
      }
      if (!is_sound) return false;
      checkpoint(n);
    }
    return true;
  }
};

struct Worker {
  SharedCovariances covariances;
  SharedSolver solver;
  Allocator allocator;
};

}  // namespace

bool solve_on_one_matrix(const Batch<MatrixView>& covs, const Mandates& mandates,
                         const Settings& settings, Index threads, const Results& results) {
  const Index count = covs.size(), n = results.assets;
  if (count < kFewestProblems || n < kFewestAssets || !covs.is_spaced_by(0) ||
      !SharedSolver::suits(settings, mandates)) {
    return false;
  }
  Copies copies;
  if (!copies.load(covs.first.along_memory())) return false;

  const auto make = [&](Team& team) {
    Worker worker{{n, copies.pitch, 0}, {n, settings, covs.first.epsilon()}, {team, settings}};
    worker.covariances.share({copies.exact.data()}, {copies.quick.data()}, 0);
    return worker;
  };
  const auto solve_strip = [&](Worker& worker, Index strip) {
    const Index first = strip * kStrip, size = std::min(kStrip, count - first);
    worker.solver.clear();
    for (Index k = 0; k < size; ++k)
      worker.solver.pose(k, mandates[first + k], copies.variances.data(), nullptr);
    worker.solver.solve(worker.covariances);
    for (Index k = 0; k < size; ++k) {
      Job job{covs.first, mandates[first + k], results.weights_of(first + k), {}};
      if (!worker.solver.collect(k, job.weights, job.outcome)) worker.allocator.solve(job);
      worker.allocator.record(job, results, first + k);
    }
  };
  const double work = static_cast<double>(work_of_solve(settings, n)) * count;
  share_out(ceil_div(count, kStrip), threads_worth_starting(threads, work), make, solve_strip);
  return true;
}

}  // namespace equirisk
