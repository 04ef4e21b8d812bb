// A small system in the multipliers of some rows, by L D L'. The rows may depend on each other.
#pragma once

#include <algorithm>
#include <vector>

#include "support/types.hpp"

namespace equirisk {

class Gram {
 public:
  // Room for the lower triangle of a matrix of this size, whose rows start `size` values apart.
  double* matrix(Index size) {
    size_ = size;
    matrix_.resize(size * size);
    factor_.resize(size * size);
    first_.resize(size);
    return matrix_.data();
  }

  // Rows that are left out get a zero in every solution.
  template <class LeftOut>
  void factorize(const LeftOut& is_left_out, bool leaves_out_dependent = false) {
    // A dependent row keeps this part of its pivot. Its multiplier then runs far along the
    // direction that changes no price, which is how a redundant row comes to be dropped.
    constexpr double kLeastPivot = 1e-12;
    const Index size = size_;
    for (Index i = 0; i < size; ++i) {
      double* row = &factor_[i * size];
      const double* given = &matrix_[i * size];
      Index& first = first_[i];
      first = i;
      row[i] = 0;
      if (is_left_out(i) || !(given[i] > 0)) continue;
      first = 0;
      while (given[first] == 0) ++first;
      for (Index j = first; j < i; ++j) {
        const double* above = &factor_[j * size];
        double sum = given[j];
        for (Index k = std::max(first, first_[j]); k < j; ++k) sum -= row[k] * above[k];
        row[j] = sum;
      }
      double pivot = given[i];
      for (Index j = first; j < i; ++j) {
        const double scaled = row[j];
        pivot -= scaled * (row[j] = scaled * factor_[j * size + j]);
      }
      const bool is_dependent = pivot < kLeastPivot * given[i];
      row[i] = !is_dependent ? 1 / pivot : leaves_out_dependent ? 0 : 1 / (kLeastPivot * given[i]);
    }
  }

  void solve(double* x) const {
    const Index size = size_;
    for (Index i = 0; i < size; ++i) {
      double sum = x[i];
      for (Index j = first_[i]; j < i; ++j) sum -= factor_[i * size + j] * x[j];
      x[i] = sum;
    }
    for (Index i = 0; i < size; ++i) x[i] *= factor_[i * size + i];
    for (Index i = size - 1; i > 0; --i) {
      for (Index j = first_[i]; j < i; ++j) x[j] -= factor_[i * size + j] * x[i];
    }
  }

 private:
  Index size_ = 0;
  std::vector<double> matrix_;
  std::vector<double> factor_;  // L, with 1 / D on its diagonal
  // Where each row of L begins. Groups that share no asset have only their diagonal.
  std::vector<Index> first_;
};

}  // namespace equirisk
