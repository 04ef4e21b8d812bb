#include "history/universe.hpp"

#include <algorithm>
#include <cmath>

#include "support/interrupt.hpp"

namespace equirisk {

namespace {

// A return is a ratio of two rounded prices, so a fixed rate wanders by a few epsilons of 1 + r.
constexpr double kEpsilonsOfConstant = 8;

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

Universe::Universe(const MatrixView& returns, const std::vector<Window>& lifetimes)
    : returns_(returns),
      lifetimes_(lifetimes),
      rounding_(kEpsilonsOfConstant * returns.epsilon()),
      trails_(returns.columns) {}

// Takes in the value, unless the extremes would then differ by more than rounding.
inline bool Universe::widen(Trail& trail, double value) const {
  const double low = std::min(trail.low, value), high = std::max(trail.high, value);
  if (high - low > rounding_ * (1 + std::max(-low, high))) return false;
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
  trail.blanks = 0;
  if (widen(trail, value)) return;

  // For an asset that moves, this look back ends at the previous value.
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
  for (Index asset = 0; asset < returns_.columns; ++asset) {
    Trail trail = follows_on ? trails_[asset] : Trail{0, -1, window.first};
    for (Index row = unread; row <= window.last; ++row) read(trail, row, asset);
    trails_[asset] = trail;
  }
  checkpoint((window.last + 1 - unread) * returns_.columns);
  window_ = window;
}

}  // namespace equirisk
