// Binds the accounts of a backtest.
#include "history/ledger.hpp"

#include "bindings/arrays.hpp"
#include "bindings/market.hpp"
#include "bindings/released.hpp"

namespace equirisk {
namespace {

py::tuple keep_accounts(py::handle from, const py::array& wanted) {
  const Index count = wanted.shape(0);
  const Market market = read_market(from, count);
  const Index rows = market.returns.rows, n = market.returns.columns;
  const Batch<VectorView> targets = vectors(wanted, {count}, n);

  py::array_t<double> earned(rows), weights(Shape{rows, n}), turnover(count);
  Ledger ledger(market, earned.mutable_data(), weights.mutable_data());
  double* const traded = turnover.mutable_data();
  run_released([&] {
    follow(targets, ledger, traded);
    ledger.advance_to(rows);
  });
  return py::make_tuple(earned, weights, turnover, ledger.ruined_at());
}

}  // namespace

void bind_ledger(py::module_& module) { module.def("keep_accounts", &keep_accounts); }

}  // namespace equirisk
