// Who is in each window of a rolling solve, and their moments, for one thread that moves forward.
#pragma once

#include "history/moments.hpp"
#include "history/rolling.hpp"
#include "history/universe.hpp"

namespace equirisk {

class Estimates {
 public:
  Estimates(const RollingRequest& request, const std::vector<Window>& lifetimes,
            RollingOutput& output);

  // Whether each asset is in. A date that was passed over may not be asked for later.
  const bool* who_is_in(Index date);

  // Brings the members and the moments to a date. Only a restart allows an earlier one.
  void move_to(Index date);
  // The next move sums its window afresh.
  void restart() { date_ = -1; }

  const Members& members() const { return members_; }
  // How often the members have changed.
  Index changes() const { return changes_; }
  Moments& moments() { return moments_; }

  // That of the moments. It also tells the output how far shrinkage raised each variance.
  Moments::Blend blend();

 private:
  const RollingRequest& request_;
  RollingOutput& output_;
  Index n_;
  Index surveyed_ = -1, date_ = -1, changes_ = 0;
  Universe universe_;
  std::optional<Universe> excess_universe_;  // leaves out an asset that earns the risk-free rate
  Members members_;
  Moments moments_;
};

}  // namespace equirisk
