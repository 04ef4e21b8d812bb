// A Cholesky factorisation in place, tile by tile.
//
// On a whole large matrix, Eigen's would take scratch from the heap and could not be interrupted.
#pragma once

#include <cmath>

#include "support/buffer.hpp"
#include "support/interrupt.hpp"

namespace equirisk {

class Cholesky {
 public:
  // Factorises the matrix whose lower triangle is entry(i, j). False if it is not positive
  // definite.
  template <class Entry>
  bool factorize(Index n, const Entry& entry) {
    n_ = n;
    is_diagonal_ = false;
    storage_.resize(n * n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) storage_[j * n + i] = entry(i, j);
      checkpoint(n);
    }
    return factorize_tiles();
  }

  // The same for a positive diagonal matrix.
  template <class Entry>
  void set_diagonal(Index n, const Entry& entry) {
    n_ = n;
    is_diagonal_ = true;
    storage_.resize(n);
    for (Index i = 0; i < n; ++i) storage_[i] = std::sqrt(entry(i));
  }

  void solve_lower(double* x) const;  // x <- L^-1 x
  void solve_upper(double* x) const;  // x <- L'^-1 x

 private:
  bool factorize_tiles();

  Index n_ = 0;
  bool is_diagonal_ = false;
  Buffer<double> storage_;
};

}  // namespace equirisk
