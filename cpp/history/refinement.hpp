// The estimates that start from the matrix of a window's moments, and then change it.
#pragma once

#include <optional>

#include "history/moments.hpp"

namespace equirisk {

class Refinement {
 public:
  Refinement(const MatrixView& returns, const Estimator& estimator);

  // The next window is summed afresh, and may be an earlier one.
  void restart() { is_fresh_ = true; }

  // `matrix` is the members' unbiased covariance from `moments`. An asset without variance keeps
  // its zeros. Returns the intensity of any shrinkage.
  double apply(Window window, const Members& members, const Moments& moments, double* matrix,
               Index pitch);

 private:
  void restate_volatilities(Window window, const Members& members, double* matrix, Index pitch);
  double shrink(Window window, const Members& members, const Moments& moments, double* matrix,
                Index pitch);

  // Means over the rows, of sums over the pairs i != j of the centred returns r.
  struct PairMoments {
    double squares = 0;  // r_i^2 r_j^2
    double cubes = 0;    // r_i^3 r_j s_j / s_i
  };
  PairMoments pair_moments(Window window, double per_unit) const;

  MatrixView returns_;
  bool is_fresh_ = true;
  std::optional<Moments> volatilities_;
  Buffer<double> by_member_;
  Vector mean_, spread_, per_spread_;  // by asset, and zero for one that is out
};

}  // namespace equirisk
