// The rows that a backtest earns, and where its trades fall among them.
#pragma once

#include <algorithm>

#include "bindings/arrays.hpp"
#include "history/ledger.hpp"

namespace equirisk {

using TradeRows = py::array_t<std::int64_t, py::array::c_style>;

inline Market read_market(const py::array& returns, const py::array& risk_free, double cost,
                          const TradeRows& trade_rows) {
  const MatrixView table = matrices(returns, {}).first;
  require(table.columns > 0, "expected at least one asset");
  require(std::all_of(trade_rows.data(), trade_rows.data() + trade_rows.size(),
                      [&](Index row) { return row <= table.rows; }),
          "a trade lies beyond the last row");
  return {table, vectors(risk_free, {}, table.rows).first, cost};
}

}  // namespace equirisk
