// How the dates of a rolling solve are split into chunks, and how neighbours share their work.
//
// Each choice depends on its own and earlier windows alone, so neither threads nor later rows can
// change a bit of a result.
#pragma once

#include <algorithm>

#include "history/rolling.hpp"
#include "support/matrix_product.hpp"

namespace equirisk {

enum class Sharing {
  None,
  Sums,  // the sums of one window, and the rows added and dropped since
  Rows,  // the rows themselves, which is cheaper where they are few or the dates far apart
};

// A chunk moves on by at least this part of a window, so a rebuild reads so many rows for each new
// one. Shorter chunks keep more threads busy, and longer ones pay where the solves are cheap.
inline constexpr Index kChunksInWindow = 4, kChunksInWindowIfCheap = 2;

// The most rows that neighbours may share, which keeps memory at O(n^2).
inline Index most_shared_rows(Index n) { return 6 * n + 4 * kStrip; }

// The cheapest way to solve the dates from this one on, if they are spaced as the last two were.
inline Sharing choose_sharing(const RollingRequest& request, Index date) {
  const std::vector<Window>& windows = request.windows;
  const Index assets = request.returns.columns;
  // Costs are for one date and asset, in float32 multiplications. A shared solve takes seven
  // products in float32 and two in float64, and a lone one as long as this many of those.
  constexpr double kShared = 11, kAlone = 70;
  // Nothing tells how far the first date is from the next. A month is the usual guess.
  constexpr Index kFirstStep = 21;
  const Index moved = date > 0 ? windows[date].last - windows[date - 1].last : kFirstStep;
  const double step = static_cast<double>(std::max<Index>(moved, 1)),
               n = static_cast<double>(assets);
  const double rows = static_cast<double>(windows[date].rows());
  const double room = static_cast<double>(most_shared_rows(assets));
  // A strip costs the same however few of its dates there is room for.
  const auto cost_of_strip = [&](double matrix, double first_rows, double rows_a_date) {
    const double dates = std::min<double>(kStrip, (room - first_rows) / rows_a_date);
    if (dates < 1) return kInfinity;
    return kShared * (matrix + 2 * (first_rows + dates * rows_a_date)) * kStrip / dates;
  };
  const double upkeep = n * std::min(rows, (2 + kChunksInWindowIfCheap) * step);
  // Shrinkage needs the sums of every date.
  const double on_rows =
      (request.estimator.ledoit_wolf ? upkeep : 0) + cost_of_strip(0, rows, step);
  const double alone = upkeep + kAlone * n;
  const double on_sums = upkeep + cost_of_strip(n, 0, 2 * step);
  if (alone <= std::min(on_sums, on_rows)) return Sharing::None;
  return on_sums < on_rows ? Sharing::Sums : Sharing::Rows;
}

// The first window of each chunk, and then the number of windows. A chunk starts from fresh sums
// and a cold start, which bounds the rounding and frees it from the chunks before.
inline std::vector<Index> chunk_boundaries(const RollingRequest& request, bool is_cheap,
                                           bool may_share) {
  const std::vector<Window>& windows = request.windows;
  const Index parts = is_cheap ? kChunksInWindowIfCheap : kChunksInWindow;
  // Keeps the cold starts rare where windows are short.
  constexpr Index kFewestRows = 128;
  const Index count = static_cast<Index>(windows.size());
  std::vector<Index> boundaries;
  for (Index date = 0, due = 0; date < count; ++date) {
    if (windows[date].last < due) continue;
    const bool splits_a_strip = may_share && date > 0 && (date - boundaries.back()) % kStrip != 0;
    if (splits_a_strip && choose_sharing(request, date) != Sharing::None) continue;
    boundaries.push_back(date);
    due = windows[date].last + std::max(kFewestRows, windows[date].rows() / parts);
  }
  boundaries.push_back(count);
  return boundaries;
}

}  // namespace equirisk
