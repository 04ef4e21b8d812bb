// Symmetric matrices side by side, one in each lane, as their lower triangle row by row.
//
// For a small matrix, sums across a register and the wait for each division cost more than the
// products do. With a matrix in each lane there are no such sums, and each wait is shared.
#pragma once

#include "support/lookahead.hpp"

namespace equirisk {

constexpr Index row_start(Index i) { return i * (i + 1) / 2; }

// The rows `top` to `top + kCount` of a triangle.
template <class Values, Index kCount>
struct Panel {
  static constexpr Index count = kCount;
  Index top;
  Values* rows[kCount];

  EQUIRISK_INLINE Panel(Values* triangle, Index top) : top(top) {
    rows[0] = triangle + row_start(top);
    EQUIRISK_UNROLL for (Index r = 1; r < kCount; ++r) rows[r] = rows[r - 1] + top + r;
  }
};

// Enough rows at a time to keep the multipliers busy, and few enough for sixteen registers.
inline constexpr Index kPanelHeight = 4;

// The short panel comes first, where the rows are short too.
template <class Values, class Visit>
EQUIRISK_INLINE void with_first_panel(Values* triangle, Index n, const Visit& visit) {
  if (n % kPanelHeight == 1) visit(Panel<Values, 1>(triangle, 0));
  if (n % kPanelHeight == 2) visit(Panel<Values, 2>(triangle, 0));
  if (n % kPanelHeight == 3) visit(Panel<Values, 3>(triangle, 0));
}

template <class Values, class Visit>
EQUIRISK_INLINE void down_the_panels(Values* triangle, Index n, const Visit& visit) {
  with_first_panel(triangle, n, visit);
  for (Index top = n % kPanelHeight; top < n; top += kPanelHeight) {
    visit(Panel<Values, kPanelHeight>(triangle, top));
  }
}

template <class Values, class Visit>
EQUIRISK_INLINE void up_the_panels(Values* triangle, Index n, const Visit& visit) {
  for (Index top = n - kPanelHeight; top >= 0; top -= kPanelHeight) {
    visit(Panel<Values, kPanelHeight>(triangle, top));
  }
  with_first_panel(triangle, n, visit);
}

// out = A x. The entries of the vectors are kStride packs apart.
template <Index kStride, class Values>
void multiply_lanes(const Values* triangle, Index n, const Values* x, Values* out,
                    Lookahead& lookahead, Index pace) {
  Lookahead::Pace ahead(lookahead, pace);
  down_the_panels(triangle, n, [&](auto panel) EQUIRISK_LAMBDA {
    const Index top = panel.top;
    Values own[panel.count], dots[panel.count];
    EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) {
      own[r] = x[(top + r) * kStride];
      dots[r] = panel.rows[r][top + r] * own[r];
      EQUIRISK_UNROLL for (Index s = 0; s < r; ++s) {
        dots[r] = fma(panel.rows[r][top + s], own[s], dots[r]);
        dots[s] = fma(panel.rows[r][top + s], own[r], dots[s]);
      }
    }
    for (Index j = 0; j < top; ++j) {
      const Values other = x[j * kStride];
      Values mirrored = out[j * kStride];
      EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) {
        const Values entry = loaded_once(panel.rows[r][j]);
        dots[r] = fma(entry, other, dots[r]);
        mirrored = fma(entry, own[r], mirrored);
      }
      out[j * kStride] = mirrored;
      ahead.fetch();
    }
    EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) out[(top + r) * kStride] = dots[r];
  });
}

// One sweep of Gauss and Seidel: y_i <- update(i, sum over j < i of C_ij y_j, the same over j > i).
// `later` holds those last sums from the sweep before, and gets them anew unless this is the last.
template <class Update>
EQUIRISK_INLINE void sweep_lanes(const Floats* triangle, Index n, Floats* y, Floats* later,
                                 bool is_last, Lookahead::Pace& ahead, const Update& update) {
  down_the_panels(triangle, n, [&](auto panel) EQUIRISK_LAMBDA {
    const Index top = panel.top;
    Floats earlier[panel.count], own[panel.count];
    EQUIRISK_UNROLL for (Floats& sum : earlier) sum = 0;
    for (Index j = 0; j < top; ++j) {
      EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) {
        earlier[r] = fma(panel.rows[r][j], y[j], earlier[r]);
      }
      ahead.fetch();
    }
    EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) {
      EQUIRISK_UNROLL for (Index s = 0; s < r; ++s) {
        earlier[r] = fma(panel.rows[r][top + s], own[s], earlier[r]);
      }
      y[top + r] = own[r] = update(top + r, earlier[r], later[top + r]);
    }
    if (is_last) return;
    EQUIRISK_UNROLL for (Index s = 0; s < panel.count; ++s) {
      Floats sum = 0;
      EQUIRISK_UNROLL for (Index r = s + 1; r < panel.count; ++r) {
        sum = fma(panel.rows[r][top + s], own[r], sum);
      }
      later[top + s] = sum;
    }
    for (Index j = 0; j < top; ++j) {
      Floats sum = later[j];
      EQUIRISK_UNROLL for (Index r = 0; r < panel.count; ++r) sum =
          fma(panel.rows[r][j], own[r], sum);
      later[j] = sum;
    }
  });
}

}  // namespace equirisk
