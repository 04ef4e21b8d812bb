// One n by n covariance, with the interface that precision.hpp describes.
//
// Quick products read a float32 triangle of correlations. Exact ones read the caller's own matrix
// where they can, and a cleaned copy otherwise.
#pragma once

#include "covariance/compensated_products.hpp"
#include "covariance/packing.hpp"
#include "covariance/precision.hpp"
#include "covariance/small_system.hpp"
#include "covariance/symmetry.hpp"
#include "support/cholesky.hpp"
#include "support/tally.hpp"
#include "support/team.hpp"

namespace equirisk {

class DenseCovariance {
 public:
  using Layout = AcrossAssets;
  using Source = MatrixView;
  static constexpr bool kIsDense = true;
  static constexpr double kQuickError = 2e-7;

  explicit DenseCovariance(Team& team) : team_(team) {}

  // Takes the assets whose `included` is positive. The entries of the others may be anything.
  std::optional<Fault> load(const MatrixView& cov, const Vector& included,
                            const VectorView& signs) {
    resize(cov.rows);
    source_ = cov;
    backwards_ = false;
    if (const auto fault = read_scale(cov, included, signs, scale_)) return fault;

    exact_ = cov.along_memory();
    if (exact_.is_float32 || !exact_.has_contiguous_rows()) copy(exact_);
    const Screen screen = pack();
    hidden_asymmetry_ = 2 * screen.imbalance;
    // Sums of n terms differ by this much through their rounding alone.
    const bool is_balanced = screen.imbalance <= kSymmetricToRounding * static_cast<double>(n_ + 8);
    return is_balanced && screen.correlation <= kQuickCorrelation ? std::nullopt : clean();
  }

  // The safeguarded methods work down to rounding, where no asymmetry may hide from them.
  void rule_out_asymmetry() {
    Lookahead::Pace ahead(lookahead, kProductPace);
    if (hidden_asymmetry_ == 0) return;
    const Index pitch = exact_.row_stride / exact_.item_size();
    if (n_ >= kWidth && equals_its_transpose(exact_.row<double>(0), n_, pitch, ahead)) return;
    const double gap = average_triangles(n_, exact_, scalars(scale_), [](Index, Index, double) {});
    if (gap > kSymmetricToRounding) clean();
  }

  // Fills `quick_scale`, unless a variance is beyond the range of float32.
  bool suits_float32() {
    const Wide* scale = reinterpret_cast<const Wide*>(scale_.data());
    Lanes is_beyond = Lanes::none();
    for (Index k = 0; k < quick_scale_.size(); ++k) {
      const Floats precision = narrow(scale[k] * scale[k]);
      const Wide size = abs(scale[k]);
      const Lanes is_held = narrow({where(size.low > 0, 1), where(size.high > 0, 1)}) > 0;
      is_beyond |= is_held & ~((precision > 1 / kQuickVariance) & (precision < kQuickVariance));
      quick_scale_[k] = narrow(scale[k]);
    }
    return !any(is_beyond);
  }

  Lookahead lookahead;

  const Vector& scale() const { return scale_; }
  const QuickVector& quick_scale() const { return quick_scale_; }
  double hidden_asymmetry() const { return hidden_asymmetry_; }
  double epsilon() const { return source_.epsilon(); }
  Index product_cost() const { return n_ * n_; }
  Index patience() const { return 40 + n_ / 2; }

  double correlation(Index i, Index j) const {
    const double* scale = scalars(scale_);
    return exact_.row<double>(j)[i] * (scale[i] * scale[j]);
  }

  void multiply(const QuickVector& x, QuickVector& out) {
    ++tally().quick;
    multiply(quick_, scalars(x), scalars(out), quick_sums_);
  }

  void multiply(const WideVector& w, WideVector& out) {
    ++tally().exact;
    multiply(TriangleInPlace{exact_}, scalars(w), scalars(out), exact_sums_);
  }

