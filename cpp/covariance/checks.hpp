// What makes a matrix a covariance, short of the O(n^3) test for semidefiniteness.
//
// The kernels screen every entry as they load it. Only a matrix that fails is searched for a cause.
#pragma once

#include <cmath>
#include <optional>

#include "support/buffer.hpp"
#include "support/interrupt.hpp"
#include "support/views.hpp"

namespace equirisk {

// Asymmetry, and correlation past one, up to this pass as the rounding of a float32 or a printout.
inline constexpr double kInputTolerance = 1e-6;

// Triangles this close in correlation differ by rounding alone, so one may stand for both.
inline constexpr double kSymmetricToRounding = 4 * kEpsilon;

// A float32 correlation up to this is within the tolerance, whatever its own rounding.
inline constexpr float kQuickCorrelation = 1 + 5e-7f;

// Variances within this factor of one leave float32 room for every step.
inline constexpr float kQuickVariance = 1e30f;

inline std::optional<Fault> check_variance(double variance, Index asset) {
  if (!std::isfinite(variance)) return Fault{Status::NotFinite, asset, asset};
  // Below the smallest normal number, a variance has lost its digits.
  if (variance < kTiny) return Fault{Status::BadVariance, asset};
  return std::nullopt;
}

// Fills `scale`, which holds zeros, with sign / volatility where `included` is positive.
template <class Source>
std::optional<Fault> read_scale(const Source& cov, const Vector& included, const VectorView& signs,
                                Vector& scale) {
  for (Index i = 0; i < cov.assets(); ++i) {
    if (!(scalars(included)[i] > 0)) continue;
    scalars(scale)[i] = cov.variance(i);
    if (const auto fault = check_variance(scalars(scale)[i], i)) return fault;
  }
  for (Index k = 0; k < included.size(); ++k) scale[k] = where(scale[k] > 0, 1 / sqrt(scale[k]));
  for (Index i = 0; signs && i < cov.assets(); ++i) scalars(scale)[i] *= signs[i];
  return std::nullopt;
}

// The first fault of the most basic kind among the assets whose `scale`, 1/volatility, is not zero.
inline std::optional<Fault> find_faulty_pair(const MatrixView& cov, const double* scale) {
  std::optional<Fault> asymmetric, past_one;
  for (Index i = 0; i < cov.rows; ++i) {
    for (Index j = i + 1; j < cov.rows; ++j) {
      if (scale[i] == 0 || scale[j] == 0) continue;
      const double upper = cov(i, j), lower = cov(j, i);
      if (!std::isfinite(upper) || !std::isfinite(lower)) return Fault{Status::NotFinite, i, j};
      const auto scaled = [&](double value) { return std::abs(value * scale[i] * scale[j]); };
      if (!asymmetric && scaled(upper - lower) > kInputTolerance) {
        asymmetric = Fault{Status::Asymmetric, i, j};
      }
      if (!past_one && scaled(upper / 2 + lower / 2) > 1 + kInputTolerance) {
        past_one = Fault{Status::Indefinite, i, j};
      }
    }
    checkpoint(cov.rows);
  }
  return asymmetric ? asymmetric : past_one;
}

}  // namespace equirisk
