// The objective sum (k_i / b_i - theta)^2 / 2 at the best theta, for sqp.hpp. It is not convex.
//
// k = x * q are the contributions to the volatility s, where q = Cx / s has the derivative
// G = (C - q q') / s. With r the centred k / b and a = r / b, the gradient is a * q + G (a * x).
#pragma once

#include <tuple>

#include "constrained/active_set.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class LeastSquares {
 public:
  static constexpr bool kIsQuadratic = false;

  double value = 0;
  VectorXd gradient;

  void load(const MatrixXd& correlation, const VectorXd& budgets) {
    std::tie(c_, b_) = std::tuple(&correlation, &budgets);
    const Index n = budgets.size();
    for (VectorXd* vector : {&gradient, &q_, &a_, &ax_, &bent_, &spare_}) vector->resize(n);
    for (MatrixXd* matrix : {&jacobian_, &gauss_newton_, &stiffening_}) matrix->resize(n, n);
  }

  bool evaluate(const VectorXd& x) {
    q_.noalias() = *c_ * x;
    const double variance = q_.dot(x), size = x.lpNorm<1>();
    s_ = std::sqrt(variance);
    q_ /= s_;
    a_ = x.cwiseProduct(q_).cwiseQuotient(*b_);
    largest_ratio_ = a_.lpNorm<Eigen::Infinity>();
    a_.array() -= a_.mean();
    value = a_.squaredNorm() / 2;
    a_.array() /= b_->array();
    ax_ = a_.cwiseProduct(x);
    bent_.noalias() = *c_ * ax_;
    bent_ = (bent_ - q_.dot(ax_) * q_) / s_;
    gradient = a_.cwiseProduct(q_) + bent_;
    noise_ = 64 * kEpsilon * size / s_ * ax_.lpNorm<1>();
    return variance > kVanishingRatio * size * size;
  }

  Fault fault() const { return Fault::no_solution(Reason::RisklessMix); }
  void settle(VectorXd&) const {}
  bool has_outgrown_model(const VectorXd&) const { return true; }
  double longest_step(const VectorXd&, const VectorXd&) const { return 1; }
  double noise() const { return noise_; }

  double yardstick(const VectorXd& x, Index i) const {
    return std::max(x[i], (*b_)[i] * s_) / (largest_ratio_ * largest_ratio_);
  }

  void magnitudes(const VectorXd& x, VectorXd& out) {
    for (Index i = 0; i < x.size(); ++i) {
      out[i] = c_->col(i).cwiseAbs().dot(x) / s_;
      const double doubt = (x[i] * out[i] / (*b_)[i] + largest_ratio_) / (*b_)[i];
      spare_[i] = doubt * x[i] / s_;
      out[i] *= doubt;
    }
    for (Index i = 0; i < x.size(); ++i) out[i] += c_->col(i).cwiseAbs().dot(spare_);
  }

  // Newton's Hessian need only be positive along the active limits. Stiffening it across them makes
  // it positive everywhere without changing a step that keeps them. Where even that fails, the
  // second-order terms fade out, down to Gauss-Newton.
  bool factorize(const VectorXd& x, const VectorXd&, ActiveSet& active) {
    const Index n = x.size();
    for (Index j = 0; j < n; ++j) {
      auto column = jacobian_.col(j);
      column = x.cwiseProduct(c_->col(j) - q_[j] * q_) / s_;
      column[j] += q_[j];
      column.array() /= b_->array();
      column.array() -= column.mean();
      for (Index i = 0; i <= j; ++i) gauss_newton_(j, i) = jacobian_.col(i).dot(column);
      checkpoint(n * j);
    }
    spare_ = gauss_newton_.diagonal().array() + 1;
    stiffening_.setZero();
    for (Index j = 0; j < active.size(); ++j) {
      const auto normal = active.normals().col(j);
      const double length = normal.cwiseAbs2().cwiseQuotient(spare_).sum();
      if (length > 0) stiffening_.selfadjointView<Eigen::Lower>().rankUpdate(normal, 1 / length);
      checkpoint(n * n);
    }

    const double along = q_.dot(ax_) / s_;
    for (const auto& [second_order, stiffness] : kModels) {
      const auto entry = [&, second_order = second_order, stiffness = stiffness](Index i, Index j) {
        const double g = ((*c_)(i, j) - q_[i] * q_[j]) / s_;
        const double curvature =
            (a_[i] + a_[j] - along) * g - (bent_[i] * q_[j] + q_[i] * bent_[j]) / s_;
        return gauss_newton_(i, j) + second_order * curvature + stiffness * stiffening_(i, j) +
               (i == j ? kRidge * spare_[i] : 0);
      };
      if (active.hessian.factorize(n, entry)) return true;
    }
    return false;
  }

 private:
  static constexpr std::pair<double, double> kModels[] = {{1, 1},    {1, 1e3},  {0.9, 10},
                                                          {0.7, 10}, {0.4, 10}, {0, 1}};
  // Keeps Gauss-Newton's model positive where the Jacobian is singular.
  static constexpr double kRidge = 1e-10;

  const MatrixXd* c_ = nullptr;
  const VectorXd* b_ = nullptr;
  VectorXd q_, a_, ax_, bent_, spare_;  // bent_ is G (a * x)
  MatrixXd jacobian_, gauss_newton_, stiffening_;
  double s_ = 0, largest_ratio_ = 0, noise_ = 0;
};

}  // namespace equirisk
