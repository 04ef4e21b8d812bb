// A factor model S = B F B' + diag d, with the interface that precision.hpp describes.
//
// With F = L L' and G = diag(1 / volatility) B L, the correlation matrix is G G' plus a diagonal.
// Quick products and factorisations read G in float32. Exact products read the caller's own B where
// they can, and a cleaned copy otherwise. Nothing is larger than n by k.
#pragma once

#include "covariance/factor_root.hpp"
#include "covariance/factor_view.hpp"
#include "covariance/panels.hpp"
#include "support/tally.hpp"

namespace equirisk {

class FactorCovariance {
 public:
  using Layout = AcrossAssets;
  using Source = FactorView;
  static constexpr bool kIsDense = false;
  static constexpr double kQuickError = 2e-7;

  explicit FactorCovariance(Team& team) : parts_(team), quick_(parts_) {}

  // Takes the assets whose `included` is positive. The entries of the others may be anything.
  std::optional<Fault> load(const FactorView& model, const Vector& included,
                            const VectorView& signs) {
    if (const auto fault = root_.load(model.factor_cov)) return fault;
    resize(model);
    parts_.each(k_ * k_, [&](Index panel, Index part) { pack(model, panel, part); });
    if (const auto fault = read_scale(*this, included, signs, scale_)) return fault;

    bool is_finite = true;
    cancels_ = false;
    // Rounding B or d leaves the model semidefinite, and adds only its square to a riskless mix.
    // Rounding F can hide one, but only among assets that have no specific risk.
    epsilon_ = kEpsilon;
    for (Index i = 0; i < n_; ++i) {
      const double scale = scalars(scale_)[i];
      scalars(sign_)[i] = (scale > 0) - (scale < 0);
      scalars(specific_)[i] = scale == 0 ? 0 : model.specific[i];
      if (scale != 0 && model.specific[i] == 0) epsilon_ = model.factor_cov.epsilon();
      is_finite &= std::isfinite(variance(i));
      cancels_ |= scale != 0 && scalars(uncorrelated_)[i] > kMostCancellation * variance(i);
    }
    factor_cov_ = model.factor_cov;
    exact_ = model.loadings;
    if (!is_finite || exact_.is_float32 || !exact_.has_contiguous_rows()) copy(model.loadings);
    return std::nullopt;
  }

  Index assets() const { return n_; }
  double variance(Index i) const { return scalars(variance_)[i]; }
  const Vector& scale() const { return scale_; }
  double epsilon() const { return epsilon_; }
  Index product_cost() const { return 2 * n_ * k_; }
  // A factorisation takes k / 4 times the arithmetic of a product, but never waits for memory.
  Index patience() const { return 3 + k_ / 32; }

  // `load` has refused an indefinite F and a negative d.
  bool is_semidefinite() const { return true; }

  void multiply(Precision precision, const Vector& x, Vector& out) {
    ++(precision == Precision::Quick ? tally().quick : tally().exact);
    const Vector& outer = precision == Precision::Quick ? sign_ : scale_;
    set_operand([&](Index p) { return x[p] * outer[p]; });
    if (precision == Precision::Quick) {
      quick_.sandwich(operand_, [](double*) {});
    } else if (cancels_) {
      multiply_compensated(operand_,
                           [&](Index p, Compensated<Real> sum) { operand_[p] = sum.rounded(); });
    } else {
      multiply_loadings(scalars(operand_));
    }
    for (Index p = 0; p < packs_; ++p) out[p] = fma(operand_[p], outer[p], unshared(p) * x[p]);
  }

  // The matrix is E + U U', with E diagonal and U = Y G. By Woodbury's identity its inverse is
  // E^-1 - E^-1 U (I + U' E^-1 U)^-1 U' E^-1.
  bool factorize(const Vector& y, const Vector& h) {
    // That difference cancels to E / y^2 of its terms, and a preconditioner needs a few digits.
    constexpr double kSmallestUnshared = 1e-12;
    resize_all(packs_, inverse_diagonal_, lever_);
    set_operand([&](Index p) {
      inverse_diagonal_[p] = 1 / fma(y[p] * y[p], max(unshared(p), kSmallestUnshared), h[p]);
      lever_[p] = y[p] * sign_[p] * inverse_diagonal_[p];
      return y[p] * sign_[p] * lever_[p];
    });
    quick_.form_gram(operand_);
    return capacitance_.factorize(quick_.columns(),
                                  [&](Index i, Index j) { return quick_.gram(i, j) + (i == j); });
  }

