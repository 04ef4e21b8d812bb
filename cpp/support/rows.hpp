// One row of a table or a matrix, in whole packs, whatever its type and layout.
#pragma once

#include "support/buffer.hpp"
#include "support/shuffles.hpp"
#include "support/views.hpp"

namespace equirisk {

template <class T, class Visit>
EQUIRISK_INLINE void visit_row_of(const MatrixView& table, Index row, const Visit& visit) {
  const Index whole = table.columns / kWidth, rest = table.columns % kWidth;
  const Index stride = table.column_stride;
  const char* start = table.data + row * table.row_stride;
  const auto at = [&](Index k, Index lane) {
    return reinterpret_cast<const T*>(start + (k * kWidth + lane) * stride);
  };
  const auto pass = [&](Index k, Real values) { visit(k, where(values <= kInfinity, values)); };
  if (table.has_contiguous_rows()) {
    for (Index k = 0; k < whole; ++k) pass(k, load_as_double(at(k, 0)));
  } else {
    for (Index k = 0; k < whole; ++k) pass(k, from_lanes([&](Index lane) { return *at(k, lane); }));
  }
  if (rest == 0) return;
  const Real last = from_lanes([&](Index lane) { return *at(whole, std::min(lane, rest - 1)); });
  const Real lanes = from_lanes([](Index lane) { return static_cast<double>(lane); });
  pass(whole, where(lanes < static_cast<double>(rest), last));
}

// Calls visit(k, values) for each pack k. Blanks, and lanes past the last asset, are zero.
template <class Visit>
EQUIRISK_INLINE void visit_row(const MatrixView& table, Index row, const Visit& visit) {
  table.is_float32 ? visit_row_of<float>(table, row, visit)
                   : visit_row_of<double>(table, row, visit);
}

}  // namespace equirisk
