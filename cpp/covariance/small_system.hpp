// x <- (Y C Y + diag h)^-1 x for a few assets, with one system in each lane, by L D L'.
//
// The loops are so short that their overhead would exceed their work, so each size is compiled
// apart.
#pragma once

#include <array>
#include <utility>

#include "support/simd.hpp"

#if defined(__GNUC__)
#define EQUIRISK_UNROLL _Pragma("GCC unroll 16")
#else
#define EQUIRISK_UNROLL
#endif

namespace equirisk {

// Past this size, conjugate gradients are faster than a factorisation.
inline constexpr Index kLargestSmallSystem = 16;

// `correlation` holds C below the diagonal, row by row. Returns the lanes that are positive
// definite.
template <int N>
Mask solve_small_system(const Real* correlation, const Real* y, const Real* h, Real* x) {
  Real lower[N][N], inverse_pivot[N], forward[N], least_pivot = 1;
  EQUIRISK_UNROLL for (int i = 0; i < N; ++i) {
    Real scaled[N];  // row i of L D
    Real pivot = fma(y[i], y[i], h[i]);
    forward[i] = x[i];
    EQUIRISK_UNROLL for (int j = 0; j < i; ++j) {
      scaled[j] = y[i] * y[j] * *correlation++;
      EQUIRISK_UNROLL for (int k = 0; k < j; ++k) scaled[j] =
          fnma(scaled[k], lower[j][k], scaled[j]);
      lower[i][j] = scaled[j] * inverse_pivot[j];
      pivot = fnma(scaled[j], lower[i][j], pivot);
      forward[i] = fnma(lower[i][j], forward[j], forward[i]);
    }
    least_pivot = min(least_pivot, pivot);
    inverse_pivot[i] = 1 / pivot;
  }
  EQUIRISK_UNROLL for (int i = N - 1; i >= 0; --i) {
    Real value = forward[i] * inverse_pivot[i];
    EQUIRISK_UNROLL for (int j = N - 1; j > i; --j) value = fnma(lower[j][i], forward[j], value);
    x[i] = forward[i] = value;
  }
  return least_pivot > 0;
}

template <int... Sizes>
constexpr auto small_system_solvers(std::integer_sequence<int, Sizes...>) {
  return std::array{&solve_small_system<Sizes + 1>...};
}

// The solver for n assets is at n - 1.
inline constexpr auto kSmallSystemSolvers =
    small_system_solvers(std::make_integer_sequence<int, kLargestSmallSystem>{});

}  // namespace equirisk