  void solve(Vector& x) {
    set_operand([&](Index p) { return lever_[p] * x[p]; });
    quick_.sandwich(operand_, [&](double* t) {
      capacitance_.solve_lower(t);
      capacitance_.solve_upper(t);
    });
    for (Index p = 0; p < packs_; ++p) x[p] = inverse_diagonal_[p] * x[p] - lever_[p] * operand_[p];
  }

  // |S| has no short form, so |G| |G|' stands for |G G'|. It is no smaller, and still at most one.
  template <class Visit>
  void audit(const Vector& weights, const Visit& visit) {
    products_.resize(packs_);
    multiply_compensated(weights, [&](Index p, Compensated<Real> sum) {
      sum += exact_product(specific_[p], weights[p]);
      products_[p] = sum.rounded();
    });

    const auto volatility = [&](Index p) { return where(abs(sign_[p]) > 0, sqrt(variance_[p])); };
    set_operand([&](Index p) { return abs(weights[p]) * volatility(p); });
    quick_.sandwich(operand_, [](double*) {}, [](Real entry) { return abs(entry); });
    for (Index p = 0; p < packs_; ++p) {
      visit(p, products_[p], fma(volatility(p), operand_[p], abs(specific_[p] * weights[p])));
    }
  }

 private:
  // Opposite loadings on correlated factors cancel. The rounding of a float64 product grows by
  // as much, and past this ratio of variances it is more than the solver allows for.
  static constexpr double kMostCancellation = 4;

  void resize(const FactorView& model) {
    n_ = model.assets();
    k_ = model.factors();
    packs_ = ceil_div(n_, kWidth);
    parts_.resize(n_);
    quick_.resize(root_.rank());
    strips_.resize(parts_.count() * 2 * k_);
    resize_all(parts_.panels() * kStripPacks, variance_, uncorrelated_, operand_);
    for (Vector* vector : {&scale_, &sign_, &specific_}) vector->assign(packs_, 0);
  }

  // The diagonal of C - G G'.
  Real unshared(Index p) const { return specific_[p] * scale_[p] * scale_[p]; }

  template <class Value>
  void set_operand(const Value& value) {
    for (Index p = 0; p < packs_; ++p) operand_[p] = value(p);
    for (Index p = packs_; p < operand_.size(); ++p) operand_[p] = 0;
  }

  // Finds the variances of a panel's assets, and their rows of G. A bad asset gets a row of zeros.
  void pack(const FactorView& model, Index panel, Index part) {
    Strip* loadings = &strips_[part * 2 * k_];
    Strip* rotated = loadings + k_;
    Strip specific;
    read_panel(model, panel * kPanelRows, loadings, specific);
    for (Index j = 0; j < root_.rank(); ++j) rotated[j] = combine(loadings, root_.column(j));

    Strip inverse_volatility;
    for (Index p = 0; p < kStripPacks; ++p) {
      Real shared = 0, uncorrelated = 0;
      for (Index j = 0; j < root_.rank(); ++j) shared = fma(rotated[j][p], rotated[j][p], shared);
      for (Index f = 0; f < k_; ++f) {
        uncorrelated = fma(loadings[f][p] * root_.covariance(f, f), loadings[f][p], uncorrelated);
      }
      // Loadings that cancel to within rounding carry no risk.
      const Real total = where(shared > kEpsilon * uncorrelated, shared) + specific[p];
      const Real variance =
          select(uncorrelated < kInfinity, select(specific[p] < 0, specific[p], total), kNaN);
      variance_[panel * kStripPacks + p] = variance;
      uncorrelated_[panel * kStripPacks + p] = uncorrelated;
      inverse_volatility[p] = where(variance > 0, 1 / sqrt(variance));
    }
    for (Index j = 0; j < root_.rank(); ++j) {
      for (Index p = 0; p < kStripPacks; ++p) {
        rotated[j][p] = where(inverse_volatility[p] > 0, rotated[j][p] * inverse_volatility[p]);
      }
      quick_.store(panel, j, rotated[j]);
    }
  }

  void read_panel(const FactorView& model, Index top, Strip* loadings, Strip& specific) const {
    const MatrixView from = model.loadings;
    const Index rows = std::min(kPanelRows, n_ - top), k = k_;
    if (rows < kPanelRows) {
      specific.fill(0);
      std::fill_n(loadings, k, specific);
    }
    for (Index i = 0; i < rows; ++i) {
      reinterpret_cast<double*>(&specific)[i] = model.specific[top + i];
      for (Index f = 0; f < k; ++f) reinterpret_cast<double*>(loadings + f)[i] = from(top + i, f);
    }
  }

