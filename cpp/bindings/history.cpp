// Binds the estimates and the rolling weights that start from a table of returns.
#include "bindings/arrays.hpp"
#include "bindings/market.hpp"
#include "bindings/released.hpp"
#include "bindings/request.hpp"
#include "history/covariance.hpp"
#include "history/rolling.hpp"

namespace equirisk {
namespace {

using Rows = py::array_t<Index, py::array::c_style>;

MatrixView returns_view(const py::array& returns) {
  require(returns.ndim() == 2 && returns.shape(1) > 0, "expected a table of returns");
  return matrix_view(returns);
}

Estimator read_estimator(const py::dict& from) {
  Estimator estimator;
  read_key(from, "halflife", estimator.halflife);
  read_key(from, "ledoit_wolf", estimator.ledoit_wolf);
  return estimator;
}

std::vector<Window> read_windows(const Rows& starts, const Rows& ends, Index rows) {
  require(starts.size() == ends.size(), "expected a start for each end");
  std::vector<Window> windows(ends.size());
  Window before;
  for (Index k = 0; k < ends.size(); ++k) {
    const Window window{starts.data()[k], ends.data()[k]};
    require(before.first <= window.first && before.last <= window.last && window.rows() > 0 &&
                window.last < rows,
            "expected windows that move forward within the table");
    windows[k] = before = window;
  }
  return windows;
}

py::array covariance(const py::array& table, const py::dict& options) {
  const MatrixView returns = returns_view(table);
  require(returns.rows > 1, "expected at least two rows");
  const Estimator estimator = read_estimator(options);
  py::array_t<double> cov(Shape{returns.columns, returns.columns});
  double* out = cov.mutable_data();
  run_released([&] { estimate_covariance(returns, estimator, out); });
  return cov;
}

py::tuple rolling(const py::array& table, const Rows& starts, const Rows& ends,
                  const Rows& max_gaps, const py::dict& mandate, const py::dict& options,
                  Index threads, const py::object& report) {
  RollingRequest request;
  request.returns = returns_view(table);
  const Index n = request.returns.columns;
  const Shape dates{ends.size()};
  request.windows = read_windows(starts, ends, request.returns.rows);
  if (const auto excess = read_array(mandate, "excess")) {
    request.excess = returns_view(*excess);
    require(request.excess->rows == request.returns.rows && request.excess->columns == n,
            "expected an excess return for each return");
  }
  request.estimator = read_estimator(options);
  require(max_gaps.size() == ends.size(), "expected a longest gap for each window");
  request.max_gaps = max_gaps.data();
  read_choice(options, "weighting", {"solved", "inverse-volatility", "equal", "given"},
              request.weighting);
  request.settings = read_settings(options);
  request.mandates = read_mandates(mandate, dates, n);
  request.given = vectors(read_array(mandate, "weights"), dates, n);
  TradeRows trade_rows;
  if (mandate.contains("market")) {
    const auto market = mandate["market"].cast<py::tuple>();
    require(py::isinstance<py::array>(market[0]) && py::isinstance<py::array>(market[1]),
            "expected arrays");
    trade_rows = market[3].cast<TradeRows>();
    request.market = read_market(market[0].cast<py::array>(), market[1].cast<py::array>(),
                                 market[2].cast<double>(), trade_rows);
    request.trade_rows = trade_rows.data();
    require(request.mandates.limits && request.market->returns.columns == n &&
                trade_rows.size() == ends.size(),
            "the market does not fit the windows");
  }

  ResultArrays arrays(dates, n);
  RollingOutput output(arrays.view());
  bool measure = false;
  read_key(options, "measure", measure);
  py::array_t<bool> members(extended(dates, n));
  output.members = members.mutable_data();
  py::object volatility = py::none();
  if (measure) {
    py::array_t<double> values(dates);
    output.volatility = values.mutable_data();
    volatility = values;
  }

  run_released([&] { solve_rolling(request, threads, output); },
               [&] { report(output.windows_done.load()); });
  py::array_t<bool> gapped(n);
  std::copy(output.gapped.begin(), output.gapped.end(), gapped.mutable_data());
  py::array_t<double> inflation(n);
  std::copy(output.inflation.begin(), output.inflation.end(), inflation.mutable_data());
  return py::make_tuple(arrays.tuple(), members, volatility, gapped, inflation);
}

}  // namespace

void bind_history(py::module_& module) {
  module.def("covariance", &covariance);
  module.def("rolling", &rolling);
}

}  // namespace equirisk
