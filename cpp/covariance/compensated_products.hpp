// Compensated products with a matrix of the caller's, in whatever layout it has.
#pragma once

#include <algorithm>

#include "support/compensated.hpp"
#include "support/interrupt.hpp"
#include "support/views.hpp"

namespace equirisk {

// The rows from `top` on, one in each lane. Lanes past the last row repeat it.
template <class Entry>
class RowsInLanes {
 public:
  RowsInLanes(const MatrixView& matrix, Index top) : stride_(matrix.column_stride) {
    for (Index lane = 0; lane < kWidth; ++lane) {
      rows_[lane] = matrix.row<char>(std::min(top + lane, matrix.rows - 1));
    }
  }

  EQUIRISK_INLINE Real operator[](Index column) const {
    return from_lanes([&](Index lane) {
      return *reinterpret_cast<const Entry*>(rows_[lane] + column * stride_);
    });
  }

 private:
  const char* rows_[kWidth];
  Index stride_;
};

// Calls visit(p, product, magnitude) with each pack p of S x and of |S| |x|, for the unrounded
// S = (A + A') / 2. Entries that meet a zero of x go unread, and spare lanes may hold anything.
template <class Visit>
void multiply_symmetric_part(const MatrixView& a, const Compensated<double>* x,
                             const Visit& visit) {
  const auto run = [&](auto entry_type) {
    for (Index top = 0; top < a.rows; top += kWidth) {
      const RowsInLanes<decltype(entry_type)> rows(a, top), columns(a.transposed(), top);
      Compensated<Real> product = 0;
      Real magnitude = 0;
      for (Index j = 0; j < a.rows; ++j) {
        if (x[j].rounded() == 0) continue;
        const Compensated<Real> entry = exact_sum(0.5 * rows[j], 0.5 * columns[j]);
        const Compensated<Real> term = entry * Compensated<Real>(x[j]);
        product += term;
        magnitude += abs(term.high);
      }
      visit(top / kWidth, product, magnitude);
      checkpoint(kWidth * a.rows);
    }
  };
  a.is_float32 ? run(float{}) : run(double{});
}

}  // namespace equirisk