  EQUIRISK_INLINE Strip combine(const Strip* strips, const double* amounts) const {
    Strip sum;
    sum.fill(0);
    for (Index f = 0; f < k_; ++f) {
      if (amounts[f] == 0) continue;
      for (Index p = 0; p < kStripPacks; ++p) sum[p] = fma(strips[f][p], amounts[f], sum[p]);
    }
    return sum;
  }

  // Makes exact products read a copy, with zeros for the assets that are left out.
  void copy(const MatrixView& loadings) {
    copy_.resize(n_ * k_);
    parts_.each(k_, [&](Index panel, Index) {
      for (Index i = panel * kPanelRows; i < bottom_of(panel); ++i) {
        const bool is_out = scalars(scale_)[i] == 0;
        for (Index f = 0; f < k_; ++f) copy_[i * k_ + f] = is_out ? 0 : loadings(i, f);
      }
    });
    exact_ = MatrixView::of(copy_.data(), n_, k_);
    exact_.columns = k_;
  }

  Index bottom_of(Index panel) const { return std::min(n_, (panel + 1) * kPanelRows); }

  // x <- B F B' x
  void multiply_loadings(double* x) {
    using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    using Values = Eigen::Map<Eigen::VectorXd>;
    const auto rows_of = [&](Index panel) {
      const Index top = panel * kPanelRows;
      return Eigen::Map<const Rows, 0, Eigen::OuterStride<>>(
          exact_.row<double>(top), bottom_of(panel) - top, k_,
          Eigen::OuterStride<>(exact_.row_stride / exact_.item_size()));
    };
    const auto x_of = [&](Index panel) {
      return Values(x + panel * kPanelRows, bottom_of(panel) - panel * kPanelRows);
    };
    parts_.sum(k_, 2 * k_, sums_, [&](Index panel, double* exposures) {
      Values(exposures, k_).noalias() += rows_of(panel).transpose() * x_of(panel);
    });
    double* mixed = sums_.data() + k_;
    for (Index f = 0; f < k_; ++f) {
      for (Index g = 0; g < k_; ++g) mixed[f] += root_.covariance(f, g) * sums_[g];
    }
    parts_.each(k_, [&](Index panel, Index) {
      x_of(panel).noalias() = rows_of(panel) * Values(mixed, k_);
    });
  }

  // Calls store(p, sum), on any thread, with each pack p of B F B' x. It may overwrite x.
  template <class Store>
  void multiply_compensated(const Vector& x, const Store& store) {
    const Index k = k_;
    const auto end_of = [&](Index panel) { return std::min(packs_, (panel + 1) * kStripPacks); };
    parts_.sum(k, k, lane_exposures_, [&](Index panel, Compensated<Real>* sums) {
      for (Index p = panel * kStripPacks; p < end_of(panel); ++p) {
        const RowsInLanes<double> loadings(exact_, p * kWidth);
        const Real amount = x[p];
        for (Index f = 0; f < k; ++f) sums[f] += exact_product(loadings[f], amount);
      }
    });
    resize_all(round_up(k, kWidth), exposures_, mixed_);
    for (Index f = 0; f < k; ++f) exposures_[f] = sum_of_lanes(lane_exposures_[f]);
    multiply_symmetric_part(factor_cov_, exposures_.data(),
                            [&](Index p, Compensated<Real> sum, Real) {
                              for (Index lane = 0; lane < kWidth; ++lane) {
                                mixed_[p * kWidth + lane] = {sum.high[lane], sum.low[lane]};
                              }
                            });
    parts_.each(k, [&](Index panel, Index) {
      for (Index p = panel * kStripPacks; p < end_of(panel); ++p) {
        const RowsInLanes<double> loadings(exact_, p * kWidth);
        Compensated<Real> sum = 0;
        for (Index f = 0; f < k; ++f) sum += Compensated<Real>(mixed_[f]) * loadings[f];
        store(p, sum);
      }
    });
  }

  Index n_ = 0;
  Index k_ = 0;
  Index packs_ = 0;
  double epsilon_ = kEpsilon;
  bool cancels_ = false;
  FactorRoot root_;
  PanelParts parts_;
  Panels quick_;
  MatrixView exact_, factor_cov_;
  Vector scale_, sign_, specific_, variance_, operand_, products_;
  Vector uncorrelated_;  // the shared variance that each asset would have on uncorrelated factors
  Vector inverse_diagonal_, lever_;  // E^-1 and E^-1 Y, with the signs
  Cholesky capacitance_;
  Buffer<Strip> strips_;
  Buffer<double> copy_, sums_;
  Buffer<Compensated<Real>> lane_exposures_;
  Buffer<Compensated<double>> exposures_, mixed_;  // B'x and F B'x
};

}  // namespace equirisk
