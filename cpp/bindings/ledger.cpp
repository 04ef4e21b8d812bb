// Binds the accounts of a backtest.
#include "history/ledger.hpp"

#include "bindings/arrays.hpp"
#include "bindings/market.hpp"
#include "bindings/released.hpp"

namespace equirisk {
namespace {

py::tuple keep_accounts(py::handle from, const py::array& wanted, const OptionalArray& members) {
  const Index count = wanted.shape(0);
  const Market market = read_market(from, count);
  const Index rows = market.returns.rows, n = market.returns.columns;
  const Batch<VectorView> targets = vectors(wanted, {count}, n);
  const bool* is_in = mask_of(members, count * n);
  require(is_in || market.drift_band < 0, "a drift band needs the members");

  py::array_t<double> earned(rows), costs(rows), weights(Shape{rows, n}), turnover(count), last(n);
  Ledger ledger(market, {earned.mutable_data(), costs.mutable_data(), weights.mutable_data()});
  double* const traded = turnover.mutable_data();
  run_released([&] {
    follow(targets, is_in, n, ledger, traded);
    ledger.advance_to(rows);
  });
  for (Index i = 0; i < n; ++i) last.mutable_at(i) = ledger.holdings()[i];
  return py::make_tuple(earned, costs, weights, turnover, last, ledger.ruined_at());
}

}  // namespace

void bind_ledger(py::module_& module) { module.def("keep_accounts", &keep_accounts); }

}  // namespace equirisk
