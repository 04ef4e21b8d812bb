// Binds the solver for one factor model or a batch.
#include "bindings/arrays.hpp"
#include "bindings/released.hpp"
#include "bindings/request.hpp"
#include "portfolios/factor_batch.hpp"

namespace equirisk {
namespace {

py::tuple solve_factor(const py::array& loadings, const py::array& factor_cov,
                       const py::array& specific, py::handle from) {
  const Index n = matrix_view(loadings).rows;
  const Request request(from, n);
  const Shape& shape = request.batch;
  const FactorBatch models{matrices(loadings, shape), square_matrices(factor_cov, shape),
                           vectors(specific, shape, n)};
  require(n > 0 && models.loadings.first.columns == models.factor_cov.first.rows,
          "expected a loading for each asset and factor");
  require(
      request.settings.objective ==
              find_objective(request.mandates.structure ? "factor-risk-parity" : "risk-parity") &&
          request.settings.definition == Definition::Homogeneous,
      "a factor model takes risk budgets under the default definition only");
  ResultArrays arrays(shape, n, request.settings);
  const Results results = arrays.view();
  run_released([&] {
    solve_factor_batch(models, request.mandates, request.settings, request.threads, results);
  });
  return arrays.tuple();
}

}  // namespace

void bind_factor(py::module_& module) { module.def("solve_factor", &solve_factor); }

}  // namespace equirisk
