// The caller's factor model S = B F B' + diag d, read in place.
#pragma once

#include <vector>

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

  // The n by n matrix, in `room`.
  MatrixView to_dense(std::vector<double>& room) const {
    const Index n = assets(), k = factors();
    room.resize(n * n + k);
    double* mixed = room.data() + n * n;
    for (Index i = 0; i < n; ++i) {
      for (Index f = 0; f < k; ++f) {
        mixed[f] = 0;
        for (Index g = 0; g < k; ++g)
          mixed[f] += (factor_cov(f, g) + factor_cov(g, f)) / 2 * loadings(i, g);
      }
      for (Index j = 0; j <= i; ++j) {
        double sum = i == j ? specific[i] : 0;
        for (Index f = 0; f < k; ++f) sum += mixed[f] * loadings(j, f);
        room[i * n + j] = room[j * n + i] = sum;
      }
    }
    return MatrixView::of(room.data(), n, n);
  }
};

struct FactorBatch {
  Batch<MatrixView> loadings, factor_cov;
  Batch<VectorView> specific;

  Index size() const { return loadings.size(); }
  FactorView operator[](Index i) const { return {loadings[i], factor_cov[i], specific[i]}; }
};

}  // namespace equirisk
