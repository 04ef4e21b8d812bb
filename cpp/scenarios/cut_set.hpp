// The y that maximises sum b_i ln y_i subject to a few rows M y <= e.
//
// It is Newton's method on the dual, max sum b_i ln z_i - e'lambda with z = M'lambda and
// lambda >= 0. y = b / z at the answer, and is carried apart from it so that the rows hold to
// rounding. A row whose multiplier reaches zero goes.
#pragma once

#include <Eigen/Core>
#include <numeric>
#include <vector>

#include "support/interrupt.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class CutSet {
 public:
  Eigen::VectorXd y;

  // Starts with the one row sum y <= total, which has slot 0.
  void reset(const Eigen::VectorXd& budgets, double total) {
    b_ = &budgets;
    const Index n = budgets.size(), room = n + 2;
    rows_.resize(n, room);
    q_.resize(n, room);
    r_.resize(room, room);
    for (auto* by_slot : {&offsets_, &multipliers_, &lengths_, &step_, &gaps_})
      by_slot->resize(room);
    slots_.resize(room);
    std::iota(slots_.begin(), slots_.end(), 0);
    size_ = 1;
    rows_.col(0).setOnes();
    offsets_[0] = total;
    multipliers_[0] = 1 / total;
    y = total * budgets;
    z_.setConstant(n, 1 / total);
  }

  // A row keeps its slot for as long as it stays.
  Index size() const { return size_; }
  Index capacity() const { return static_cast<Index>(slots_.size()); }
  Index slot(Index j) const { return slots_[j]; }
  auto row(Index slot) const { return rows_.col(slot); }
  double multiplier(Index slot) const { return multipliers_[slot]; }

  // Returns the row's slot. There must be room.
  Index add(const Eigen::VectorXd& normal, double offset) {
    const Index slot = slots_[size_++];
    rows_.col(slot) = normal;
    offsets_[slot] = offset;
    multipliers_[slot] = 0;
    return slot;
  }

  // Lets the first row allow so many times more.
  void widen_first(double factor) {
    offsets_[slots_[0]] *= factor;
    y *= factor;
    z_ /= factor;
    for (Index j = 0; j < size_; ++j) multipliers_[slots_[j]] /= factor;
  }

  // Steps until every |y z / b - 1| is within the tolerance, or rounding stops that from falling.
  void solve(double tolerance) {
    constexpr Index kSpareSteps = 60;
    constexpr double kNearlyThere = 1e-6, kDeepestFall = 0.1;
    double before = kInfinity;
    for (Index steps = kSpareSteps + size_; steps > 0; --steps) {
      find_step();
      Index blocking = -1;
      const double length = step_length(blocking);
      for (Index j = 0; j < size_; ++j) {
        double& multiplier = multipliers_[slots_[j]];
        multiplier = std::max(multiplier + length * step_[j], 0.0);
      }
      z_ += length * dz_;
      y = (y + length * dy_).cwiseMax(kDeepestFall * y);
      if (blocking >= 0) drop(blocking);
      renew_z();
      if (length < 1) continue;
      const double error = (y.array() * z_.array() / b_->array() - 1).abs().maxCoeff();
      if (!(error > tolerance) || (error < kNearlyThere && error > before / 2)) return;
      before = error;
    }
  }

 private:
  void drop(Index j) {
    std::rotate(slots_.begin() + j, slots_.begin() + j + 1, slots_.begin() + size_);
    --size_;
  }

  // A z that only took the steps would keep the rounding of multipliers that were once huge.
  void renew_z() {
    dz_.setZero();
    for (Index j = 0; j < size_; ++j) dz_ += multipliers_[slots_[j]] * rows_.col(slots_[j]);
    // Where cancellation leaves nothing of an entry, the stepped one keeps it positive.
    z_ = (dz_.array() > z_.array() / 2).select(dz_, z_);
  }

  // Solves (M D M') step = M (b / z) - e, with D = y / z. Cuts are nearly parallel, so it
  // factorises D^1/2 M' itself. The ridge sends the multiplier of a dependent row far enough to
  // drop one.
  void find_step() {
    constexpr double kRidge = 1e-13;
    const Index m = size_;
    root_ = (y.array() / z_.array()).sqrt();
    dy_ = b_->cwiseQuotient(z_);
    for (Index j = 0; j < m; ++j) {
      const Index slot = slots_[j];
      auto column = q_.col(j);
      column = root_.cwiseProduct(rows_.col(slot));
      lengths_[j] = std::max(column.norm(), kTiny);
      column /= lengths_[j];
      for (Index i = 0; i < j; ++i) column -= (r_(i, j) = q_.col(i).dot(column)) * q_.col(i);
      r_(j, j) = std::sqrt(column.squaredNorm() + kRidge * kRidge);
      column *= 1 / r_(j, j);
      gaps_[j] = rows_.col(slot).dot(dy_) - offsets_[slot];
      step_[j] = (gaps_[j] / lengths_[j] - r_.col(j).head(j).dot(step_.head(j))) / r_(j, j);
      checkpoint(2 * j * y.size());
    }
    dz_.setZero(y.size());
    for (Index j = m - 1; j >= 0; --j) {
      step_[j] /= r_(j, j);
      step_.head(j) -= step_[j] * r_.col(j).head(j);
      step_[j] /= lengths_[j];
      dz_ += step_[j] * rows_.col(slots_[j]);
    }
    dy_ -= y + root_.cwiseAbs2().cwiseProduct(dz_);
  }

  // `blocking` is the row whose multiplier the step takes to zero, if any.
  double step_length(Index& blocking) const {
    // A smaller gain is lost in the rounding of the logarithms.
    constexpr double kLeastGain = 1e-12, kSufficient = 1e-4;
    double length = kDeepestCut / std::max(kDeepestCut, -(dz_.array() / z_.array()).minCoeff());
    double slope = 0, price = 0;
    for (Index j = 0; j < size_; ++j) {
      slope += gaps_[j] * step_[j];
      price += offsets_[slots_[j]] * step_[j];
      if (multipliers_[slots_[j]] + length * step_[j] >= 0) continue;
      length = -multipliers_[slots_[j]] / step_[j];
      blocking = j;
    }
    for (; length * slope > kLeastGain; length /= 2, blocking = -1) {
      const double logs = (b_->array() * (1 + length * dz_.array() / z_.array()).log()).sum();
      if (logs - length * price >= kSufficient * length * slope) break;
    }
    return length;
  }

  const Eigen::VectorXd* b_ = nullptr;
  Index size_ = 0;
  std::vector<Index> slots_;  // those in use come first, oldest first
  Eigen::MatrixXd rows_, q_, r_;
  Eigen::VectorXd offsets_, multipliers_;  // by slot
  Eigen::VectorXd lengths_, step_, gaps_;  // by row in use
  Eigen::VectorXd z_, root_, dy_, dz_;
};

}  // namespace equirisk
