// One n by n covariance, with the interface that precision.hpp describes.
//
// Quick products read a float32 triangle of correlations. Exact ones read the caller's own matrix
// where they can, and a cleaned copy otherwise.
#pragma once

#include "covariance/compensated_products.hpp"
#include "covariance/packing.hpp"
#include "covariance/precision.hpp"
#include "covariance/small_system.hpp"
#include "covariance/symmetric_product.hpp"
#include "support/cholesky.hpp"
#include "support/team.hpp"

namespace equirisk {

class DenseCovariance {
 public:
  using Layout = AcrossAssets;
  using Source = MatrixView;
  static constexpr bool kMayBeSmall = true;
  static constexpr double kQuickError = 2e-7;

  explicit DenseCovariance(Team& team) : team_(team) {}

  // Takes the assets whose `included` is positive. The entries of the others may be anything.
  std::optional<Fault> load(const MatrixView& cov, const Vector& included,
                            const VectorView& signs) {
    resize(cov.rows);
    source_ = cov;
    if (const auto fault = read_scale(cov, included, signs, scale_)) return fault;

    exact_ = cov.along_memory();
    if (exact_.is_float32 || !exact_.has_contiguous_rows()) copy(exact_);
    if (!any(~pack().passes(kSymmetricToRounding))) return std::nullopt;

    copy(cov.along_memory());
    if (any(~pack().passes(kInputTolerance))) {
      if (const auto fault = find_faulty_pair(cov, scalars(scale_))) return fault;
    }
    symmetrize();
    return std::nullopt;
  }

  Lookahead lookahead;

  const Vector& scale() const { return scale_; }
  double epsilon() const { return source_.epsilon(); }
  Index product_cost() const { return n_ * n_; }
  Index patience() const { return 40 + n_ / 2; }

  double correlation(Index i, Index j) const {
    const double* scale = scalars(scale_);
    return exact_.row<double>(j)[i] * (scale[i] * scale[j]);
  }

  void multiply(Precision precision, const Vector& x, Vector& out) {
    if (precision == Precision::Quick) {
      multiply(quick_, quick_scratch_, x, out, [](Real value, Index) { return value; });
    } else {
      multiply(TriangleInPlace{exact_}, exact_scratch_, x, out,
               [&](Real value, Index k) { return where(abs(scale_[k]) > 0, value * scale_[k]); });
    }
  }

  // Rounding leaves a singular covariance with eigenvalues a little below zero, which must pass.
  // The second term is for the sums that made the matrix, and those of the test itself.
  bool is_semidefinite() {
    const double allowance = n_ * epsilon() + 8 * (n_ + 8) * kEpsilon;
    return factor_.factorize(
        n_, [&](Index i, Index j) { return i == j ? 1 + allowance : correlation(i, j); });
  }

  bool factorize(const Vector& y, const Vector& h) {
    return factor_.factorize(n_, [&, y = scalars(y), h = scalars(h)](Index i, Index j) {
      return y[i] * y[j] * correlation(i, j) + (i == j ? h[i] : 0);
    });
  }

  void solve(Vector& x) const {
    factor_.solve_lower(scalars(x));
    factor_.solve_upper(scalars(x));
  }

  bool is_small() const { return n_ <= kLargestSmallSystem; }

  Mask solve_small(const Vector& y, const Vector& h, Vector& x) const {
    // Each row's last pack spills into the next row, which is written after it.
    double triangle[kLargestSmallSystem * kLargestSmallSystem / 2 + kWidth];
    for (Index i = 1; i < n_; ++i) {
      for (Index j = 0; j < i; j += kWidth) {
        const Real entries = load_first(exact_.row<double>(i) + j, i - j);
        (entries * (scale_[j / kWidth] * scalars(scale_)[i])).store(triangle + i * (i - 1) / 2 + j);
      }
    }
    const auto solve = kSmallSystemSolvers<double>[n_ - 1];
    return Real(solve(triangle, scalars(y), scalars(h), scalars(x))) > 0;
  }

