// Binds the accounts of a backtest.
#include "history/ledger.hpp"

#include "bindings/arrays.hpp"
#include "bindings/market.hpp"
#include "bindings/released.hpp"

namespace equirisk {
namespace {

py::tuple keep_accounts(const py::array& returns, const py::array& risk_free, double cost,
                        const TradeRows& trade_rows, const py::array& targets) {
  const Market market = read_market(returns, risk_free, cost, trade_rows);
  const Index rows = market.returns.rows, n = market.returns.columns, count = trade_rows.size();
  const Trades trades{trade_rows.data(), vectors(targets, {count}, n)};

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
