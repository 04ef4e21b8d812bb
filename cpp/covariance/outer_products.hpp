// The lower triangle of a weighted sum of outer products, M = sum_t w_t d_t d_t'.
#pragma once

#include "support/buffer.hpp"

namespace equirisk {

class OuterProducts {
 public:
  // M has no value until it is scaled by zero.
  explicit OuterProducts(Index n);

  // M <- factor * M. A factor of zero also clears what has overflowed.
  void scale(double factor) { factor_ = factor; }

  // M <- M + weight * d d'. Rows wait until they fill a panel, so that M is passed over once for
  // many of them. `flush` adds those still waiting, and must come before M is read or scaled.
  void add(const Real* d, double weight);
  void flush();

  // Fills the upper triangle too, until M next changes.
  void mirror();

  // Entries 0 to i of row i. A pack that starts at any of them may be read.
  const double* row(Index i) const { return sums_.data() + i * pitch_; }
  Index pitch() const { return pitch_; }

 private:
  template <Index kPacks>
  void update_tile(Index i, Index j);

  Index n_;
  Index pitch_;
  Index waiting_ = 0;
  double factor_ = 0;  // not yet applied to `sums_`
  Buffer<double> sums_;
  Buffer<double> panel_, weighted_;  // in bands of a few columns, each stored row by row
};

}  // namespace equirisk