  // This reads the caller's own matrix, since a symmetrised copy has been rounded.
  template <class Visit>
  void audit(const Vector& weights, const Visit& visit) {
    audited_.resize(n_);
    std::copy_n(scalars(weights), n_, audited_.data());
    multiply_symmetric_part(source_, audited_.data(),
                            [&](Index p, Compensated<Real> product, Real magnitude) {
                              visit(p, product.rounded(), magnitude);
                            });
  }

 private:
  // Only one part may move the lookahead, since parts run on any thread.
  Lookahead& ahead_of(Index part, Lookahead& idle) { return part == 0 ? lookahead : idle; }

  void resize(Index n) {
    n_ = n;
    padded_ = round_up(n, PackedTriangle::kColumns);
    parts_ = TriangleParts(n);
    scale_.assign(padded_ / kWidth, 0);
    quick_.resize(n);
    quick_scratch_.assign((parts_.count() + 1) * padded_, 0);
    exact_scratch_.assign((parts_.count() + 1) * padded_, 0);
  }

  // Makes exact products read a copy, with zeros for the assets that are left out.
  void copy(MatrixView cov) {
    copy_.resize(n_ * n_);
    const double* scale = scalars(scale_);
    const auto copy_rows = [&](const auto& entry) {
      for (Index i = 0; i < n_; ++i) {
        double* row = &copy_[i * n_];
        for (Index j = 0; j < n_; ++j) {
          const double value = entry(i, j);
          row[j] = scale[j] == 0 ? 0 : value;
        }
        if (scale[i] == 0) std::fill_n(row, n_, 0.0);
        checkpoint(n_);
      }
    };
    if (cov.is_float32 && cov.has_contiguous_rows()) {
      copy_rows([&](Index i, Index j) { return cov.row<float>(i)[j]; });
    } else {
      copy_rows(cov);
    }
    exact_ = MatrixView::of(copy_.data(), n_, n_);
  }

  void symmetrize() {
    for (Index i = 0; i < n_; ++i) {
      for (Index j = 0; j < i; ++j) {
        double &lower = copy_[i * n_ + j], &upper = copy_[j * n_ + i];
        lower = upper = lower + (upper - lower) / 2;
      }
    }
  }

  Screen pack() {
    Screen screens[TriangleParts::kMost];
    team_.run(parts_.count(), [&](Index part, Index) {
      Lookahead idle;
      screens[part] = Packer(exact_, scale_, quick_)
                          .pack_rows(parts_.begin(part), parts_.end(part), ahead_of(part, idle));
    });
    for (Index part = 1; part < parts_.count(); ++part) screens[0].merge(screens[part]);
    return screens[0];
  }

  // `scratch` holds the operand, and then the sums of each part.
  template <class Triangle, class T, class Rescale>
  void multiply(const Triangle& triangle, Buffer<T>& scratch, const Vector& x, Vector& out,
                const Rescale& rescale) {
    T* operand = scratch.data();
    T* sums = operand + padded_;
    for (Index k = 0; k < x.size(); ++k) store_as(operand + k * kWidth, rescale(x[k], k));
    // Turning back each time starts on the parts that the last product left in the cache.
    backwards_ = !backwards_;
    team_.run(parts_.count(), [&](Index turn, Index) {
      const Index part = backwards_ ? parts_.count() - 1 - turn : turn;
      Lookahead idle;
      T* own = sums + part * padded_;
      for (Index j = 0; j < padded_; j += Pack<T>::size) Pack<T>(0).store(own + j);
      add_symmetric_product(triangle, parts_.begin(part), parts_.end(part), operand, own,
                            ahead_of(part, idle));
    });
    for (Index k = 0; k < x.size(); ++k) {
      Real sum = load_as_double(sums + k * kWidth);
      for (Index part = 1; part < parts_.count(); ++part) {
        sum += load_as_double(sums + part * padded_ + k * kWidth);
      }
      out[k] = rescale(sum, k);
    }
  }

  Team& team_;
  Index n_ = 0;
  Index padded_ = 0;
  TriangleParts parts_;
  bool backwards_ = false;
  Vector scale_;
  MatrixView source_, exact_;
  PackedTriangle quick_;
  Buffer<double> copy_, exact_scratch_;
  Buffer<float> quick_scratch_;
  Buffer<Compensated<double>> audited_;
  Cholesky factor_;
};

}  // namespace equirisk
