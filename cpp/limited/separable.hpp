// The z in a region that minimises the separable  sum d_i z_i^2 / 2 + c_i z_i - b_i ln z_i.
//
// Given a multiplier for each row, each z_i is the root of a quadratic, clipped to its bounds. So
// this is Newton's method in the multipliers alone, at one pass over the assets for each trial.
// With b = 0 it is the projection of -c / d on the region.
#pragma once

#include <tuple>
#include <utility>

#include "limited/gram.hpp"
#include "limited/region.hpp"
#include "support/interrupt.hpp"
#include "support/tally.hpp"

namespace equirisk {

class Separable {
 public:
  enum class End { Solved, Infeasible, Stuck };

  // A finer tolerance is pursued only as long as that makes progress.
  static constexpr double kRounding = 1e-13;

  Vector d, c, b;  // the caller's, with d positive
  Vector z;
  Vector is_free;  // 1 where z is on no bound, nor held at its previous value
  Vector side;     // the sign of z - previous, under a turnover limit
  // Positive for a row at its upper bound, and negative at its lower. They start the next solve.
  std::vector<double> multipliers;
  double residual = 0;  // the most that a row misses by, as a part of its size
  Fault conflict;       // after Infeasible

  void reset(const Region& region, bool keeps_multipliers) {
    resize_all(region.packs(), d, c, b, z, is_free, side, price_, weight_);
    for (auto* each : {&multipliers, &values_, &sizes_, &from_, &step_, &gaps_, &move_, &sides_}) {
      each->resize(region.rows());
    }
    working_.reserve(region.rows());
    gram_.matrix(region.rows());
    for (Index r = 0; r < region.rows(); ++r) {
      const double bound = multipliers[r] > 0 ? region.row_upper[r] : region.row_lower[r];
      if (!keeps_multipliers || !std::isfinite(bound)) multipliers[r] = 0;
    }
  }

  End solve(Region& region, double tolerance) {
    evaluate(region);
    for (int round = 0; round < kMostRounds; ++round) {
      const double before = round ? residual : kInfinity;
      choose_rows(region, std::max(tolerance, kRounding));
      if (residual <= tolerance || (residual <= kRounding && residual > before / 2))
        return End::Solved;
      if (round >= kOrdinaryRounds && shows_conflict(region)) return End::Infeasible;
      if (!search(region, find_step(region)) && residual > kRounding) break;
    }
    return shows_conflict(region) ? End::Infeasible : End::Stuck;
  }

  // out += the rows times their multipliers
  void add_prices(const Region& region, Vector& out) const {
    for (Index r = 0; r < region.rows(); ++r) {
      if (multipliers[r] != 0) region.add(r, side, multipliers[r], out);
    }
  }

  // The rows that the last answer lies on.
  const std::vector<Index>& active_rows() const { return working_; }

  // How far z lies above the bound of an active row.
  double gap(const Region& region, Index r) const {
    return values_[r] - bound(region, r, sides_[r]);
  }

 private:
  static constexpr int kOrdinaryRounds = 4, kMostRounds = 100, kMostTrials = 60;

  struct Trial {
    double length, ascent;
    double secant(Trial other) const {
      return length - ascent * (length - other.length) / (ascent - other.ascent);
    }
  };

  // Sets z from the multipliers, and measures the rows there.
  void evaluate(const Region& region) {
    ++tally().passes;
    checkpoint(32 * region.packs() * kWidth);
    std::copy_n(c.data(), c.size(), price_.data());
    for (Index r = 0; r <= region.total_row(); ++r) {
      if (multipliers[r] != 0) region.add(r, side, multipliers[r], price_);
    }
    const double toll = multipliers.back();
    for (Index k = 0; k < z.size(); ++k) {
      const auto root = [&](Real price) {
        const Real radical = sqrt(fma(price, price, 4 * d[k] * b[k])), sum = radical + abs(price);
        return select(price > 0, 2 * b[k], sum) / select(price > 0, sum, 2 * d[k]);
      };
      const Real low = region.lower[k], high = region.upper[k], previous = region.previous[k];
      Real best = root(price_[k] + toll);
      Mask trades = Mask::all();
      if (toll > 0) {
        best = min(max(best, previous), root(price_[k] - toll));
        trades = abs(best - previous) > 0;
      }
      z[k] = min(max(best, low), high);
      is_free[k] = where(trades & (best > low) & (best < high), 1);
    }
    for (Index k = 0; region.limits_turnover() && k < z.size(); ++k)
      side[k] = select(z[k] < region.previous[k], -1, 1);
    region.measure(z, values_.data(), sizes_.data());
  }

