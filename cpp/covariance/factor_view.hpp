// The caller's factor model S = B F B' + diag d, read in place.
#pragma once

#include "support/views.hpp"

namespace equirisk {

struct FactorView {
  MatrixView loadings;    // B, n by k
  MatrixView factor_cov;  // F, k by k
  VectorView specific;    // d

  Index assets() const { return loadings.rows; }
  Index factors() const { return loadings.columns; }

  // As if F were the identity. That takes O(k), and is NaN just when the asset's data are missing.
  double variance(Index i) const {
    double sum = specific[i];
    for (Index f = 0; f < factors(); ++f) sum += loadings(i, f) * loadings(i, f);
    return sum;
  }
};

struct FactorBatch {
  Batch<MatrixView> loadings, factor_cov;
  Batch<VectorView> specific;

  Index size() const { return loadings.size(); }
  FactorView operator[](Index i) const { return {loadings[i], factor_cov[i], specific[i]}; }
};

}  // namespace equirisk
