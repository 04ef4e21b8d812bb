// A tall matrix G, stored in float32 as panels of neighbouring rows, and its products.
//
// Each product streams through memory once, and memory is what limits it. So it costs nothing to
// do the arithmetic in float64, where a long sum that cancels keeps its digits.
#pragma once

#include "support/buffer.hpp"
#include "support/shuffles.hpp"
#include "support/team.hpp"

namespace equirisk {

// One column of a panel. Eight independent sums fit the registers and hide their latency.
inline constexpr Index kStripPacks = 8;
inline constexpr Index kPanelRows = kStripPacks * kWidth;
using Strip = std::array<Real, kStripPacks>;

// Shares panels among threads, in parts that depend on the number of rows alone.
class PanelParts {
 public:
  explicit PanelParts(Team& team) : team_(team) {}

  void resize(Index rows) {
    // Fewer rows would not repay the handing over, and more parts gain nothing on memory.
    constexpr Index kFewestRows = 4096, kMostParts = 16;
    panels_ = ceil_div(rows, kPanelRows);
    count_ = std::clamp<Index>(rows / kFewestRows, 1, kMostParts);
  }

  Index count() const { return count_; }
  Index panels() const { return panels_; }

  // Calls visit(panel, part), in order within each part.
  template <class Visit>
  void each(Index work_per_row, const Visit& visit) const {
    team_.run(count_, [&](Index part, Index) {
      const Index end = panels_ * (part + 1) / count_;
      for (Index panel = panels_ * part / count_; panel < end; ++panel) {
        visit(panel, part);
        checkpoint(kPanelRows * work_per_row);
      }
    });
  }

  // Calls add(panel, sums) with `size` sums for each part, and leaves their totals first in `sums`.
  template <class T, class Add>
  void sum(Index work_per_row, Index size, Buffer<T>& sums, const Add& add) const {
    const Index pitch = round_up(size, kCacheLine / sizeof(double));  // no line has two writers
    sums.assign(count_ * pitch, 0);
    each(work_per_row, [&](Index panel, Index part) { add(panel, sums.data() + part * pitch); });
    for (Index part = 1; part < count_; ++part) {
      for (Index j = 0; j < size; ++j) sums[j] += sums[part * pitch + j];
    }
  }

 private:
  Team& team_;
  Index panels_ = 0;
  Index count_ = 1;
};

// Every Vector here is padded to whole panels.
class Panels {
 public:
  explicit Panels(const PanelParts& parts) : parts_(parts) {}

  void resize(Index columns) {
    columns_ = columns;
    entries_.resize(parts_.panels() * kPanelRows * columns);
  }

  Index columns() const { return columns_; }

  void store(Index panel, Index column, const Strip& strip) {
    float* to = entries_.data() + (panel * columns_ + column) * kPanelRows;
    for (Index p = 0; p < kStripPacks; ++p) store_as(to + p * kWidth, strip[p]);
  }

  // x <- G M G' x, where mix(t) makes t into M t. `entry` is applied to each entry of G.
  template <class Mix, class Entry>
  void sandwich(Vector& x, const Mix& mix, const Entry& entry) {
    parts_.sum(columns_, columns_, sums_, [&](Index panel, Real* sums) {
      const Strip operand = strip_of(x, panel);
      for (Index j = 0; j < columns_; ++j) sums[j] += dot(operand, panel, j, entry);
    });
    totals_.resize(columns_);
    for (Index j = 0; j < columns_; ++j) totals_[j] = sums_[j].sum();
    mix(totals_.data());
    parts_.each(columns_, [&](Index panel, Index) {
      Strip sum;
      sum.fill(0);
      for (Index j = 0; j < columns_; ++j) {
        const Real total = totals_[j];
        for (Index p = 0; p < kStripPacks; ++p) sum[p] = fma(entry(at(panel, j, p)), total, sum[p]);
      }
      for (Index p = 0; p < kStripPacks; ++p) x[panel * kStripPacks + p] = sum[p];
    });
  }

  template <class Mix>
  void sandwich(Vector& x, const Mix& mix) {
    sandwich(x, mix, Unchanged{});
  }

  // Computes G' diag(weights) G, whose lower triangle `gram` then reads.
  void form_gram(const Vector& weights) {
    const Index size = columns_ * gram_pitch();
    parts_.sum(size, size, gram_, [&](Index panel, double* sums) {
      for (Index i = 0; i < columns_; ++i) {
        Strip weighted = strip_of(weights, panel);
        for (Index p = 0; p < kStripPacks; ++p) weighted[p] *= at(panel, i, p);
        for (Index j = 0; j <= i; j += kWidth) {
          Tile<double> dots;
          for (Index r = 0; r < kWidth; ++r) {
            dots[r] = dot(weighted, panel, std::min(j + r, i), Unchanged{});
          }
          add_row_sums(dots, sums + i * gram_pitch() + j);
        }
      }
    });
  }

  double gram(Index i, Index j) const { return gram_[i * gram_pitch() + j]; }

 private:
  struct Unchanged {
    Real operator()(Real value) const { return value; }
  };

  Index gram_pitch() const { return round_up(columns_, kWidth); }

  static EQUIRISK_INLINE Strip strip_of(const Vector& x, Index panel) {
    Strip strip;
    for (Index p = 0; p < kStripPacks; ++p) strip[p] = x[panel * kStripPacks + p];
    return strip;
  }

  EQUIRISK_INLINE Real at(Index panel, Index column, Index pack) const {
    return load_as_double(&entries_[(panel * columns_ + column) * kPanelRows + pack * kWidth]);
  }

  template <class Entry>
  EQUIRISK_INLINE Real dot(const Strip& x, Index panel, Index column, const Entry& entry) const {
    Real sum = 0;
    for (Index p = 0; p < kStripPacks; ++p) sum = fma(entry(at(panel, column, p)), x[p], sum);
    return sum;
  }

  const PanelParts& parts_;
  Index columns_ = 0;
  Buffer<float> entries_;
  Buffer<Real> sums_;
  Buffer<double> totals_, gram_;
};

}  // namespace equirisk
