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

// Null if there is no array.
inline const bool* mask_of(const OptionalArray& mask, Index size) {
  if (!mask) return nullptr;
  require(py::isinstance<py::array_t<bool, py::array::c_style>>(*mask) && mask->size() == size,
          "expected a flag for each date and asset");
  return static_cast<const bool*>(mask->data());
}

inline Market read_market(py::handle from, Index trades) {
  const MatrixView table = matrices(required_array(from, "returns"), {}).first;
  const Index* rows = read_rows(from, "trade_rows", trades);
  require(table.columns > 0, "expected at least one asset");
  require(std::all_of(rows, rows + trades, [&](Index row) { return row <= table.rows; }),
          "a trade lies beyond the last row");
  Market market;
  market.returns = table;
  market.risk_free = vectors(required_array(from, "risk_free"), {}, table.rows).first;
  market.trade_rows = rows;
  market.years = vectors(read_array(from, "years"), {}, table.rows).first;
  market.holdings = vectors(read_array(from, "holdings"), {}, table.columns).first;
  const py::object terms = field_of(from, "terms");
  market.cost = vectors(required_array(terms, "cost"), {}, table.columns).first;
  market.short_fee = vectors(read_array(terms, "short_fee"), {}, table.columns).first;
  read_field(terms, "borrow_spread", market.borrow_spread);
  read_field(terms, "excess", market.excess);
  read_field(terms, "drift_band", market.drift_band);
  return market;
}

}  // namespace equirisk
