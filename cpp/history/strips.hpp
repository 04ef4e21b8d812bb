// Risk budgets for a strip of neighbouring dates at a time.
#pragma once

#include "budgeting/shared_solver.hpp"
#include "history/estimates.hpp"
#include "history/neighbours.hpp"

namespace equirisk {

class Strips {
 public:
  static bool suits(const RollingRequest& request) {
    // With fewer assets, it is faster to give each date a matrix of its own in a lane.
    constexpr Index kFewestAssets = 33;
    return request.returns.columns >= kFewestAssets && !request.supply &&
           !request.estimator.needs_refinement() && !request.settings.measures_shares &&
           SharedSolver::suits(request.settings, request.mandates);
  }

  Strips(const RollingRequest& request, Index pitch, RollingOutput& output)
      : request_(request),
        output_(output),
        neighbours_(request.excess.value_or(request.returns), request.estimator, pitch),
        solver_(request.returns.columns, request.settings, kEpsilon) {}

  void begin_chunk(Index begin) {
    begin_ = begin;
    is_paying_ = true;
    neighbours_.forget();
  }

  // Solves some dates from `first` on, and returns how many: none, where sharing does not pay.
  // Those that it cannot settle go to solve_alone(date). `start` is any weights to start from.
  template <class SolveAlone>
  Index solve(Index first, Index end, VectorView start, Estimates& estimates,
              const SolveAlone& solve_alone) {
    const Index count = is_paying_ ? pose(first, end, start, estimates) : 0;
    if (count > 0) solver_.solve(neighbours_.covariances(&request_.windows[first], ridges_, count));
    Index unsettled = 0;
    for (Index k = 0; k < count; ++k) {
      if (record(first + k, k)) continue;
      // Shrinkage took the moments to the end of the strip, and later dates must leave no mark.
      if (unsettled++ == 0 && request_.estimator.ledoit_wolf) estimates.restart();
      solve_alone(first + k);
    }
    // A date that is solved alone moves the sums.
    if (count == 0 || unsettled > 0) neighbours_.forget();
    // Where most dates are too hard, the rest of the chunk will be too.
    if (2 * unsettled > count) is_paying_ = false;
    return count;
  }

 private:
  Index pose(Index first, Index end, VectorView start, Estimates& estimates) {
    const Window* windows = &request_.windows[first];
    const Sharing sharing = choose_sharing(request_, first);
    if (sharing == Sharing::None) return 0;
    const auto move_to = [&](Index k) {
      return neighbours_.move_to(windows[k], estimates.who_is_in(first + k));
    };
    if (!neighbours_.is_worth_keeping(sharing) || !move_to(0)) {
      if (sharing == Sharing::Sums) {
        estimates.move_to(first);
        neighbours_.start_from_sums(estimates.moments());
      } else {
        neighbours_.start_from_rows(windows[0]);
      }
      // Fresh terms that lose digits would do so for the next date too.
      is_paying_ = move_to(0);
      if (!is_paying_) return 0;
    }

    solver_.clear();
    // Strips keep to their places in the chunk, so that its last one is full.
    const Index most = std::min(kStrip - (first - begin_) % kStrip, end - first);
    Index k = 0;
    do {
      ridges_[k] = 0;
      factors_[k] = neighbours_.unbiasing(windows[k]);
      if (request_.estimator.ledoit_wolf) {
        estimates.move_to(first + k);
        const Moments::Blend blend = estimates.blend();
        factors_[k] = blend.scale * static_cast<double>(windows[k].rows());
        ridges_[k] = blend.ridge / factors_[k];
      }
      Mandate mandate = request_.mandates[first + k];
      if (!mandate.initial) mandate.initial = start;
      solver_.pose(k, mandate, neighbours_.variances(ridges_[k]), estimates.who_is_in(first + k));
    } while (++k < most && move_to(k));
    return k;
  }

  bool record(Index date, Index column) {
    Outcome outcome;
    const auto volatility = solver_.collect(column, output_.results.weights_of(date), outcome);
    if (!volatility) return false;
    if (double* measured = output_.results.volatility)
      measured[date] = *volatility * std::sqrt(factors_[column]);
    output_.results.record(date, outcome);
    return true;
  }

  const RollingRequest& request_;
  RollingOutput& output_;
  Index begin_ = 0;
  bool is_paying_ = true;
  Neighbours neighbours_;
  SharedSolver solver_;
  // A date's estimate is its factor times the sum of the shared covariance and its ridge.
  double factors_[kStrip] = {}, ridges_[kStrip] = {};
};

}  // namespace equirisk