  static double bound(const Region& region, Index r, double side) {
    return side > 0 ? region.row_upper[r] : region.row_lower[r];
  }

  // The rows to work on are those that have a multiplier, and those that z breaks.
  void choose_rows(const Region& region, double tolerance) {
    working_.clear();
    residual = 0;
    for (Index r = 0; r < region.rows(); ++r) {
      const double low = region.row_lower[r], high = region.row_upper[r],
                   slack = tolerance * sizes_[r];
      const double breach = (values_[r] > high + slack) - (values_[r] < low - slack);
      sides_[r] = multipliers[r] != 0 ? multipliers[r] : breach;
      if (sides_[r] == 0 && low != high) continue;
      working_.push_back(r);
      const double size = std::abs(gap(region, r));
      const double missed = size == 0 ? 0 : size / (sizes_[r] + size);
      if (!(missed <= residual)) residual = missed;
    }
  }

  // Newton's step for the working rows, in which no multiplier passes through zero. Returns how far
  // along it the search may go.
  double find_step(Region& region) {
    // A clipped asset will move once its price has changed enough. Lending it a little slope bounds
    // the step of a row that has no other, and fades as the rows come to hold.
    const double lent = std::clamp(residual, 1e-9, 0.1) / 2;
    for (Index k = 0; k < z.size(); ++k) {
      const Real square = select(b[k] > 0, z[k] * z[k], 1);
      weight_[k] =
          where(region.upper[k] > 0, square / fma(d[k], square, b[k])) * max(is_free[k], lent);
    }
    const Index count = static_cast<Index>(working_.size());
    region.gram(working_, side, weight_, gram_.matrix(count));
    from_ = multipliers;
    for (Index j = 0; j < count; ++j) {
      const Index r = working_[j];
      gaps_[j] = gap(region, r);
      step_[j] = 0;
    }
    const auto is_equality = [&](Index r) { return region.row_lower[r] == region.row_upper[r]; };
    dropped_.assign(region.rows(), false);
    for (;;) {
      gram_.factorize([&](Index j) { return dropped_[j]; });
      std::copy_n(gaps_.begin(), count, move_.begin());
      gram_.solve(move_.data());
      double length = 1;
      Index blocking = -1;
      for (Index j = 0; j < count; ++j) {
        const Index r = working_[j];
        if (dropped_[j] || is_equality(r) || move_[j] * sides_[r] >= 0) continue;
        const double room = -(from_[r] + step_[j]) / move_[j];
        if (room < length) std::tie(length, blocking) = std::pair(room, j);
      }
      for (Index j = 0; j < count; ++j) step_[j] += length * move_[j];
      if (blocking < 0) break;
      for (Index j = 0; j < count; ++j) gaps_[j] *= 1 - length;
      step_[blocking] = -from_[working_[blocking]];
      dropped_[blocking] = true;
    }
    double longest = kInfinity;
    for (Index j = 0; j < count; ++j) {
      const Index r = working_[j];
      if (!is_equality(r) && step_[j] * sides_[r] < 0)
        longest = std::min(longest, -from_[r] / step_[j]);
    }
    return longest;
  }

  // The derivative of the dual along the step, which only falls.
  double ascent(const Region& region) const {
    double sum = 0;
    for (std::size_t j = 0; j < working_.size(); ++j) {
      const Index r = working_[j];
      sum += step_[j] * gap(region, r);
    }
    return sum;
  }

