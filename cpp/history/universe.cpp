#include "history/universe.hpp"

#include <algorithm>
#include <cmath>

#include "support/interrupt.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

namespace {

bool differ(double low, double high, double rounding) {
  return high - low > rounding * (1 + std::max(-low, high));
}

}  // namespace

std::vector<Window> find_lifetimes(const MatrixView& returns) {
  std::vector<Window> lifetimes(returns.columns);
  for (Index asset = 0; asset < returns.columns; ++asset) {
    Window life{0, returns.rows - 1};
    while (life.first <= life.last && std::isnan(returns(life.first, asset))) ++life.first;
    while (life.first <= life.last && std::isnan(returns(life.last, asset))) --life.last;
    lifetimes[asset] = life;
    checkpoint(returns.rows - life.rows());
  }
  return lifetimes;
}

bool is_constant(const MatrixView& returns, Index asset) {
  double low = kInfinity, high = -kInfinity;
  for (Index row = 0; row < returns.rows; ++row) {
    low = std::min(low, returns(row, asset));
    high = std::max(high, returns(row, asset));
    if (differ(low, high, kEpsilonsOfConstant * returns.epsilon())) return false;
  }
  return true;
}

Universe::Universe(const MatrixView& returns, const std::vector<Window>& lifetimes)
    : returns_(returns),
      lifetimes_(lifetimes),
      rounding_(kEpsilonsOfConstant * returns.epsilon()),
      trails_(returns.columns) {}

// Takes in the value, unless the extremes would then differ by more than rounding.
inline bool Universe::widen(Trail& trail, double value) const {
  const double low = std::min(trail.low, value), high = std::max(trail.high, value);
  if (differ(low, high, rounding_)) return false;
  trail.low = low;
  trail.high = high;
  return true;
}

inline void Universe::read(Trail& trail, Index row, Index asset) const {
  const double value = returns_(row, asset);
  if (std::isnan(value)) {
    if (++trail.blanks > max_gap_) trail.long_gap = row - max_gap_;
    return;
  }
  const Index blanks = std::exchange(trail.blanks, 0);
  const double before = std::exchange(trail.latest, value);
  // Nearly every value differs from the one before, which settles it.
  if (differ(std::min(before, value), std::max(before, value), rounding_)) {
    trail.low = trail.high = value;
    trail.steady_from = row - blanks;
    return;
  }
  if (widen(trail, value)) return;

  trail.low = trail.high = value;
  Index from = row;
  for (; from > trail.steady_from; --from) {
    const double earlier = returns_(from - 1, asset);
    if (!std::isnan(earlier) && !widen(trail, earlier)) break;
  }
  trail.steady_from = from;
}

void Universe::move_to(Window window, Index max_gap) {
  const bool follows_on = window.first <= window_.last && max_gap == max_gap_;
  const Index unread = follows_on ? window_.last + 1 : window.first;
  max_gap_ = max_gap;
  if (!follows_on) std::fill(trails_.begin(), trails_.end(), Trail{0, -1, window.first});
  // A few rows at a time stay in cache, whichever way the table lies in memory.
  constexpr Index kRowsAtOnce = 16;
  for (Index first = unread; first <= window.last; first += kRowsAtOnce) {
    const Index end = std::min(first + kRowsAtOnce, window.last + 1);
    for (Index asset = 0; asset < returns_.columns; ++asset) {
      for (Index row = first; row < end; ++row) read(trails_[asset], row, asset);
    }
    checkpoint((end - first) * returns_.columns);
  }
  window_ = window;
}

}  // namespace equirisk
