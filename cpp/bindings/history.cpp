// Binds the estimates and the rolling weights that start from a table of returns.
#include "bindings/arrays.hpp"
#include "bindings/market.hpp"
#include "bindings/released.hpp"
#include "bindings/request.hpp"
#include "history/covariance.hpp"
#include "history/rolling.hpp"

namespace equirisk {
namespace {

MatrixView returns_view(const py::array& returns) {
  require(returns.ndim() == 2 && returns.shape(1) > 0, "expected a table of returns");
  return matrix_view(returns);
}

Estimator read_estimator(py::handle from) {
  Estimator estimator;
  read_field(from, "halflife", estimator.halflife);
  read_field(from, "volatility_halflife", estimator.volatility_halflife);
  read_field(from, "ledoit_wolf", estimator.ledoit_wolf);
  read_field(from, "constant_correlation", estimator.constant_correlation);
  return estimator;
}

std::vector<Window> read_windows(py::handle from, Index count, Index rows) {
  const Index *starts = read_rows(from, "starts", count), *ends = read_rows(from, "ends", count);
  std::vector<Window> windows(count);
  Window before;
  for (Index k = 0; k < count; ++k) {
    const Window window{starts[k], ends[k]};
    require(before.first <= window.first && before.last <= window.last && window.rows() > 0 &&
                window.last < rows,
            "expected windows that move forward within the table");
    windows[k] = before = window;
  }
  return windows;
}

py::tuple covariance(const py::array& table, py::handle options) {
  const MatrixView returns = returns_view(table);
  require(returns.rows > 1, "expected at least two rows");
  const Estimator estimator = read_estimator(options);
  py::array_t<double> cov(Shape{returns.columns, returns.columns});
  double* out = cov.mutable_data();
  double intensity = 0;
  run_released([&] { intensity = estimate_covariance(returns, estimator, out); });
  return py::make_tuple(cov, intensity);
}

// Asks a Python function for matrices, and keeps the last one alive.
struct Supplier {
  py::object function, last;

  std::optional<MatrixView> ask(Index date, const Members& members) {
    const Index size = static_cast<Index>(members.size());
    last = function(date, Rows(size, members.data()));
    if (last.is_none()) return std::nullopt;
    require(py::isinstance<py::array>(last), "expected an array");
    const MatrixView matrix = square_matrices(py::reinterpret_borrow<py::array>(last), {}).first;
    require(matrix.rows == size, "expected a row for each member");
    return matrix;
  }
};

// All but what is asked of the portfolios.
RollingRequest read_history(py::handle windows) {
  RollingRequest request;
  request.returns = returns_view(required_array(windows, "returns"));
  const Index n = request.returns.columns, count = required_array(windows, "ends").size();
  request.windows = read_windows(windows, count, request.returns.rows);
  request.max_gaps = read_rows(windows, "max_gaps", count);
  request.allowed = mask_of(read_array(windows, "allowed"), count * n);
  read_field(windows, "admits_new", request.admits_new);
  request.estimator = read_estimator(field_of(windows, "estimate"));
  if (const auto excess = read_array(windows, "excess")) {
    request.excess = returns_view(*excess);
    require(request.excess->rows == request.returns.rows && request.excess->columns == n,
            "expected an excess return for each return");
  }
  return request;
}

py::array members(py::handle windows) {
  const RollingRequest request = read_history(windows);
  Results shape{};
  shape.assets = request.returns.columns;
  RollingOutput output(shape);
  py::array_t<bool> found(Shape{static_cast<Index>(request.windows.size()), shape.assets});
  output.members = found.mutable_data();
  run_released([&] { find_members(request, output); });
  return found;
}

py::tuple rolling(py::handle windows, py::handle from, const py::object& report) {
  RollingRequest request = read_history(windows);
  const Index n = request.returns.columns, count = static_cast<Index>(request.windows.size());
  const Shape dates{count};
  const Request asked(from, n);
  require(asked.batch == dates, "expected a problem for each window");
  request.settings = asked.settings;
  request.mandates = asked.mandates;
  if (const py::object market = field_of(windows, "market"); !market.is_none()) {
    request.market = read_market(market, count);
    require(request.mandates.limits && request.market->returns.columns == n,
            "the market does not fit the windows");
  }

  ResultArrays arrays(dates, n, request.settings);
  RollingOutput output(arrays.view());
  py::array_t<bool> members(extended(dates, n));
  output.members = members.mutable_data();

  Supplier supplier{field_of(windows, "supply"), {}};
  const auto kernel = [&](ReleasedGil& released) {
    if (!supplier.function.is_none()) {
      request.supply = [&](Index date, const Members& listed) {
        std::optional<MatrixView> matrix;
        released.with_gil([&] { matrix = supplier.ask(date, listed); });
        return matrix;
      };
    }
    solve_rolling(request, asked.threads, output);
  };
  run_released(kernel, [&] { report(output.windows_done.load()); });
  py::array_t<bool> gapped(n);
  std::copy(output.gapped.begin(), output.gapped.end(), gapped.mutable_data());
  py::array_t<double> inflation(n);
  std::copy(output.inflation.begin(), output.inflation.end(), inflation.mutable_data());
  return py::make_tuple(arrays.tuple(), members, gapped, inflation);
}

}  // namespace

void bind_history(py::module_& module) {
  module.def("covariance", &covariance);
  module.def("members", &members);
  module.def("rolling", &rolling);
}

}  // namespace equirisk
