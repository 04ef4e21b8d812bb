// The objective R(x)^2 / 2 - sum b_i ln x_i for a smooth measure, for constrained/sqp.hpp.
#pragma once

#include "constrained/log_steps.hpp"
#include "scenarios/exposure.hpp"

namespace equirisk {

class SmoothRisk : public LogSteps {
 public:
  void load(Losses& table, SmoothMeasure& measure, const VectorXd& budgets, Exposure& at) {
    table_ = &table;
    measure_ = &measure;
    b_ = &budgets;
    at_ = &at;
    resize_all(table.row_packs(), curvature_.diagonal, curvature_.terms[0], curvature_.terms[1]);
  }

  bool evaluate(const VectorXd& x) {
    at_->evaluate(*table_, *measure_, x);
    size_ = x.sum();
    risk_ = at_->risk;
    logs_ = b_->dot(x.array().log().matrix());
    combine(x);
    return !at_->is_riskless(size_);
  }

  Fault fault() const { return Fault::no_solution(Reason::RisklessMix); }

  // The minimum along x has unit risk. Neither p nor the curvature depends on the scale.
  void settle(VectorXd& x) {
    x /= risk_;
    size_ /= risk_;
    logs_ -= std::log(risk_);
    risk_ = 1;
    combine(x);
  }

  bool factorize(const VectorXd& x, const VectorXd& pull, ActiveSet& active) {
    if (!measure_->curve(at_->losses, at_->p, curvature_)) return false;
    table_->curve(curvature_);
    return model(x, at_->marginal + pull, *b_, active,
                 [&](Index i, Index j) { return table_->curved(i, j); });
  }

  double yardstick(const VectorXd& x, Index i) const { return x[i] / (*b_)[i]; }
  double noise() const { return 64 * kEpsilon * (size_ + 1 + std::abs(logs_)); }

  // Rounding moves the losses, and the curvature carries that into the gradient.
  void magnitudes(const VectorXd& x, VectorXd& out) const {
    table_->sizes_times(at_->p, out.data());
    out += b_->cwiseQuotient(x);
    for (Index i = 0; i < x.size(); ++i) {
      for (Index j = 0; j < x.size(); ++j)
        out[i] += std::abs(table_->curved(std::max(i, j), std::min(i, j))) * x[j];
    }
  }

 private:
  void combine(const VectorXd& x) {
    value = risk_ * risk_ / 2 - logs_;
    gradient = risk_ * at_->marginal - b_->cwiseQuotient(x);
  }

  Losses* table_ = nullptr;
  SmoothMeasure* measure_ = nullptr;
  const VectorXd* b_ = nullptr;
  Exposure* at_ = nullptr;
  Curvature curvature_;
  double size_ = 0, risk_ = 0, logs_ = 0;
};

}  // namespace equirisk
