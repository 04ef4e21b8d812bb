// Risk budgets for a group of small covariances at once, one in each float32 lane.
//
// It settles the ordinary problems. Any other is left to `Solver`, which knows every cause of
// failure.
#pragma once

#include "budgeting/lane_power.hpp"
#include "budgeting/quick_solver.hpp"

namespace equirisk {

class LaneSolver {
 public:
  // Past this size the triangles outgrow the cache, and one matrix at a time is faster.
  static constexpr Index kMostAssets = 64;

  using Group = std::array<const Mandate*, Floats::size>;

  explicit LaneSolver(const Settings& settings) : settings_(settings), quick_(settings) {}

  LaneCovariances& covariance() { return cov_; }

  void solve(const LaneCovariances::Sources& matrices, const Group& mandates) {
    const Mandate& first = *mandates[0];
    const bool is_shared = first.is_shared || (!first.budgets && !first.signs);
    if (!is_shared || !was_shared_ || n_ != matrices[0]->rows)
      read_budgets(matrices[0]->rows, mandates);
    was_shared_ = is_shared;
    const Lanes lanes = cov_.load(matrices, signs_) & has_budgets_;
    if (first.initial) gather(mandates, &Mandate::initial, quick_.weights);
    const Lanes settled = settings_.method == Method::Newton
                              ? quick_.solve(cov_, lanes, bool(first.initial))
                              : power_.solve(cov_, quick_, lanes, bool(first.initial), settings_);
    where(settled, 1).store(settled_);
  }

  // Writes each lane's weights, whether or not they mean anything.
  void write(double* const* weights) const {
    const double* found = scalars(quick_.weights);
    if (n_ < kWidth) {
      for (Index k = 0; k < n_ * Floats::size; ++k)
        weights[k % Floats::size][k / Floats::size] = found[k];
      return;
    }
    const double* rows[kWidth];
    for (Index next = 0; next < n_; next += kWidth) {
      const Index i = std::min(next, n_ - kWidth);
      for (Index r = 0; r < kWidth; ++r) rows[r] = found + (i + r) * Floats::size;
      for (const Index half : {Index{0}, kWidth}) {
        const Tile<double> tile = load_transposed(rows, half);
        for (Index r = 0; r < kWidth; ++r) tile[r].store(weights[half + r] + i);
      }
    }
  }

  // False if the lane was not settled.
  bool collect(Index lane, Outcome& outcome) const {
    if (!settled_[lane]) return false;
    quick_.report(lane, outcome);
    return true;
  }

 private:
  void read_budgets(Index n, const Group& mandates) {
    quick_.resize(n_ = n);
    signs_.resize(n);
    WideVector &budgets = quick_.budgets, &signs = quick_.weights;
    gather(mandates, &Mandate::budgets, budgets);
    gather(mandates, &Mandate::signs, signs);
    for (Index i = 0; i < n; ++i) budgets[i] *= abs(signs[i]);
    has_budgets_ = quick_.read_budgets(n);
    for (Index i = 0; i < n; ++i) signs_[i] = where(quick_.is_held(i), narrow(signs[i]));
  }

  // An absent input reads as ones.
  static void gather(const Group& mandates, VectorView Mandate::* input, WideVector& to) {
    if (!(mandates[0]->*input)) return to.assign(to.size(), 1);
    for (Index lane = 0; lane < Floats::size; ++lane) {
      const VectorView values = mandates[lane]->*input;
      for (Index i = 0; i < to.size(); ++i) scalars(to)[i * Floats::size + lane] = values[i];
    }
  }

  const Settings& settings_;
  Index n_ = 0;
  bool was_shared_ = false;  // if so, the next group has the same budgets and signs
  Lanes has_budgets_;
  QuickVector signs_;
  LaneCovariances cov_;
  QuickSolver<LaneCovariances> quick_;
  LanePower power_;
  float settled_[Floats::size];
};

}  // namespace equirisk
