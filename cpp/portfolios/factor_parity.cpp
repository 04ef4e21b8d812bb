#include "portfolios/factor_parity.hpp"

#include "portfolios/allocator.hpp"
#include "structure/long_factors.hpp"

namespace equirisk {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Each asset counts in units of its volatility, and each column of B has unit length.
class FactorBudgets::Work {
 public:
  explicit Work(const Settings& settings) : settings_(settings) { plain_settings_.gross = true; }

  DenseCorrelations dense;
  ModelCorrelations model;

  template <class Kind, class Source>
  Outcome solve(Kind& c, const Source& source, const Mandate& mandate, double* weights) {
    held_.clear();
    for (Index i = 0; i < source.assets(); ++i) {
      if (mandate.budget(i) > 0) held_.push_back(i);
    }
    c.load(source, held_);
    Outcome outcome = mandate.structure->importance ? long_only(c, mandate) : exact(c, mandate);
    if (!outcome.converged()) return outcome;

    y_.array() /= c.volatility.array();
    const double gross = y_.lpNorm<1>(), total = settings_.gross ? gross : y_.sum();
    if (!is_net_positive(total, gross)) return {Fault::no_solution(Reason::NetNotPositive)};
    std::fill_n(weights, source.assets(), 0.0);
    for (Index k = 0; k < y_.size(); ++k) weights[held_[k]] = y_[k] / total;
    return outcome;
  }

 private:
  // A factor without a budget or a sign has no exposure, or in a long-only portfolio any.
  void read_factors(const Correlations& c, const Mandate& mandate, bool keeps_idle) {
    const Structure& given = *mandate.structure;
    const MatrixView loadings = given.loadings[mandate.problem];
    const VectorView budgets = given.budgets[mandate.problem], signs = given.signs[mandate.problem];
    const auto budget = [&](Index j) {
      return budgets.value_or(j, 1) * std::abs(signs.value_or(j, 1));
    };
    factors_.clear();
    for (Index j = 0; j < loadings.columns; ++j) {
      if (keeps_idle || budget(j) * given.importance.value_or(1) > 0) factors_.push_back(j);
    }
    b_.resize(c.volatility.size(), static_cast<Index>(factors_.size()));
    f_.resize(b_.cols());
    for (Index j = 0; j < b_.cols(); ++j) {
      for (Index k = 0; k < b_.rows(); ++k)
        b_(k, j) = loadings(mandate.column_of(held_[k]), factors_[j]) / c.volatility[k];
      const double length = std::max(b_.col(j).norm(), kTiny);
      b_.col(j) /= std::copysign(length, signs.value_or(factors_[j], 1));
      f_[j] = budget(factors_[j]);
    }
    if (f_.size() > 0) f_ /= f_.sum();
  }

  Outcome long_only(Correlations& c, const Mandate& mandate) {
    if (&c == &model && !c.is_definite()) return {Fault::no_solution(Reason::Singular)};
    read_factors(c, mandate, false);
    const double importance = *mandate.structure->importance;
    a_.resize(b_.rows());
    for (Index k = 0; k < a_.size(); ++k) a_[k] = mandate.budget(held_[k]);
    a_ *= (1 - importance) / a_.sum();
    f_ *= importance;
    Outcome outcome = interior_.solve(c, b_, a_, f_, settings_.tolerance);
    for (std::int32_t& row : outcome.cause.rows)
      row = row < 0 ? -1 : static_cast<std::int32_t>(factors_[row]);
    y_ = interior_.answer;
    return outcome;
  }

  // With M = (B'C^-1 B)^-1, the least variance at the exposures x is x'Mx, which C^-1 B M x has. So
  // x is the risk parity portfolio of M.
  Outcome exact(Correlations& c, const Mandate& mandate) {
    read_factors(c, mandate, true);
    const Index n = b_.rows(), k = b_.cols();
    a_.setZero(n);
    if (!c.is_definite() || !c.factorize(a_, MatrixXd(n, 0), VectorXd()))
      return {Fault::no_solution(Reason::Singular)};
    solved_.resize(n, k);
    for (Index j = 0; j < k; ++j) solve_refined(c, j);
    if (!invert()) return {Fault::no_solution(Reason::DependentFactors)};

    x_.resize(k);
    Job job{MatrixView::of(m_.data(), k, k), {}, x_.data(), {}};
    job.mandate.budgets = VectorView::of(f_.data());
    plain_.solve(job);
    if (!job.outcome.converged()) return {Fault::no_solution(Reason::DependentFactors)};
    prices_.noalias() = m_ * x_;
    y_.noalias() = solved_ * prices_;
    return check(c, job.outcome);
  }

  // Woodbury's identity loses as many digits as the specific variances are small.
  void solve_refined(Correlations& c, Index j) {
    c.solve(y_ = b_.col(j));
    c.multiply(y_, a_);
    c.solve(a_ = b_.col(j) - a_);
    solved_.col(j) = y_ + a_;
  }

  bool invert() {
    const Index k = b_.cols();
    const auto entry = [&](Index i, Index j) { return b_.col(i).dot(solved_.col(j)); };
    const auto lessened = [&](Index i, Index j) {
      return entry(i, j) * (1 - (i == j) * riskless_ratio(kEpsilon));
    };
    if (!small_.factorize(k, lessened) || !small_.factorize(k, entry)) return false;
    m_.setIdentity(k, k);
    for (Index j = 0; j < k; ++j) {
      small_.solve_lower(m_.col(j).data());
      small_.solve_upper(m_.col(j).data());
      m_.row(j).head(j) = m_.col(j).head(j).transpose();
    }
    return true;
  }

  // From fresh products, the factors' shares are their budgets, and Cy = B prices leaves no risk
  // over. A matrix that is nearly singular can put that out of reach.
  Outcome check(Correlations& c, Outcome outcome) {
    constexpr double kLargestMiss = 1e-8;
    c.multiply(y_, a_);
    const double variance = y_.dot(a_);
    x_.noalias() = b_.transpose() * y_;
    a_.noalias() -= b_ * prices_;
    const double of_shares = (x_.cwiseProduct(prices_) / variance - f_).cwiseAbs().sum();
    outcome.error = of_shares + a_.cwiseAbs().maxCoeff() / std::sqrt(variance);
    if (!(outcome.error <= kLargestMiss))
      outcome.cause = Fault::because(Status::NotConverged, Reason::Singular);
    return outcome;
  }

  const Settings& settings_;
  Settings plain_settings_;
  Team alone_;
  Allocator plain_{alone_, plain_settings_};
  LongFactors interior_;
  Cholesky small_;
  std::vector<Index> held_, factors_;
  MatrixXd b_, solved_, m_;
  VectorXd a_, y_;           // by asset
  VectorXd f_, x_, prices_;  // by factor
};

FactorBudgets::FactorBudgets(const Settings& settings) : work_(std::make_unique<Work>(settings)) {}
FactorBudgets::~FactorBudgets() = default;

Outcome FactorBudgets::solve(const MatrixView& cov, const Mandate& mandate, double* weights) {
  return work_->solve(work_->dense, cov, mandate, weights);
}

Outcome FactorBudgets::solve(const FactorView& model, const Mandate& mandate, double* weights) {
  return work_->solve(work_->model, model, mandate, weights);
}

}  // namespace equirisk
