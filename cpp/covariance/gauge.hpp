// The risk of given weights, from the caller's own matrix or model.
#pragma once

#include <cmath>

#include "covariance/factor_view.hpp"
#include "support/interrupt.hpp"
#include "support/request.hpp"
#include "support/results.hpp"
#include "support/rows.hpp"

namespace equirisk {

// The entries of an asset that is not held go unread, so they may hold anything.
class Gauge {
 public:
  template <class Source>
  double volatility(const Source& source, const double* weights) {
    const Index packs = ceil_div(source.assets(), kWidth);
    for (Vector* vector : {&weights_, &product_}) vector->assign(packs, 0);
    std::copy_n(weights, source.assets(), scalars(weights_));
    multiply(source);
    return std::sqrt(std::max(dot(weights_, product_), 0.0));
  }

  // Fills in what the results ask to know of one answer, whose assets are those of the mandate.
  template <class Source>
  void record(const Source& source, const Mandate& mandate, const Settings& settings,
              const double* weights, const Results& results, Index problem) {
    if (!results.volatility && !results.shares) return;
    const bool has_weights = results.has_weights(problem);
    const double sigma = has_weights ? volatility(source, weights) : kNaN;
    if (results.volatility) results.volatility[problem] = sigma;
    if (!results.shares) return;

    // In proportion to w_i (c (Sw)_i / sigma - mu_i).
    double* shares = results.cleared_shares_of(problem);
    for (Index i = 0; has_weights && i < source.assets(); ++i) {
      const double marginal = settings.risk_multiple * scalars(product_)[i] / sigma;
      shares[mandate.column_of(i)] =
          weights[i] * (marginal - mandate.expected_returns.value_or(i, 0));
    }
  }

 private:
  // With the symmetric part of the matrix, as every solver takes it.
  void multiply(const MatrixView& cov) {
    const MatrixView rows = cov.along_memory();
    const Real* weights = weights_.data();
    Real* product = product_.data();
    for (Index i = 0; i < rows.rows; ++i) {
      const double half = scalars(weights_)[i] / 2;
      if (half == 0) continue;
      Real sum = 0;
      visit_row(rows, i, [&](Index k, Real entries) {
        entries = where(abs(weights[k]) > 0, entries);
        sum = fma(entries, weights[k], sum);
        product[k] = fma(entries, half, product[k]);
      });
      scalars(product_)[i] += sum.sum() / 2;
      checkpoint(rows.rows);
    }
  }

  void multiply(const FactorView& model) {
    const Index n = model.assets(), factors = model.factors();
    const double* weights = scalars(weights_);
    for (Vector* vector : {&exposures_, &mixed_}) vector->assign(ceil_div(factors, kWidth), 0);
    for (Index i = 0; i < n; ++i) {
      if (weights[i] == 0) continue;
      visit_row(model.loadings, i, [&](Index k, Real loadings) {
        exposures_[k] = fma(loadings, weights[i], exposures_[k]);
      });
      checkpoint(2 * factors);
    }
    for (Index f = 0; f < factors; ++f) {
      for (Index g = 0; g < factors; ++g) {
        const double entry = model.factor_cov(f, g) / 2 + model.factor_cov(g, f) / 2;
        scalars(mixed_)[f] += entry * scalars(exposures_)[g];
      }
    }
    for (Index i = 0; i < n; ++i) {
      if (weights[i] == 0) continue;
      Real sum = 0;
      visit_row(model.loadings, i,
                [&](Index k, Real loadings) { sum = fma(loadings, mixed_[k], sum); });
      scalars(product_)[i] = sum.sum() + model.specific[i] * weights[i];
    }
  }

  Vector weights_, product_, exposures_, mixed_;
};

}  // namespace equirisk
