// Who is in each window of a rolling solve, and their moments, for one thread that moves forward.
#pragma once

#include "history/refinement.hpp"
#include "history/rolling.hpp"
#include "history/universe.hpp"

namespace equirisk {

class Estimates {
 public:
  Estimates(const RollingRequest& request, const std::vector<Window>& lifetimes,
            RollingOutput& output);

  // Whether each asset is in. A date that was passed over may not be asked for later.
  const bool* who_is_in(Index date);

  // Brings the members to a date, and then the moments too. Only a restart allows an earlier one.
  void list_members(Index date);
  void move_to(Index date);
  // The next move sums its window afresh.
  void restart();

  const Members& members() const { return members_; }
  // How often the members have changed.
  Index changes() const { return changes_; }
  Moments& moments() { return moments_; }

  // That of the moments. It also tells the output how far shrinkage raised each variance.
  Moments::Blend blend();

  // The estimate for the members, in room such as `Moments::covariance` needs.
  MatrixView covariance(double* room, Index pitch);

 private:
  const RollingRequest& request_;
  RollingOutput& output_;
  Index n_;
  Index surveyed_ = -1, listed_ = -1, date_ = -1, changes_ = 0;
  Universe universe_;
  std::optional<Universe> excess_universe_;  // leaves out an asset that earns the risk-free rate
  Members members_;
  Moments moments_;
  std::optional<Refinement> refinement_;
};

}  // namespace equirisk
