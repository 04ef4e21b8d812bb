// Which assets are in on each date, at O(n) for each row that the windows pass over.
#pragma once

#include "history/window.hpp"

namespace equirisk {

// For each asset, the rows from its first value to its last.
std::vector<Window> find_lifetimes(const MatrixView& returns);

// Whether a column without blanks holds values that differ by no more than rounding.
bool is_constant(const MatrixView& returns, Index asset);

enum class Standing { In, Unlisted, Gapped, Constant };

// The answers depend on the window alone, not on the windows that came before it.
class Universe {
 public:
  Universe(const MatrixView& returns, const std::vector<Window>& lifetimes);

  // Neither end of the window may move back. A run of more than `max_gap` blanks is a gap.
  void move_to(Window window, Index max_gap);

  Standing standing(Index asset) const {
    const Trail& trail = trails_[asset];
    if (lifetimes_[asset].first > window_.first) return Standing::Unlisted;
    if (trail.long_gap >= window_.first) {
      return trail.long_gap < lifetimes_[asset].last ? Standing::Gapped : Standing::Unlisted;
    }
    return trail.steady_from <= window_.first ? Standing::Constant : Standing::In;
  }

 private:
  // What the rows read so far say of one asset.
  struct Trail {
    Index blanks = 0;       // the length of the current run of blanks
    Index long_gap = -1;    // the first row of the latest max_gap + 1 blanks in a run
    Index steady_from = 0;  // the values from this row on are all alike
    double low = kInfinity, high = -kInfinity;  // their extremes
    double latest = kNaN;
  };

  void read(Trail& trail, Index row, Index asset) const;
  bool widen(Trail& trail, double value) const;

  MatrixView returns_;
  const std::vector<Window>& lifetimes_;
  Index max_gap_ = 0;
  double rounding_;
  Window window_;
  std::vector<Trail> trails_;
};

}  // namespace equirisk
