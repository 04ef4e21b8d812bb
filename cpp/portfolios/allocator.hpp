// From dense covariances to weights under any objective. It chooses the kernel for each problem.
#pragma once

#include <memory>

#include "support/request.hpp"
#include "support/simd.hpp"
#include "support/team.hpp"

namespace equirisk {

struct Job {
  MatrixView cov;
  Mandate mandate;
  double* weights = nullptr;  // means something only if the outcome is converged
  Outcome outcome;
};

// Holds the workspaces of one thread. They grow to the largest problem seen, and are then reused.
class Allocator {
 public:
  Allocator(Team& team, const Settings& settings);
  Allocator(Allocator&&) noexcept;
  ~Allocator();

  // Whether problems of this size are solved faster kWidth at a time.
  static bool favours_groups(const Settings& settings, Index assets);

  // Says where the matrices after the next solve lie, so that it can fetch them as it works.
  void expect(const char* upcoming, Index bytes);

  void solve(Job& job);

  // Solves up to kWidth jobs of a size that favours groups. They have the same size, layout and
  // inputs present. No bit of one job's result depends on the others.
  void solve_group(Job* jobs, Index count);

 private:
  struct Kernels;
  std::unique_ptr<Kernels> kernels_;
};

// A rough count of the multiplications in a solve, for deciding how to share out work.
Index work_of_solve(const Settings& settings, Index assets);

}  // namespace equirisk
