// The caller's arrays, read in place. Strides are in bytes, and may be zero or negative.
#pragma once

#include <vector>

#include "support/types.hpp"

namespace equirisk {

// One number for each asset, or nothing where the caller gave none.
struct VectorView {
  const char* data = nullptr;
  Index stride = sizeof(double);
  const Index* members = nullptr;  // if set, entry i is the one at members[i]

  static VectorView of(const double* values) { return {reinterpret_cast<const char*>(values)}; }
  VectorView at(const Index* listed) const { return {data, stride, listed}; }

  explicit operator bool() const { return data != nullptr; }
  double operator[](Index i) const {
    return *reinterpret_cast<const double*>(data + (members ? members[i] : i) * stride);
  }
  double value_or(Index i, double absent) const { return data ? (*this)[i] : absent; }
};

struct MatrixView {
  const char* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index row_stride = 0;
  Index column_stride = 0;
  bool is_float32 = false;

  // A square matrix whose rows start `pitch` values apart.
  static MatrixView of(const double* values, Index n, Index pitch) {
    constexpr Index bytes = sizeof(double);
    return {reinterpret_cast<const char*>(values), n, n, pitch * bytes, bytes};
  }

  double operator()(Index i, Index j) const {
    const char* entry = data + i * row_stride + j * column_stride;
    return is_float32 ? *reinterpret_cast<const float*>(entry)
                      : *reinterpret_cast<const double*>(entry);
  }

  Index assets() const { return rows; }
  double variance(Index i) const { return (*this)(i, i); }

  Index item_size() const { return is_float32 ? sizeof(float) : sizeof(double); }
  double epsilon() const { return is_float32 ? std::numeric_limits<float>::epsilon() : kEpsilon; }
  bool has_contiguous_rows() const { return column_stride == item_size(); }
  bool is_contiguous() const {
    return has_contiguous_rows() && row_stride == columns * item_size();
  }

  MatrixView transposed() const {
    return {data, columns, rows, column_stride, row_stride, is_float32};
  }

  // The matrix or its transpose, whichever has contiguous rows. A covariance is the same in both.
  MatrixView along_memory() const { return has_contiguous_rows() ? *this : transposed(); }

  template <class T>
  const T* row(Index i) const {
    return reinterpret_cast<const T*>(data + i * row_stride);
  }
};

// Views along any number of leading axes, counted in C order.
template <class View>
struct Batch {
  struct Axis {
    Index size;
    Index stride;
  };

  View first;
  std::vector<Axis> axes;

  Index size() const {
    Index count = 1;
    for (const Axis& axis : axes) count *= axis.size;
    return count;
  }

  // Whether each view starts so many bytes after the one before. Zero: they are all the same.
  bool is_spaced_by(Index bytes) const {
    for (auto axis = axes.rbegin(); axis != axes.rend(); bytes *= (axis++)->size) {
      if (axis->size > 1 && axis->stride != bytes) return false;
    }
    return true;
  }

  View operator[](Index index) const {
    View view = first;
    if (axes.empty()) return view;
    for (std::size_t k = axes.size() - 1; k > 0; --k) {
      view.data += index % axes[k].size * axes[k].stride;
      index /= axes[k].size;
    }
    view.data += index * axes[0].stride;
    return view;
  }
};

}  // namespace equirisk
