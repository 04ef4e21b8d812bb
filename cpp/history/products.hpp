// The lower triangle of a weighted sum of outer products, M = sum_t w_t d_t d_t'.
#pragma once

#include "support/buffer.hpp"

namespace equirisk {

class OuterProducts {
 public:
  explicit OuterProducts(Index n);

  // M <- factor * M. A factor of zero also clears what has overflowed.
  void scale(double factor);

  // M <- M + weight * d d'. Rows wait until they fill a panel, so that M is passed over once for
  // many of them. `flush` adds those still waiting, and must come before M is read or scaled.
  void add(const Vector& d, double weight);
  void flush();

  // Entries 0 to i of row i. A pack that starts at any asset may be read.
  const double* row(Index i) const { return sums_.data() + i * pitch_; }

 private:
  template <Index kPacks>
  void update_block(Index i, Index j);

  Index n_;
  Index pitch_;
  Index waiting_ = 0;
  double factor_ = 1;  // not yet applied to `sums_`
  Buffer<double> sums_, panel_, weighted_;
};

// A pitch of whole packs, which does not send the entries of a column to the same few cache sets.
inline Index pitch_for(Index columns) {
  constexpr Index kAliasing = 64;
  const Index pitch = round_up(columns, kWidth);
  return pitch % kAliasing == 0 ? pitch + kWidth : pitch;
}

}  // namespace equirisk
