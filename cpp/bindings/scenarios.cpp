// Binds the solver and the measures for scenarios of returns.
#include "bindings/arrays.hpp"
#include "bindings/released.hpp"
#include "bindings/request.hpp"
#include "portfolios/scenario_batch.hpp"

namespace equirisk {
namespace {

Batch<MatrixView> scenario_tables(const py::array& returns, const Shape& shape) {
  const Batch<MatrixView> tables = matrices(returns, shape);
  require(tables.first.rows > 1 && tables.first.columns > 0, "expected two rows and an asset");
  return tables;
}

py::tuple solve_scenarios(const py::array& returns, py::handle from) {
  const Index n = matrix_view(returns).columns;
  const Request request(from, n);
  require(request.settings.measure && !request.settings.after_leverage, "expected a measure");
  const Batch<MatrixView> tables = scenario_tables(returns, request.batch);
  ResultArrays arrays(request.batch, n, request.settings);
  py::array_t<double> weights(extended(request.batch, tables.first.rows));
  const Results results = arrays.view();
  double* const p = weights.mutable_data();
  run_released([&] {
    solve_scenario_batch(tables, request.mandates, request.settings, request.threads, results, p);
  });
  return py::make_tuple(arrays.tuple(), weights);
}

py::tuple weigh_scenarios(const py::array& returns, py::handle measure, const py::array& weights,
                          const OptionalArray& p, const Shape& shape) {
  const Batch<MatrixView> tables = scenario_tables(returns, shape);
  const Index n = tables.first.columns;
  const Batch<VectorView> held = vectors(weights, shape, n),
                          given = vectors(p, shape, tables.first.rows);
  const MeasureChoice choice = read_measure(measure);
  py::array_t<double> risks(shape), marginals(extended(shape, n));
  double *const risk = risks.mutable_data(), *const marginal = marginals.mutable_data();
  run_released([&] { measure_scenarios(tables, held, given, choice, risk, marginal); });
  return py::make_tuple(risks, marginals);
}

}  // namespace

void bind_scenarios(py::module_& module) {
  module.def("solve_scenarios", &solve_scenarios);
  module.def("weigh_scenarios", &weigh_scenarios);
}

}  // namespace equirisk
