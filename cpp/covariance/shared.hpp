// A strip of covariances that differ by a few rows of data, and so share their products.
//
// With a matrix M, a vector s and rows d_t in common, and numbers a, r and w_t of its own, each is
//
//   S = a M + sum_t w_t d_t d_t' - m m' + r I,   m = a s + sum_t w_t d_t.
//
// For z = D x, the product is S x = a M x + sum_t w_t (z_t - m'x) d_t - a (m'x) s + r x. Either M
// and s or the rows may be absent. A row whose w is zero changes no bit, provided that it is
// finite.
#pragma once

#include <tuple>

#include "support/buffer.hpp"
#include "support/matrix_product.hpp"
#include "support/shuffles.hpp"
#include "support/tally.hpp"

namespace equirisk {

// What the covariances have in common, in one precision. Both matrices have the same pitch.
template <class T>
struct SharedTerms {
  const T* matrix = nullptr;
  const T* rows = nullptr;  // s, and then each d_t
};

// Which covariance multiplies a column.
enum class Columns { EachByItsOwn, AllByFirst };

class SharedCovariances {
 public:
  SharedCovariances(Index n, Index pitch, Index most_rows) : n_(n), pitch_(pitch) {
    weights_.resize(most_rows * kStrip);
    std::get<Buffer<float>>(loads_).resize(most_rows * kStrip);
    std::get<Buffer<double>>(loads_).resize(most_rows * kStrip);
  }

  // `rows` counts s too.
  void share(SharedTerms<double> exact, SharedTerms<float> quick, Index rows) {
    terms_ = {exact, quick};
    rows_ = rows;
  }

  // For each covariance, a in row 0 and w_t in the others. Without rows, a is one.
  double* weights(Index row) { return &weights_[row * kStrip]; }

  // For each covariance, r. Without rows, it is zero.
  double* ridges() { return ridges_; }

  // Each column of the strip `out` becomes its covariance times that column of `x`.
  template <class T>
  void multiply(const T* x, T* out, Columns columns = Columns::EachByItsOwn) {
    ++(std::is_same_v<T, float> ? tally().quick : tally().exact);
    const auto read = [columns](const double* numbers, Index j) {
      return columns == Columns::AllByFirst ? Real(numbers[0]) : Real::load(numbers + j);
    };
    const auto [matrix, rows] = std::get<SharedTerms<T>>(terms_);
    if (matrix) multiply_strip<Operand::AsStored>(matrix, pitch_, n_, n_, x, T{0}, out);
    if (rows_ == 0) return;
    T* loads = std::get<Buffer<T>>(loads_).data();
    multiply_strip<Operand::AsStored>(rows, pitch_, rows_, n_, x, T{0}, loads);
    for (Index j = 0; j < kStrip; j += kWidth) {
      weigh([&](Index t) { return read(weights(0) + t, j); }, loads + j);
      const Real a = read(weights(0), j);
      if (!matrix || !any(abs(a - 1) > 0)) continue;
      for (Index i = j; i < n_ * kStrip; i += kStrip)
        store_as(out + i, a * load_as_double(out + i));
    }
    multiply_strip<Operand::Transposed>(rows, pitch_, n_, rows_, loads, T(matrix ? 1 : 0), out);
    for (Index j = 0; j < kStrip; j += kWidth) {
      const Real r = read(ridges_, j);
      if (!any(r > 0)) continue;
      for (Index i = j; i < n_ * kStrip; i += kStrip)
        store_as(out + i, fma(r, load_as_double(x + i), load_as_double(out + i)));
    }
  }

 private:
  // Turns z into the factor of each row in the product, for a pack of columns.
  template <class Weights, class T>
  void weigh(const Weights& w, T* z) {
    // Rows that have decayed so far do not show in float32, where they would be slow subnormals.
    constexpr double kLeastWeight = std::is_same_v<T, float> ? 1e-16 : 0;
    const Index end = rows_ * kStrip;
    // Selecting, since a row that overflows must not reach a covariance that leaves it out.
    const auto weighted = [&](Index t, Real value) {
      const Real weight = w(t);
      return where(abs(weight) > kLeastWeight, weight * value);
    };
    Real mean = 0;
    for (Index t = 0; t < end; t += kStrip) mean += weighted(t, load_as_double(z + t));
    store_as(z, weighted(0, -mean));
    for (Index t = kStrip; t < end; t += kStrip)
      store_as(z + t, weighted(t, load_as_double(z + t) - mean));
  }

  Index n_, pitch_, rows_ = 0;
  std::tuple<SharedTerms<double>, SharedTerms<float>> terms_;
  Buffer<double> weights_;
  double ridges_[kStrip] = {};
  std::tuple<Buffer<float>, Buffer<double>> loads_;
};

}  // namespace equirisk
