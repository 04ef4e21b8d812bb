// What an objective implements. `kObjectives` in allocator.cpp gives each kernel its name.
#pragma once

#include "support/request.hpp"
#include "support/simd.hpp"
#include "support/team.hpp"

namespace equirisk {

// The jobs in a full group: one for each float32 lane.
inline constexpr Index kGroup = Floats::size;

struct Job {
  MatrixView cov;
  Mandate mandate;
  double* weights = nullptr;  // means something only if the outcome is converged
  Outcome outcome;
};

// Holds the workspaces of one thread. They grow to the largest problem seen, and are then reused.
// A kernel is constructed from (Team&, const Settings&), and may hide the constants with its own.
// The settings outlive it, and may change between solves.
class Kernel {
 public:
  // Up to this size, problems are solved faster kGroup at a time.
  static constexpr Index kMostAssetsInGroup = 0;
  // Whether a solve takes O(n^3), and not a few products.
  static constexpr bool kFactorizes = false;

  virtual ~Kernel() = default;

  virtual void solve(Job& job) = 0;

  // Solves up to kGroup jobs. They have the same size, layout and inputs present. No bit of one
  // job's result depends on the others.
  virtual void solve_group(Job* jobs, Index count) {
    for (Index k = 0; k < count; ++k) solve(jobs[k]);
  }

  // Says where the matrices after the next solve lie, so that it can fetch them as it works.
  virtual void expect(const char* /*upcoming*/, Index /*bytes*/) {}
};

}  // namespace equirisk