  void multiply(Precision precision, const Vector& x, Vector& out) {
    if (precision == Precision::Quick) {
      for (Index k = 0; k < x.size(); ++k) store_as(scalars(quick_in_) + k * kWidth, x[k]);
      multiply(quick_in_, quick_out_);
      for (Index k = 0; k < x.size(); ++k)
        out[k] = load_as_double(scalars(quick_out_) + k * kWidth);
      return;
    }
    for (Index k = 0; k < x.size(); ++k) (x[k] * scale_[k]).store(scalars(exact_in_) + k * kWidth);
    multiply(exact_in_, exact_out_);
    for (Index k = 0; k < x.size(); ++k) {
      out[k] = where(abs(scale_[k]) > 0, Real::load(scalars(exact_out_) + k * kWidth) * scale_[k]);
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
    ++tally().factorizations;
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
    const auto solve = kSmallSystemSolvers[n_ - 1];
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
  struct Screen {
    float correlation;  // the largest
    double imbalance;   // the largest gap between a row's sum and its column's, or NaN
  };

  void resize(Index n) {
    const Index packs = ceil_div(n, Floats::size);
    if (n != n_) {
      n_ = n;
      padded_ = packs * Floats::size;
      parts_ = TriangleParts(n);
      quick_.resize(n);
      resize_all(packs, probe_, quick_scale_, quick_out_, exact_out_);
      resize_all((parts_.count() - 1) * padded_, quick_sums_, exact_sums_);
      for (Index i = 0; i < padded_; ++i) scalars(probe_)[i] = probe_entry(i);
      quick_in_.assign(packs, 0);
    }
    scale_.assign(2 * packs, 0);
    exact_in_.resize(packs);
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

  // Looks at each pair of entries, and goes on with their means if no pair is at fault.
  std::optional<Fault> clean() {
    copy(source_.along_memory());
    const auto entry = [&](Index i, Index j) { return copy_[i * n_ + j]; };
    const double gap =
        average_triangles(n_, entry, scalars(scale_), [&](Index i, Index j, double mean) {
          copy_[i * n_ + j] = copy_[j * n_ + i] = mean;
          if (j == 0) checkpoint(i);
        });
    hidden_asymmetry_ = 0;
    const bool is_bounded = pack().correlation <= kQuickCorrelation;
    return gap <= kInputTolerance && is_bounded ? std::nullopt
                                                : find_faulty_pair(source_, scalars(scale_));
  }

  Screen pack() {
    const Wide* scale = reinterpret_cast<const Wide*>(scale_.data());
    for (Index k = 0; k < probe_.size(); ++k) exact_in_[k] = probe_[k] * scale[k];
    float largest[TriangleParts::kMost];
    sum_over_parts(
        scalars(exact_out_), exact_sums_, [&](Index part, double* sums, Lookahead& ahead) {
          largest[part] = pack_rows(exact_, parts_.begin(part), parts_.end(part), scale,
                                    exact_in_.data(), quick_, reinterpret_cast<Wide*>(sums), ahead);
        });
    Wide imbalance = 0, poison = 0;
    for (Index k = 0; k < probe_.size(); ++k) {
      const Wide size = abs(exact_out_[k] * scale[k]);
      imbalance = max(imbalance, size);
      poison += size;
    }
    return {*std::max_element(largest, largest + parts_.count()),
            poison.sum() < kInfinity ? imbalance.largest() : kNaN};
  }

  template <class Triangle, class T>
  void multiply(const Triangle& triangle, const T* x, T* out, Buffer<T>& scratch) {
    // Turning back each time starts on the parts that the last pass left in the cache.
    backwards_ = !backwards_;
    sum_over_parts(out, scratch, [&](Index part, T* sums, Lookahead& ahead) {
      add_symmetric_product(triangle, parts_.begin(part), parts_.end(part), x, sums, ahead);
    });
  }

  // Each part adds to a vector of its own, and those are summed in order, on any number of threads.
  template <class T, class Add>
  void sum_over_parts(T* out, Buffer<T>& scratch, const Add& add) {
    using Values = Pack<T>;
    const Index count = parts_.count(), padded = padded_;
    team_.run(count, [&](Index turn, Index) {
      const Index part = backwards_ ? count - 1 - turn : turn;
      T* sums = part ? &scratch[(part - 1) * padded] : out;
      for (Index j = 0; j < padded; j += Values::size) Values(0).store(sums + j);
      // Only one part may move the lookahead, since parts run on any thread.
      Lookahead idle;
      add(part, sums, part ? idle : lookahead);
    });
    for (Index part = 1; part < count; ++part) {
      for (Index j = 0; j < padded; j += Values::size) {
        (Values::load(out + j) + Values::load(&scratch[(part - 1) * padded + j])).store(out + j);
      }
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
  double hidden_asymmetry_ = 0;
  QuickVector quick_scale_, quick_in_, quick_out_;
  WideVector probe_, exact_in_, exact_out_;
  Buffer<double> copy_, exact_sums_;
  Buffer<float> quick_sums_;
  Buffer<Compensated<double>> audited_;
  Cholesky factor_;
};

}  // namespace equirisk