  // Moves along the step until that derivative has at least halved in size.
  bool search(const Region& region, double longest) {
    const double first = ascent(region);
    if (!(first > 0)) return false;
    Trial near{0, first}, far{kInfinity, 0};
    double length = std::min(longest, 1.0);
    for (int trial = 0; trial < kMostTrials; ++trial) {
      for (std::size_t j = 0; j < working_.size(); ++j) {
        const Index r = working_[j];
        const bool reaches_zero = step_[j] != 0 && length == -from_[r] / step_[j];
        multipliers[r] = reaches_zero ? 0 : from_[r] + length * step_[j];
      }
      evaluate(region);
      const double now = ascent(region);
      if (std::abs(now) <= first / 2 || (now > 0 && length == longest)) return true;
      const Trial latest{length, now}, before = std::exchange(now > 0 ? near : far, latest);
      if (far.length == kInfinity) {
        if (trial >= kOrdinaryRounds && shows_conflict(region)) return false;
        length = std::min(4 * length, longest);
        continue;
      }
      // Two trials on one side often lie on the piece that holds the root. Across a kink the
      // secant would creep.
      const double width = far.length - near.length;
      length = before.length < kInfinity ? latest.secant(before)
                                         : std::max(near.secant(far), near.length + width / 10);
      if (!(near.length < length && length < far.length) || trial % 4 == 3)
        length = near.length + width / 2;
    }
    return false;
  }

  // Farkas' test: whether no point of the box makes the rows, weighted by their multipliers, hold.
  bool shows_conflict(const Region& region) {
    // Multipliers that run away dwarf the others.
    constexpr double kBlamed = 1e-3, kClear = 1e-11;
    const double toll = multipliers.back(), total = region.row_upper[region.total_row()];
    price_.assign(price_.size(), 0);
    double allowed = 0, size = 0;
    for (Index r = 0; r < region.rows(); ++r) {
      if (multipliers[r] == 0) continue;
      if (r != region.turnover_row()) region.add(r, side, multipliers[r], price_);
      allowed += multipliers[r] * bound(region, r, multipliers[r]);
      size += std::abs(multipliers[r]) * (sizes_[r] + std::abs(bound(region, r, multipliers[r])));
    }
    const Index n = z.size() * kWidth;
    const double* invested = scalars(region.invested);
    const double most = *std::min_element(invested, invested + n) < 0 ? kInfinity : total;
    double least = 0, by_lower = 0, by_upper = 0;
    for (Index i = 0; i < n; ++i) {
      const double price = scalars(price_)[i], previous = scalars(region.previous)[i];
      const double low = scalars(region.lower)[i], high = scalars(region.upper)[i];
      const double best = price < -toll ? kInfinity : price > toll ? 0 : previous;
      const double x = std::max(std::min({best, high, most}), low);
      if (x == kInfinity) return false;
      least += price * x + toll * std::abs(x - previous);
      // A short position's size is capped by its lower bound.
      if (x == low || x == high)
        ((price > 0) == (invested[i] > 0) ? by_lower : by_upper) += std::abs(price * x);
    }
    conflict = {Status::Infeasible};
    if (by_lower > kBlamed * size) conflict.add(Reason::LowerBounds);
    if (by_upper > kBlamed * size) conflict.add(Reason::UpperBounds);
    for (Index r = 0; r < region.rows(); ++r) {
      if (!(std::abs(multipliers[r]) * (sizes_[r] + std::abs(bound(region, r, multipliers[r]))) >
            kBlamed * size))
        continue;
      if (r < region.total_row()) conflict.add_row(r);
      if (r >= region.total_row())
        conflict.add(r == region.total_row() ? Reason::FullInvestment : Reason::Turnover);
    }
    return least - allowed > kClear * size;
  }

  Vector price_, weight_;
  Gram gram_;
  std::vector<Index> working_;
  std::vector<double> values_, sizes_, sides_, from_;  // by row
  std::vector<double> step_, gaps_, move_;             // by working row
  std::vector<char> dropped_;
};

}  // namespace equirisk
