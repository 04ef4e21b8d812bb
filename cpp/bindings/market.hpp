// The rows that a backtest earns, and where its trades fall among them.
#pragma once

#include <algorithm>

#include "bindings/request.hpp"
#include "history/ledger.hpp"

namespace equirisk {

using Rows = py::array_t<Index, py::array::c_style>;

// The pointer is into an array of `from`.
inline const Index* read_rows(py::handle from, const char* name, Index count) {
  const py::array rows = required_array(from, name);
  require(py::isinstance<Rows>(rows) && rows.size() == count, "expected a row for each date");
  return static_cast<const Index*>(rows.data());
}

inline Market read_market(py::handle from, Index trades) {
  const MatrixView table = matrices(required_array(from, "returns"), {}).first;
  const Index* rows = read_rows(from, "trade_rows", trades);
  require(table.columns > 0, "expected at least one asset");
  require(std::all_of(rows, rows + trades, [&](Index row) { return row <= table.rows; }),
          "a trade lies beyond the last row");
  return {table, vectors(required_array(from, "risk_free"), {}, table.rows).first,
          field_of(from, "cost").cast<double>(), rows};
}

}  // namespace equirisk
