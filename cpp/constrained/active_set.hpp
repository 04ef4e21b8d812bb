// The limits that a quadratic program holds as equalities, n_j'x = c_j, with their multipliers.
//
// With the Hessian H = L L', it keeps L^-1 N = Q R up to date as limits come and go, at O(n^2)
// each.
#pragma once

#include <Eigen/Core>
#include <Eigen/Jacobi>
#include <vector>

#include "support/cholesky.hpp"
#include "support/compensated.hpp"

namespace equirisk {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// One side of one limit, as n'x <= offset.
struct Limit {
  // Turnover is linear once each asset is either bought or sold, and a Hold keeps one to its side.
  enum class Kind { Floor, Lower, Upper, Row, Turnover, Hold, Total };

  Kind kind = Kind::Floor;
  Index index = 0;  // of the asset or the row
  bool is_equality = false;
  double offset = 0;
};

class ActiveSet {
 public:
  // A normal that is this close to the span of the others, relative to its length, lies in it.
  static constexpr double kDependent = 1e-11;

  Cholesky hessian;

  void reset(Index n) {
    limits_.clear();
    limits_.reserve(n);
    for (MatrixXd* matrix : {&normals_, &q_, &r_}) matrix->resize(n, n);
    for (VectorXd* vector : {&multipliers_, &lengths_, &inside_, &outside_, &pull_, &spare_}) {
      vector->resize(n);
    }
  }

  Index size() const { return static_cast<Index>(limits_.size()); }
  const Limit& limit(Index j) const { return limits_[j]; }
  // The first limit of a kind, or -1.
  Index find(Limit::Kind kind) const {
    for (Index j = 0; j < size(); ++j) {
      if (limits_[j].kind == kind) return j;
    }
    return -1;
  }

  auto normals() const { return normals_.leftCols(size()); }
  auto basis() const { return q_.leftCols(size()); }
  auto triangle() const { return r_.topLeftCorner(size(), size()).triangularView<Eigen::Upper>(); }
  auto transposed_triangle() const {
    return r_.topLeftCorner(size(), size()).transpose().triangularView<Eigen::Lower>();
  }
  auto multipliers() { return multipliers_.head(size()); }
  auto multipliers() const { return multipliers_.head(size()); }

  // These two sums are compensated. Where the limits leave a weight 1e-9 of room, the rounding of a
  // plain slack is a visible part of that weight, and multipliers near 1e9 must cancel on every
  // other asset. The steps would chase that rounding and never settle.
  double slack(Index j, const VectorXd& x) const {
    Compensated<double> excess = compensated_dot(normals_.col(j).data(), x.data(), x.size());
    excess += Compensated<double>(-limits_[j].offset);
    return -excess.rounded();
  }

  // N multipliers, valid until the next call.
  const VectorXd& pull() {
    pull_.setZero();
    spare_.setZero();
    for (Index j = 0; j < size(); ++j) {
      const double multiplier = multipliers_[j];
      for (Index i = 0; i < pull_.size(); ++i) {
        Compensated<double> sum{pull_[i], spare_[i]};
        sum += exact_product(normals_(i, j), multiplier);
        pull_[i] = sum.high;
        spare_[i] = sum.low;
      }
    }
    return pull_ += spare_;
  }

  // Splits L^-1 normal into Q inside + outside. False if the normal depends on the active ones.
  bool split(const Eigen::Ref<const VectorXd>& normal) {
    checkpoint(normal.size() * normal.size());
    outside_ = normal;
    hessian.solve_lower(outside_.data());
    length_ = outside_.norm();
    inside_.head(size()).setZero();
    // Gram-Schmidt loses orthogonality when most of the length cancels. A second pass restores it.
    double left = length_;
    for (int pass = 0; pass < 2 && size() > 0; ++pass) {
      auto along = spare_.head(size());
      along.noalias() = basis().transpose() * outside_;
      outside_.noalias() -= basis() * along;
      inside_.head(size()) += along;
      left = outside_.norm();
      if (left > length_ / 4) break;
    }
    return size() < normal.size() && left > kDependent * length_;
  }

  auto inside() const { return inside_.head(size()); }
  const VectorXd& outside() const { return outside_; }

  // Whether `amount` of active limit j is more than rounding beside the normal that was last split.
  bool matters(Index j, double amount) const { return amount * lengths_[j] > kDependent * length_; }

  // Adds the normal that was last split.
  void add(const Limit& limit, const Eigen::Ref<const VectorXd>& normal, double multiplier) {
    const Index j = size();
    r_.col(j).head(j) = inside();
    r_(j, j) = outside_.norm();
    q_.col(j) = outside_ / r_(j, j);
    normals_.col(j) = normal;
    lengths_[j] = length_;
    multipliers_[j] = multiplier;
    limits_.push_back(limit);
  }

  // Closing the gap leaves R with one entry under the diagonal in each later column.
  void drop(Index gone) {
    const Index last = size() - 1;
    for (Index j = gone; j < last; ++j) {
      r_.col(j).head(j + 2) = r_.col(j + 1).head(j + 2);
      normals_.col(j) = normals_.col(j + 1);
      lengths_[j] = lengths_[j + 1];
      multipliers_[j] = multipliers_[j + 1];
    }
    for (Index j = gone; j < last; ++j) {
      Eigen::JacobiRotation<double> turn;
      turn.makeGivens(r_(j, j), r_(j + 1, j));
      r_.middleCols(j, last - j).applyOnTheLeft(j, j + 1, turn.adjoint());
      q_.applyOnTheRight(j, j + 1, turn);
    }
    limits_.erase(limits_.begin() + gone);
  }

  // Lets change(limit, normal) rewrite each limit, for a new Hessian that `rebuild` must follow.
  template <class Change>
  void restate(const Change& change) {
    for (Index j = 0; j < size(); ++j) change(limits_[j], normals_.col(j));
    multipliers().setZero();
  }

  // Computes Q and R for a new Hessian. Limits that have become dependent, or zero, go.
  void rebuild() {
    before_.reserve(limits_.capacity());
    before_.swap(limits_);
    limits_.clear();
    for (Index j = 0; j < static_cast<Index>(before_.size()); ++j) {
      if (split(normals_.col(j))) add(before_[j], normals_.col(j), multipliers_[j]);
    }
  }

 private:
  std::vector<Limit> limits_, before_;
  MatrixXd normals_, q_, r_;
  VectorXd multipliers_, lengths_, inside_, outside_, pull_, spare_;
  double length_ = 0;
};

}  // namespace equirisk
