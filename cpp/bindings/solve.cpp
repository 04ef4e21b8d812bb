// Binds the solvers for one matrix or a batch.
#include "bindings/arrays.hpp"
#include "bindings/released.hpp"
#include "bindings/request.hpp"
#include "portfolios/allocator.hpp"
#include "portfolios/batch.hpp"
#include "support/tally.hpp"

namespace equirisk {
namespace {

py::tuple solve(const py::array& cov, py::handle from) {
  const Index n = matrix_view(cov).rows;
  const Request request(from, n);
  const Batch<MatrixView> covs = square_matrices(cov, request.batch);
  ResultArrays arrays(request.batch, n, request.settings);
  const Results results = arrays.view();
  run_released(
      [&] { solve_batch(covs, request.mandates, request.settings, request.threads, results); });
  return arrays.tuple();
}

// Exactly an ndarray: a subclass may mean more than its numbers, as a masked array does.
std::optional<py::array> plain_array(py::handle object, Index axes) {
  if (Py_TYPE(object.ptr()) != py::detail::npy_api::get().PyArray_Type_) return std::nullopt;
  auto array = py::reinterpret_borrow<py::array>(object);
  if (array.ndim() != axes || !holds<double>(array)) return std::nullopt;
  return array;
}

// Risk budgets for one small matrix, where checking arguments in Python would take longer than the
// solve. It gives None for anything unusual, and the general path then handles or explains it.
py::object solve_plain(py::handle cov, py::handle budgets, py::handle settings) {
  // Up to this size the call is too short to be worth releasing the GIL, or a workspace freeing.
  constexpr Index kMostAssets = 100;
  const auto matrix = plain_array(cov, 2);
  if (!matrix) return py::none();
  const Index n = matrix->shape(0);
  if (n == 0 || n > kMostAssets || matrix->shape(1) != n) return py::none();

  Mandate mandate;
  if (!budgets.is_none()) {
    const auto vector = plain_array(budgets, 1);
    if (!vector || vector->shape(0) != n) return py::none();
    mandate.budgets = {static_cast<const char*>(vector->data()), vector->strides(0)};
    for (Index i = 0; i < n; ++i) {
      if (!(mandate.budgets[i] >= 0 && mandate.budgets[i] < kInfinity)) return py::none();
    }
  }

  struct Kept {
    Team alone;
    Settings settings;
    Allocator allocator{alone, settings};
  };
  static thread_local Kept kept;
  kept.settings = settings.is_none() ? Settings{} : read_settings(settings);
  if (kept.settings.objective != 0) return py::none();
  py::array_t<double> weights(n);
  Job job{matrix_view(*matrix), mandate, weights.mutable_data(), {}};
  kept.allocator.solve(job);
  return job.outcome.converged() ? py::object(std::move(weights)) : py::none();
}

}  // namespace

void bind_solve(py::module_& module) {
  module.def("solve", &solve);
  module.def("solve_plain", &solve_plain);
  module.def("take_tally", [] {
    const Tally counts = std::exchange(tally(), {});
    return py::make_tuple(counts.quick, counts.exact, counts.factorizations, counts.passes,
                          counts.fallbacks);
  });
}

}  // namespace equirisk
