#include "history/products.hpp"

#include "support/interrupt.hpp"

namespace equirisk {

namespace {

// A block of four rows by three packs, with its operands, fills sixteen registers.
constexpr Index kBlockRows = 4, kBlockPacks = 3;
// Deep enough to hide the load and store of a block, and small enough to stay in cache.
constexpr Index kPanelRows = 48;

}  // namespace

OuterProducts::OuterProducts(Index n) : n_(n), pitch_(pitch_for(n + std::max(kWidth, kBlockRows))) {
  sums_.assign(round_up(n, kBlockRows) * pitch_, 0);
  panel_.assign(kPanelRows * pitch_, 0);
  weighted_.assign(kPanelRows * pitch_, 0);
}

void OuterProducts::scale(double factor) { factor_ = factor; }

void OuterProducts::add(const Vector& d, double weight) {
  if (waiting_ == kPanelRows) flush();
  const Index start = waiting_++ * pitch_;
  for (Index k = 0; k < d.size(); ++k) {
    d[k].store(&panel_[start + k * kWidth]);
    (d[k] * weight).store(&weighted_[start + k * kWidth]);
  }
}

template <Index kPacks>
EQUIRISK_INLINE void OuterProducts::update_block(Index i, Index j) {
  const Index pitch = pitch_;
  const Real factor = factor_;
  const Mask kept = factor > 0;
  double* corner = &sums_[i * pitch + j];
  Real block[kBlockRows][kPacks];
  for (Index r = 0; r < kBlockRows; ++r) {
    for (Index p = 0; p < kPacks; ++p) {
      block[r][p] = where(kept, Real::load(corner + r * pitch + p * kWidth) * factor);
    }
  }
  const double *left = &weighted_[i], *right = &panel_[j];
  for (Index t = waiting_; t > 0; --t, left += pitch, right += pitch) {
    for (Index r = 0; r < kBlockRows; ++r) {
      for (Index p = 0; p < kPacks; ++p) {
        block[r][p] = fma(Real(left[r]), Real::load(right + p * kWidth), block[r][p]);
      }
    }
  }
  for (Index r = 0; r < kBlockRows; ++r) {
    for (Index p = 0; p < kPacks; ++p) block[r][p].store(corner + r * pitch + p * kWidth);
  }
}

void OuterProducts::flush() {
  constexpr Index kBlockColumns = kBlockPacks * kWidth;
  for (Index i = 0; i < n_; i += kBlockRows) {
    const Index end = round_up(i + kBlockRows, kWidth);
    Index j = 0;
    for (; j + kBlockColumns <= end; j += kBlockColumns) update_block<kBlockPacks>(i, j);
    for (; j < end; j += kWidth) update_block<1>(i, j);
  }
  checkpoint(waiting_ * n_ * n_ / 2);
  waiting_ = 0;
  factor_ = 1;
}

}  // namespace equirisk
