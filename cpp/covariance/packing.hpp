// The one pass over a dense covariance: it fills the float32 triangle of correlations, and screens
// each entry against its mirror image on the way.
#pragma once

#include "covariance/checks.hpp"
#include "covariance/symmetric_product.hpp"

namespace equirisk {

class Packer {
 public:
  // `cov` has contiguous rows of doubles.
  Packer(const MatrixView& cov, const Vector& scale, PackedTriangle& triangle)
      : cov_(cov), n_(cov.rows), scale_(scale), triangle_(triangle) {}

  Screen pack_rows(Index begin, Index end, Lookahead& lookahead) {
    Screen screen;
    for (Block block{begin, 0, end}; block.top < end; block = block.next()) {
      screen.merge(pack_block(block, lookahead));
      checkpoint(kBlock * kBlock);
    }
    return screen;
  }

 private:
  // A block and its mirror image stay in the second-level cache while they are compared.
  static constexpr Index kBlock = 64;

  // A square of the triangle, among the rows before `end`.
  struct Block {
    Index top, left, end;

    Block next() const {
      const bool ends_row = left + kBlock >= std::min(top + kBlock, end);
      return ends_row ? Block{top + kBlock, 0, end} : Block{top, left + kBlock, end};
    }
  };

  Screen pack_block(const Block& block, Lookahead& lookahead) {
    // A mirror block lies across rows, where the hardware does not fetch ahead unasked. So unless
    // the whole matrix was fetched in advance, each block fetches the next: a row for every few
    // tiles.
    constexpr Index kTilesPerRow = kBlock / (kWidth * kWidth);
    const Block next = block.next();
    const Index rows_to_fetch = lookahead.is_idle() && next.top < next.end ? kBlock : 0;
    Index tiles = 0, fetched = 0;
    const auto fetch_row = [&] {
      prefetch_row(next.top + fetched, next.left);
      prefetch_row(next.left + fetched++, next.top);
    };

    Lookahead ahead = lookahead;
    Screen screen;
    for (Index top = block.top; top < std::min(block.top + kBlock, block.end); top += kWidth) {
      const Index end = std::min(block.left + kBlock, round_up(top + 1, PackedTriangle::kColumns));
      for (Index j = block.left; j < end; j += kWidth) {
        ahead.fetch<kLinesPerStep>();
        if (fetched < rows_to_fetch && tiles++ % kTilesPerRow == 0) fetch_row();
        const Tile<double> lower = load_tile(top, j);
        Tile<double> upper = load_tile(j, top);
        transpose(upper);

        const Real column_scale = scale_[j / kWidth];
        float* packed = triangle_.at(top, 0, j);
        for (Index r = 0; r < kWidth; ++r) {
          const Real both = column_scale * scalars(scale_)[top + r], value = lower[r] * both;
          screen.see(value, (lower[r] - upper[r]) * both);
          store_as(packed + r * PackedTriangle::kColumns, value);
        }
      }
    }
    while (fetched < rows_to_fetch) fetch_row();
    lookahead = ahead;
    return screen;
  }

  EQUIRISK_INLINE void prefetch_row(Index i, Index j) const {
    constexpr Index kInLine = kCacheLine / sizeof(double);
    for (Index k = j; i < n_ && k < std::min(j + kBlock + 1, n_); k += kInLine) {
      prefetch(cov_.row<double>(i) + k);
    }
  }

  EQUIRISK_INLINE Tile<double> load_tile(Index i, Index j) const {
    Tile<double> tile;
    if (std::max(i, j) + kWidth <= n_) {
      for (Index r = 0; r < kWidth; ++r) tile[r] = Real::load(cov_.row<double>(i + r) + j);
    } else {
      for (Index r = 0; r < kWidth; ++r) {
        tile[r] = i + r < n_ && j < n_ ? load_first(cov_.row<double>(i + r) + j, n_ - j) : 0;
      }
    }
    return tile;
  }

  MatrixView cov_;
  Index n_;
  const Vector& scale_;
  PackedTriangle& triangle_;
};

}  // namespace equirisk
