// NumPy arrays as the views that kernels read, and the arrays that they fill.
//
// The Python layer has checked the call. The checks here only keep a kernel inside its memory.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <vector>

#include "support/request.hpp"
#include "support/results.hpp"
#include "support/views.hpp"

namespace equirisk {

namespace py = pybind11;

using Shape = std::vector<Index>;
using OptionalArray = std::optional<py::array>;

inline void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

template <class T>
bool holds(const py::array& array) {
  return py::isinstance<py::array_t<T>>(array) &&
         (array.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_);
}

inline Shape extended(Shape shape, Index last) {
  shape.push_back(last);
  return shape;
}

// The axes before the last `inner` broadcast against `shape`, as in NumPy.
template <class View>
Batch<View> batch_of(const View& first, const py::array& array, Index inner, const Shape& shape) {
  const Index axes = static_cast<Index>(shape.size()), lacking = axes - (array.ndim() - inner);
  require(lacking >= 0, "an array has too many axes");
  Batch<View> batch{first, {}};
  for (Index k = 0; k < axes; ++k) {
    const bool is_shared = k < lacking || array.shape(k - lacking) == 1;
    require(is_shared || array.shape(k - lacking) == shape[k], "an array does not fit the batch");
    batch.axes.push_back({shape[k], is_shared ? 0 : array.strides(k - lacking)});
  }
  return batch;
}

// The last two axes.
inline MatrixView matrix_view(const py::array& array) {
  const Index k = array.ndim() - 2;
  const bool is_float64 = holds<double>(array);
  require(k >= 0 && (is_float64 || holds<float>(array)), "expected a float64 or float32 matrix");
  return {static_cast<const char*>(array.data()),
          array.shape(k),
          array.shape(k + 1),
          array.strides(k),
          array.strides(k + 1),
          !is_float64};
}

inline Batch<MatrixView> matrices(const py::array& array, const Shape& shape) {
  return batch_of(matrix_view(array), array, 2, shape);
}

inline Batch<MatrixView> square_matrices(const py::array& array, const Shape& shape) {
  Batch<MatrixView> batch = matrices(array, shape);
  require(batch.first.rows == batch.first.columns && batch.first.rows > 0,
          "expected square matrices");
  return batch;
}

inline Batch<VectorView> vectors(const OptionalArray& array, const Shape& shape, Index n) {
  if (!array) return {};
  require(holds<double>(*array) && array->ndim() > 0 && array->shape(array->ndim() - 1) == n,
          "expected float64 vectors of the right length");
  const VectorView first{static_cast<const char*>(array->data()),
                         array->strides(array->ndim() - 1)};
  return batch_of(first, *array, 1, shape);
}

class ResultArrays {
 public:
  ResultArrays(const Shape& shape, Index n, const Settings& settings)
      : n_(n),
        weights_(extended(shape, n)),
        status_(shape),
        error_(shape),
        iterations_(shape),
        culprits_(extended(shape, Results::kCulprits)) {
    if (settings.measures_volatility) volatility_.emplace(shape);
    if (settings.measures_shares) shares_.emplace(extended(shape, n));
  }

  Results view() {
    return {n_,
            weights_.mutable_data(),
            status_.mutable_data(),
            error_.mutable_data(),
            iterations_.mutable_data(),
            culprits_.mutable_data(),
            volatility_ ? volatility_->mutable_data() : nullptr,
            shares_ ? shares_->mutable_data() : nullptr};
  }

  py::tuple tuple() const {
    return py::make_tuple(weights_, status_, error_, iterations_, culprits_, volatility_, shares_);
  }

 private:
  Index n_;
  py::array_t<double> weights_;
  py::array_t<std::int8_t> status_;
  py::array_t<double> error_;
  py::array_t<std::int32_t> iterations_, culprits_;
  std::optional<py::array_t<double>> volatility_, shares_;
};

}  // namespace equirisk
