#include "covariance/outer_products.hpp"

#include "support/matrix_product.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

namespace {

// A tile of four rows by three packs, with its operands, fills sixteen registers. Its rows must
// divide a band.
constexpr Index kBandPacks = 3, kBand = kBandPacks * kWidth, kTileRows = kBand % 4 == 0 ? 4 : 3;
// Deep enough to hide the load and store of a tile, while two bands stay in the first cache.
constexpr Index kPanelRows = 384 / kWidth;
// The spare row keeps the bands out of each other's cache sets.
constexpr Index kBandSize = (kPanelRows + 1) * kBand;

}  // namespace

OuterProducts::OuterProducts(Index n) : n_(n), pitch_(pitch_for(round_up(n, kBand) + kWidth)) {
  sums_.resize(round_up(n, kBand) * pitch_);
  resize_all(ceil_div(n, kBand) * kBandSize, panel_, weighted_);
}

void OuterProducts::add(const Real* d, double weight) {
  if (waiting_ == kPanelRows) flush();
  const Index packs = ceil_div(n_, kWidth);
  double *plain = &panel_[waiting_ * kBand], *weighted = &weighted_[waiting_ * kBand];
  for (Index k = 0; k < packs; k += kBandPacks, plain += kBandSize, weighted += kBandSize) {
    for (Index p = 0; p < kBandPacks; ++p) {
      const Real value = k + p < packs ? d[k + p] : 0;
      value.store(plain + p * kWidth);
      (value * weight).store(weighted + p * kWidth);
    }
  }
  ++waiting_;
}

template <Index kPacks>
EQUIRISK_INLINE void OuterProducts::update_tile(Index i, Index j) {
  const Strided<double> left{&weighted_[i / kBand * kBandSize + i % kBand], 1, kBand};
  multiply_tile<kTileRows, kPacks>(left, &panel_[j / kBand * kBandSize], kBand, waiting_, factor_,
                                   &sums_[i * pitch_ + j], pitch_);
}

void OuterProducts::flush() {
  for (Index top = 0; top < n_; top += kBand) {
    const Index end = std::min(top + kBand, n_);
    for (Index j = 0; j < top; j += kBand) {
      for (Index i = top; i < end; i += kTileRows) update_tile<kBandPacks>(i, j);
    }
    for (Index i = top; i < end; i += kTileRows) {
      const Index packs = ceil_div(i + kTileRows - top, kWidth);
      packs == 1   ? update_tile<1>(i, top)
      : packs == 2 ? update_tile<2>(i, top)
                   : update_tile<kBandPacks>(i, top);
    }
    checkpoint(waiting_ * kBand * end);
  }
  waiting_ = 0;
  factor_ = 1;
}

void OuterProducts::mirror() {
  double* sums = sums_.data();
  const Index whole = n_ / kWidth * kWidth, pitch = pitch_;
  for (Index j = 0; j < whole; j += kWidth) {
    for (Index i = j + kWidth; i < whole; i += kWidth) {
      Tile<double> tile;
      for (Index r = 0; r < kWidth; ++r) tile[r] = Real::load(sums + (i + r) * pitch + j);
      transpose(tile);
      for (Index r = 0; r < kWidth; ++r) tile[r].store(sums + (j + r) * pitch + i);
    }
  }
  for (Index i = 0; i < n_; ++i) {
    for (Index j = i < whole ? i - i % kWidth : 0; j < i; ++j)
      sums[j * pitch + i] = sums[i * pitch + j];
  }
}

}  // namespace equirisk
