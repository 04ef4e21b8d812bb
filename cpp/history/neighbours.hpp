// The covariances of neighbouring windows, as terms that they share and weights of their own.
//
// The terms start from one window, as its sums or as its rows, and gain each row that a later
// window adds to that or drops from the sums. Each window's variances follow at O(n) a row.
#pragma once

#include "covariance/shared.hpp"
#include "history/moments.hpp"
#include "history/plan.hpp"

namespace equirisk {

class Neighbours {
 public:
  Neighbours(const MatrixView& returns, const Estimator& estimator, Index pitch);

  // Unless the estimate is shrunk, the moments must not move while these terms are in use.
  void start_from_sums(Moments& moments);
  void start_from_rows(Window window);
  void forget() { sharing_ = Sharing::None; }

  // Whether another strip is cheaper on these terms than on new ones.
  bool is_worth_keeping(Sharing wanted) const;

  // Moves on to a window. It refuses, and the terms are spent, if there is no room for its rows or
  // if a member's variance would lose digits.
  bool move_to(Window window, const bool* is_member);

  // Those of the last window, divided by the total weight as the covariances are, plus a ridge.
  const double* variances(double ridge);

  // What turns such a variance into an unbiased one.
  double unbiasing(Window window) const {
    return decay_.total(window.rows()) / decay_.divisor(window.rows());
  }

  // The covariances of up to a strip of windows, all of which it has moved to.
  SharedCovariances& covariances(const Window* windows, const double* ridges, Index count);

 private:
  double weight_of(Index age) const {
    return age < room_ ? weight_at_age_[age] : decay_.weight(age);
  }
  void append(Index row, double weight);
  void take_out(Index row, double weight);

  MatrixView returns_;
  Decay decay_;
  Index n_, pitch_, room_;
  Sharing sharing_ = Sharing::None;
  Window origin_, window_;
  const double* matrix_ = nullptr;
  Buffer<float> quick_matrix_, quick_rows_;
  Buffer<double> rows_, copy_;  // shrinkage moves the moments date by date, so it needs a copy
  std::vector<Index> sources_;  // the row of the table behind each of `rows_`, after the first
  Buffer<double> weight_at_age_;
  Vector shift_, sum_, squares_, gross_, variances_;  // as in Moments
  SharedCovariances covariances_;
};

}  // namespace equirisk
