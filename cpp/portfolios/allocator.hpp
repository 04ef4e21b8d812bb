// From dense covariances to weights under any objective. It holds the kernel of one thread.
#pragma once

#include <memory>
#include <string_view>

#include "covariance/gauge.hpp"
#include "portfolios/kernel.hpp"

namespace equirisk {

class Allocator {
 public:
  Allocator(Team& team, const Settings& settings);

  // Whether problems of this size are solved faster kGroup at a time.
  static bool favours_groups(const Settings& settings, Index assets);

  // These are as in Kernel.
  void expect(const char* upcoming, Index bytes) { kernel_->expect(upcoming, bytes); }
  void solve(Job& job);
  void solve_group(Job* jobs, Index count);

  // Puts a job's outcome in the results, with whatever they ask to know of its weights.
  void record(const Job& job, const Results& results, Index problem) {
    results.record(problem, job.outcome);
    gauge_.record(job.cov, job.mandate, settings_, job.weights, results, problem);
  }

 private:
  const Settings& settings_;
  std::unique_ptr<Kernel> kernel_;
  Gauge gauge_;
};

// The value of `Settings::objective` for a name, or -1.
Index find_objective(std::string_view name);

// A rough count of the multiplications in a solve, for deciding how to share out work.
Index work_of_solve(const Settings& settings, Index assets);

}  // namespace equirisk
