// A Cholesky factorisation in place, tile by tile.
//
// On a whole large matrix, Eigen's would take scratch from the heap and could not be interrupted.
#pragma once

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
    storage_.resize(n * n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) storage_[j * n + i] = entry(i, j);
      checkpoint(n);
    }
    return factorize_tiles();
  }

  // x <- (L L')^-1 x
  void solve(double* x) const;

 private:
  bool factorize_tiles();

  Index n_ = 0;
  Buffer<double> storage_;
};

}  // namespace equirisk
