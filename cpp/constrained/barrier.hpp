// The objective R(x)^2 / 2 - lambda sum b_i ln x_i, for sqp.hpp.
//
// The risk is R = sqrt(x'Cx) - m'x, where m is the Sharpe ratios over the risk multiple, or zero.
// Its square is convex wherever R is positive, and at the minimum x_i R dR/dx_i = lambda b_i.
#pragma once

#include <tuple>

#include "constrained/log_steps.hpp"

namespace equirisk {

class Barrier : public LogSteps {
 public:
  double lambda = 1;
  bool is_free_to_scale = true;  // whether every multiple of a feasible point is feasible

  void load(const MatrixXd& correlation, const VectorXd& budgets, const VectorXd& drift) {
    std::tie(c_, b_, m_) = std::tuple(&correlation, &budgets, &drift);
  }

  double risk() const { return risk_; }

  bool evaluate(const VectorXd& x) {
    marginal_.noalias() = *c_ * x;
    const double variance = marginal_.dot(x);
    size_ = x.sum();
    volatility_ = std::sqrt(variance);
    marginal_ /= volatility_;
    risk_ = volatility_ - m_->dot(x);
    logs_ = b_->dot(x.array().log().matrix());
    combine(x);
    is_risky_ = variance > kVanishingRatio * size_ * size_;
    return is_risky_ && risk_ > kLeastRisk * volatility_;
  }

  Fault fault() const {
    return Fault::no_solution(is_risky_ ? Reason::ReturnCoversRisk : Reason::RisklessMix);
  }

  // The minimum along x has R^2 = lambda.
  void settle(VectorXd& x) {
    if (!is_free_to_scale) return;
    const double factor = std::sqrt(lambda) / risk_;
    x *= factor;
    for (double* degree_one : {&size_, &volatility_, &risk_}) *degree_one *= factor;
    logs_ += std::log(factor);
    combine(x);
  }

  bool factorize(const VectorXd& x, const VectorXd& pull, ActiveSet& active) {
    const VectorXd &q = marginal_, &m = *m_;
    const double bend = risk_ / volatility_;
    return model(x, risk_ * (q - m) + pull, lambda * *b_, active, [&](Index i, Index j) {
      return bend * ((*c_)(i, j) - q[i] * q[j]) + (q[i] - m[i]) * (q[j] - m[j]);
    });
  }

  double yardstick(const VectorXd& x, Index i) const { return x[i] / (lambda * (*b_)[i]); }
  double noise() const { return 64 * kEpsilon * (size_ * size_ + lambda * (1 + std::abs(logs_))); }

  void magnitudes(const VectorXd& x, VectorXd& out) const {
    for (Index i = 0; i < x.size(); ++i) {
      out[i] =
          c_->col(i).cwiseAbs().dot(x) + volatility_ * std::abs((*m_)[i]) + 1 / yardstick(x, i);
    }
  }

 private:
  // A risk that is this small a part of the volatility has been cancelled by the expected return.
  static constexpr double kLeastRisk = 1e-9;

  void combine(const VectorXd& x) {
    value = risk_ * risk_ / 2 - lambda * logs_;
    gradient = risk_ * (marginal_ - *m_) - lambda * b_->cwiseQuotient(x);
  }

  const MatrixXd* c_ = nullptr;
  const VectorXd *b_ = nullptr, *m_ = nullptr;
  VectorXd marginal_;  // Cx / volatility
  double size_ = 0, volatility_ = 0, risk_ = 0, logs_ = 0;
  bool is_risky_ = true;
};

}  // namespace equirisk
