// C + diag h = L D L' in float32, for a correlation matrix C in each lane.
#pragma once

#include "covariance/lane_triangle.hpp"
#include "support/wide.hpp"

namespace equirisk {

class LaneFactor {
 public:
  void resize(Index n) {
    n_ = n;
    lower_.resize(row_start(n));
    scaled_.resize(n * kPanelHeight);
  }

  // A lane whose matrix is not positive definite gets nonsense, which no later check passes.
  void factorize(const Floats* correlation, const Floats* h, Lookahead& lookahead) {
    Lookahead::Pace ahead(lookahead, kPace);
    down_the_panels(lower_.data(), n_, [&](auto panel) EQUIRISK_LAMBDA {
      const Panel<const Floats, panel.count> given(correlation, panel.top);
      Index j = 0;
      if (panel.top % 2) eliminate<1>(given, panel, j++, ahead);
      for (; j < panel.top; j += 2) eliminate<2>(given, panel, j, ahead);
      finish_diagonal(given, panel, h);
    });
  }

  // x = (C + diag h)^-1 right
  void solve(const Floats* right, Floats* x, Lookahead& lookahead) const {
    Lookahead::Pace ahead(lookahead, kPace);
    down_the_panels(lower_.data(), n_, [&](auto panel) EQUIRISK_LAMBDA {
      const Index top = panel.top;
      Floats sums[panel.count];
      EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) sums[r] = right[top + r];
      for (Index j = 0; j < top; ++j) {
        EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) sums[r] =
            fma(panel.rows[r][j], x[j], sums[r]);
        ahead.fetch();
      }
      EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) {
        EQUIRISK_UNROLL for (Index s = 0; s < r; ++s) sums[r] =
            fma(panel.rows[r][top + s], sums[s], sums[r]);
        x[top + r] = sums[r];
      }
    });
    for (Index i = 0, diagonal = 0; i < n_; diagonal += ++i + 1) x[i] *= -lower_[diagonal];
    up_the_panels(lower_.data(), n_, [&](auto panel) EQUIRISK_LAMBDA {
      const Index top = panel.top;
      Floats own[panel.count];
      EQUIRISK_UNROLL for (Index s = panel.count - 1; s >= 0; --s) {
        own[s] = x[top + s];
        EQUIRISK_UNROLL for (Index r = panel.count - 1; r > s; --r) own[s] =
            fma(panel.rows[r][top + s], own[r], own[s]);
        x[top + s] = own[s];
      }
      for (Index j = top - 1; j >= 0; --j) {
        Floats sum = x[j];
        EQUIRISK_UNROLL for (Index r = panel.count - 1; r >= 0; --r) sum =
            fma(panel.rows[r][j], own[r], sum);
        x[j] = sum;
      }
    });
  }

 private:
  static constexpr Index kPace = 32;

  // Finds kColumns of a panel, left of its diagonal: (L D)_ij = C_ij - sum over k < j of (L D)_ik
  // L_jk.
  template <Index kColumns, Index kRows>
  EQUIRISK_INLINE void eliminate(const Panel<const Floats, kRows>& given,
                                 const Panel<Floats, kRows>& panel, Index j,
                                 Lookahead::Pace& ahead) {
    const Panel<const Floats, kColumns> above(lower_.data(), j);
    Floats* scaled = scaled_.data();
    Floats sums[kColumns][kRows];
    EQUIRISK_UNROLL for (Index c = 0; c < kColumns; ++c) {
      EQUIRISK_UNROLL for (Index r = 0; r < kRows; ++r) sums[c][r] = given.rows[r][j + c];
    }
    for (Index k = 0; k < j; ++k) {
      EQUIRISK_UNROLL for (Index r = 0; r < kRows; ++r) {
        const Floats entry = loaded_once(scaled[k * kRows + r]);
        EQUIRISK_UNROLL for (Index c = 0; c < kColumns; ++c) sums[c][r] =
            fma(entry, above.rows[c][k], sums[c][r]);
      }
    }
    ahead.fetch();
    EQUIRISK_UNROLL for (Index c = 0; c < kColumns; ++c) {
      EQUIRISK_UNROLL for (Index r = 0; r < kRows; ++r) {
        if (c > 0) sums[c][r] = fma(sums[0][r], above.rows[c][j], sums[c][r]);
        scaled[(j + c) * kRows + r] = sums[c][r];
        panel.rows[r][j + c] = sums[c][r] * above.rows[c][j + c];
      }
    }
  }

  template <Index kRows>
  EQUIRISK_INLINE void finish_diagonal(const Panel<const Floats, kRows>& given,
                                       const Panel<Floats, kRows>& panel, const Floats* h) {
    const Index top = panel.top;
    const Floats* scaled = scaled_.data();
    Floats sums[kRows][kRows];
    EQUIRISK_UNROLL for (Index r = 0; r < kRows; ++r) {
      EQUIRISK_UNROLL for (Index s = 0; s < r; ++s) sums[r][s] = given.rows[r][top + s];
      sums[r][r] = 1 + h[top + r];
    }
    for (Index k = 0; k < top; ++k) {
      EQUIRISK_UNROLL for (Index s = 0; s < kRows; ++s) {
        EQUIRISK_UNROLL for (Index r = s; r < kRows; ++r) sums[r][s] =
            fma(scaled[k * kRows + r], panel.rows[s][k], sums[r][s]);
      }
    }
    EQUIRISK_UNROLL for (Index s = 0; s < kRows; ++s) {
      const Floats pivot = panel.rows[s][top + s] = -1 / sums[s][s];
      EQUIRISK_UNROLL for (Index r = s + 1; r < kRows; ++r) {
        const Floats entry = panel.rows[r][top + s] = sums[r][s] * pivot;
        EQUIRISK_UNROLL for (Index t = s + 1; t <= r; ++t) sums[r][t] =
            fma(entry, sums[t][s], sums[r][t]);
      }
    }
  }

  Index n_ = 0;
  QuickVector lower_;   // -L, with -1 / D on the diagonal, so that every update is a sum
  QuickVector scaled_;  // the current panel of L D, column by column
};

}  // namespace equirisk
