// Risk budgets for a strip of problems that share their products.
//
// It settles ordinary problems and names no cause: the rest are for the solver of one problem. No
// bit of an answer depends on the other problems of its strip.
#pragma once

#include <array>

#include "budgeting/shared_pack.hpp"
#include "covariance/shared.hpp"
#include "support/request.hpp"

namespace equirisk {

class SharedSolver {
 public:
  // Whether a call asks for nothing but risk budgets, by Newton's method.
  static bool suits(const Settings& settings, const Mandates& mandates);

  // `epsilon` is that of the covariances as the caller gave them.
  SharedSolver(Index n, const Settings& settings, double epsilon);

  // Empties the strip.
  void clear();

  // Column 0 must be posed. Only the assets that are `included` take part, or all if that is null.
  void pose(Index column, const Mandate& mandate, const double* variances, const bool* included);

  void solve(SharedCovariances& covariances);

  // If the problem was settled, writes its answer and returns the volatility of that.
  std::optional<double> collect(Index column, double* weights, Outcome& outcome) const;

 private:
  template <class T>
  void refresh(SharedCovariances& covariances);
  void descend(SharedCovariances& covariances, double least_goal);
  bool any_lane(Mask SharedPack::* lanes) const;

  Index n_;
  const Settings& settings_;
  double riskless_;
  Sketch sketch_;
  bool has_sketch_ = false;
  std::array<SharedPack, kStrip / kWidth> packs_;
  std::array<double, kStrip> is_posed_{};
  std::tuple<Buffer<float>, Buffer<double>> operands_, products_;
};

}  // namespace equirisk
