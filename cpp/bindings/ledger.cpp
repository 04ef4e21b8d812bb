// Binds the accounts of a backtest.
#include "history/ledger.hpp"

#include <algorithm>

#include "bindings/arrays.hpp"
#include "bindings/released.hpp"

namespace equirisk {
namespace {

py::tuple keep_accounts(const py::array& returns, const py::array& risk_free, double cost,
                        const py::array_t<std::int64_t, py::array::c_style>& trade_rows,
                        const py::array& targets) {
  const MatrixView table = matrices(returns, {}).first;
  const Index rows = table.rows, n = table.columns, count = trade_rows.size();
  require(n > 0, "expected at least one asset");
  const Market market{table, vectors(risk_free, {}, rows).first, cost};
  const Trades trades{trade_rows.data(), vectors(targets, {count}, n)};
  require(std::all_of(trades.rows, trades.rows + count, [&](Index row) { return row <= rows; }),
          "a trade lies beyond the last row");

  py::array_t<double> earned(rows), weights(Shape{rows, n}), turnover(count);
  Ledger ledger(market, earned.mutable_data(), weights.mutable_data());
  double* const traded = turnover.mutable_data();
  run_released([&] {
    follow(trades, ledger, traded);
    ledger.advance_to(rows);
  });
  return py::make_tuple(earned, weights, turnover, ledger.ruined_at());
}

}  // namespace

void bind_ledger(py::module_& module) { module.def("keep_accounts", &keep_accounts); }

}  // namespace equirisk
