// x <- (Y C Y + diag h)^-1 x for a few assets, by L D L'.
//
// The loops are so short that their overhead would exceed their work, so each size is compiled
// apart.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "support/simd.hpp"

namespace equirisk {

// Past this size, conjugate gradients are faster than a factorisation.
inline constexpr Index kLargestSmallSystem = 14;

// `correlation` holds C below the diagonal, row by row. Returns the least pivot, which is positive
// exactly when the matrix is positive definite.
template <int N>
double solve_small_system(const double* correlation, const double* y, const double* h, double* x) {
  double lower[N][N], inverse_pivot[N], forward[N], least_pivot = 1;
  EQUIRISK_UNROLL for (int i = 0; i < N; ++i) {
    double scaled[N];  // row i of L D
    double pivot = y[i] * y[i] + h[i];
    forward[i] = x[i];
    EQUIRISK_UNROLL for (int j = 0; j < i; ++j) {
      scaled[j] = y[i] * y[j] * *correlation++;
      EQUIRISK_UNROLL for (int k = 0; k < j; ++k) scaled[j] -= scaled[k] * lower[j][k];
      lower[i][j] = scaled[j] * inverse_pivot[j];
      pivot -= scaled[j] * lower[i][j];
      forward[i] -= lower[i][j] * forward[j];
    }
    least_pivot = std::min(least_pivot, pivot);
    inverse_pivot[i] = 1 / pivot;
  }
  EQUIRISK_UNROLL for (int i = N - 1; i >= 0; --i) {
    double value = forward[i] * inverse_pivot[i];
    EQUIRISK_UNROLL for (int j = N - 1; j > i; --j) value -= lower[j][i] * forward[j];
    x[i] = forward[i] = value;
  }
  return least_pivot;
}

template <int... Sizes>
constexpr auto small_system_solvers(std::integer_sequence<int, Sizes...>) {
  return std::array{&solve_small_system<Sizes + 1>...};
}

// The solver for n assets is at n - 1.
inline constexpr auto kSmallSystemSolvers =
    small_system_solvers(std::make_integer_sequence<int, kLargestSmallSystem>{});

}  // namespace equirisk
