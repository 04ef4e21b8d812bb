// The product of a symmetric matrix and a vector, reading one triangle once.
//
// The triangle is cut into panels of kWidth rows. Each entry a(i, j) left of a panel's diagonal
// pack serves twice: out[i] += a x[j], and out[j] += a x[i].
#pragma once

#include <cmath>

#include "support/buffer.hpp"
#include "support/lookahead.hpp"
#include "support/shuffles.hpp"
#include "support/views.hpp"

namespace equirisk {

// A triangle of floats, stored in the order in which the product reads it.
class PackedTriangle {
 public:
  using Scalar = float;
  static constexpr Index kColumns = Pack<float>::size;

  void resize(Index n) { values_.resize(panel_start(round_up(n, kColumns))); }

  // Where row `top + r` of a panel has its column j.
  float* at(Index top, Index r, Index j) {
    return values_.data() + panel_start(top) + j / kColumns * kColumns * kWidth + r * kColumns +
           j % kColumns;
  }

  struct Panel {
    const float* values;
    Pack<float> left(Index r, Index j) const {
      return Pack<float>::load(values + j * kWidth + r * kColumns);
    }
    Pack<float> diagonal(Index r, Index j) const { return left(r, j); }
  };

  Panel panel(Index top) const { return {values_.data() + panel_start(top)}; }

 private:
  // Rows come in bands of kColumns, and band k is k + 1 packs wide.
  static Index panel_start(Index top) {
    const Index band = top / kColumns;
    return (band * kColumns / 2 + top % kColumns) * (band + 1) * kColumns;
  }

  Buffer<float> values_;
};

// The triangle of a square matrix of doubles, read where it lies.
struct TriangleInPlace {
  using Scalar = double;
  MatrixView matrix;

  struct Panel {
    const double* rows[kWidth];
    Index n;
    Real left(Index r, Index j) const { return Real::load(rows[r] + j); }
    Real diagonal(Index r, Index j) const { return load_first(rows[r] + j, n - j); }
  };

  // Rows past the last repeat it. They meet only the zeros that pad a vector.
  Panel panel(Index top) const {
    Panel panel;
    panel.n = matrix.rows;
    for (Index r = 0; r < kWidth; ++r) {
      panel.rows[r] = matrix.row<double>(std::min(top + r, matrix.rows - 1));
    }
    return panel;
  }
};

// At this pace the next matrix has arrived after about ten products.
inline constexpr Index kProductPace = 40;

// out += what rows [begin, end) of the triangle add to the product.
template <class Triangle, class T = typename Triangle::Scalar>
void add_symmetric_product(const Triangle& triangle, Index begin, Index end, const T* x, T* out,
                           Lookahead& lookahead) {
  Lookahead::Pace ahead(lookahead, kProductPace);
  using Values = Pack<T>;
  for (Index top = begin; top < end; top += kWidth) {
    const auto panel = triangle.panel(top);
    const Index diagonal = top - top % Values::size;
    Tile<T> dots, own;
    const Values last = Values::load(x + diagonal);
    for (Index r = 0; r < kWidth; ++r) {
      own[r] = x[top + r];
      dots[r] = panel.diagonal(r, diagonal) * last;
    }
    for (Index j = 0; j < diagonal; j += Values::size) {
      const Values other = Values::load(x + j);
      Values mirrored = Values::load(out + j);
      for (Index r = 0; r < kWidth; ++r) {
        const Values entries = loaded_once(panel.left(r, j));
        dots[r] = fma(entries, other, dots[r]);
        mirrored = fma(entries, own[r], mirrored);
      }
      mirrored.store(out + j);
      ahead.fetch();
    }
    ahead.fetch();
    add_row_sums(dots, out + top);
  }
}

// The rows of a triangle in parts of equal area. They depend on n alone, so the order of every sum
// is the same for any number of threads.
class TriangleParts {
 public:
  static constexpr Index kMost = 16;

  explicit TriangleParts(Index n = 0) : n_(n) {
    while (count_ < kMost && n * n >= 2 * count_ * kEntriesInPart) count_ *= 2;
  }

  Index count() const { return count_; }

  Index begin(Index part) const {
    if (part == 0 || part == count_) return part == 0 ? 0 : n_;
    const double row = n_ * std::sqrt(static_cast<double>(part) / count_);
    return round_up(static_cast<Index>(row), PackedTriangle::kColumns);
  }

  Index end(Index part) const { return begin(part + 1); }

 private:
  // Handing a part to another thread costs a microsecond or two: a tenth of reading this many.
  static constexpr Index kEntriesInPart = 100'000;

  Index n_;
  Index count_ = 1;
};

}  // namespace equirisk
