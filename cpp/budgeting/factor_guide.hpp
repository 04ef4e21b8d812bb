// A preconditioner that knows the largest factors U, for a pack of problems. By Woodbury's
// identity,
//
//   (A^-1 + X U U' X)^-1 r = A r - A X U K^-1 U' X A r,   K = I + U' X A X U,
//
// where A and X are diagonal. Hedged problems take a third of the products that they do on A alone.
#pragma once

#include "covariance/sketch.hpp"

namespace equirisk {

class FactorGuide {
 public:
  // Finds K = L D L'.
  void factorize(const Sketch& sketch, const Vector& a, const Vector& x) {
    for (Index r = 0; r < kRank; ++r) {
      for (Index first = 0; first <= r; first += kHalf) {
        Real sums[kHalf];
        for (Index s = 0; s < kHalf; ++s) sums[s] = first + s == r ? 1 : 0;
        for (Index i = 0; i < x.size(); ++i) {
          const double* u = sketch.factors(i);
          const Real weight = a[i] * x[i] * x[i] * u[r];
          EQUIRISK_UNROLL
          for (Index s = 0; s < kHalf; ++s) sums[s] = fma(weight, Real(u[first + s]), sums[s]);
        }
        std::copy_n(sums, kHalf, &lower_[r][first]);
      }
    }
    for (Index k = 0; k < kRank; ++k) {
      per_pivot_[k] = 1 / lower_[k][k];
      for (Index r = kRank - 1; r > k; --r) {
        const Real multiple = lower_[r][k] * per_pivot_[k];
        for (Index s = k + 1; s <= r; ++s) lower_[r][s] -= multiple * lower_[s][k];
        lower_[r][k] = multiple;
      }
    }
  }

  // Takes the second term from `guide`, which holds A r, in the given lanes. Returns what that
  // takes from the product of `guide` and r.
  Real correct(const Sketch& sketch, const Vector& a, const Vector& x, Mask lanes,
               Vector& guide) const {
    Real t[kRank], energy = 0;
    for (Index first = 0; first < kRank; first += kHalf) {
      Real sums[kHalf];
      std::fill_n(sums, kHalf, 0);
      for (Index i = 0; i < x.size(); ++i) {
        const double* u = sketch.factors(i) + first;
        const Real weight = x[i] * guide[i];
        EQUIRISK_UNROLL
        for (Index s = 0; s < kHalf; ++s) sums[s] = fma(weight, Real(u[s]), sums[s]);
      }
      std::copy_n(sums, kHalf, t + first);
    }
    for (Index k = 0; k < kRank; ++k) {
      for (Index r = k + 1; r < kRank; ++r) t[r] -= lower_[r][k] * t[k];
      energy = fma(t[k] * per_pivot_[k], t[k], energy);
      t[k] *= per_pivot_[k];
    }
    for (Index k = kRank - 1; k > 0; --k) {
      for (Index s = 0; s < k; ++s) t[s] -= lower_[k][s] * t[k];
    }
    for (Index i = 0; i < x.size(); ++i) {
      const double* u = sketch.factors(i);
      Real low = 0, high = 0;
      EQUIRISK_UNROLL
      for (Index s = 0; s < kHalf; ++s) {
        low = fma(t[s], Real(u[s]), low);
        high = fma(t[kHalf + s], Real(u[kHalf + s]), high);
      }
      guide[i] -= where(lanes, a[i] * x[i] * (low + high));
    }
    return where(lanes, energy);
  }

 private:
  // Half of the factors at a time keep their sums in registers.
  static constexpr Index kRank = Sketch::kRank, kHalf = kRank / 2;

  Real lower_[kRank][kRank], per_pivot_[kRank];
};

}  // namespace equirisk
