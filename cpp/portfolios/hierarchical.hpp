// Hierarchical risk parity (López de Prado, 2016): order the assets by a dendrogram, halve that
// list again and again, and split the capital between two halves inversely to their risks.
#pragma once

#include "covariance/dense.hpp"
#include "portfolios/budget_solver.hpp"
#include "portfolios/kernel.hpp"
#include "structure/dendrogram.hpp"

namespace equirisk {

class Hierarchical final : public Kernel {
 public:
  Hierarchical(Team& team, const Settings& settings)
      : settings_(settings), checker_(team, settings), limiter_(team, settings) {}

  void solve(Job& job) override {
    if (const auto fault = checker_.check(job.cov, job.mandate, false)) {
      job.outcome = {*fault};
      return;
    }
    n_ = job.cov.rows;
    read(job.cov);
    const Structure* given = job.mandate.structure;
    order_ = given ? own_leaves(*given, job.mandate).data()
                   : tree_.order(correlation_, n_, settings_.linkage).data();
    job.outcome = {{Status::Converged}, 0};
    bisect(0, n_, job);
    if (job.outcome.converged() && job.mandate.limits) limit(job);
  }

 private:
  // A run of leaves, weighted inversely to their own risks.
  struct Part {
    double capital = 0, undiversified = 0, variance = 0;
  };

  // Volatilities count as parts of the least, so that no weight overflows.
  void read(const MatrixView& cov) {
    pitch_ = round_up(n_, kWidth);
    correlation_.resize(n_ * pitch_ / kWidth);
    resize_all(n_, per_volatility_, capital_, risk_);
    for (Index i = 0; i < n_; ++i) per_volatility_[i] = 1 / std::sqrt(cov.variance(i));
    const double calmest = *std::max_element(per_volatility_.data(), per_volatility_.data() + n_);
    double* correlation = scalars(correlation_);
    for (Index i = 0; i < n_; ++i) {
      const double ratio = per_volatility_[i] / calmest;
      risk_[i] = settings_.splits_by_volatility ? 1 : ratio;
      capital_[i] = risk_[i] * ratio;
      std::fill(correlation + i * pitch_ + n_, correlation + (i + 1) * pitch_, 0.0);
    }
    // In blocks, since one of the two triangles is read and written across its rows.
    constexpr Index kBlock = 16;
    for (Index left = 0; left < n_; left += kBlock) {
      for (Index i = left; i < n_; ++i) {
        for (Index j = left; j < std::min(left + kBlock, i + 1); ++j) {
          correlation[i * pitch_ + j] = correlation[j * pitch_ + i] =
              (cov(i, j) / 2 + cov(j, i) / 2) * per_volatility_[i] * per_volatility_[j];
        }
      }
      checkpoint(n_ * kBlock);
    }
  }

  // The given order, of the assets that are in.
  const std::vector<Index>& own_leaves(const Structure& given, const Mandate& mandate) {
    leaves_.assign(given.leaves.size(), -1);
    places_ = leaves_;
    for (Index i = 0; i < n_; ++i) places_[mandate.column_of(i)] = i;
    leaves_.clear();
    for (const Index column : given.leaves) {
      if (places_[column] >= 0) leaves_.push_back(places_[column]);
    }
    return leaves_;
  }

  // Gives the leaves from `first` to before `end` weights that sum to one.
  Part bisect(Index first, Index end, Job& job) {
    if (end - first == 1) {
      const Index i = order_[first];
      job.weights[i] = 1;
      return {capital_[i], risk_[i], risk_[i] * risk_[i]};
    }
    const Index middle = first + (end - first) / 2;
    const Part left = bisect(first, middle, job), right = bisect(middle, end, job);
    const double left_risk = risk_of(left, job), right_risk = risk_of(right, job);
    double across = 0;
    for (Index a = first; a < middle; ++a) {
      const double* row = scalars(correlation_) + order_[a] * pitch_;
      double sum = 0;
      for (Index b = middle; b < end; ++b) sum += row[order_[b]] * risk_[order_[b]];
      across += sum * risk_[order_[a]];
      checkpoint(end - middle);
    }
    for (Index k = first; k < end; ++k)
      job.weights[order_[k]] *= (k < middle ? right_risk : left_risk) / (left_risk + right_risk);
    return {left.capital + right.capital, left.undiversified + right.undiversified,
            left.variance + right.variance + 2 * across};
  }

  // A half without risk would take all the capital, on the strength of its rounding.
  double risk_of(const Part& part, Job& job) const {
    const double rounding =
        riskless_ratio(job.cov.epsilon()) * part.undiversified * part.undiversified;
    if (part.variance <= rounding) {
      job.outcome = {part.variance < -rounding ? Fault{Status::Indefinite}
                                               : Fault::no_solution(Reason::RisklessMix)};
    }
    const double variance = part.variance / part.capital / part.capital;
    return settings_.splits_by_volatility ? std::sqrt(variance) : variance;
  }

  // Maximises sum h_i ln w_i within the limits, where h is the answer without them. That is risk
  // budgeting with the budgets h, for a covariance under which every portfolio has the same risk.
  void limit(Job& job) {
    ones_.assign(n_, 1);
    std::copy_n(job.weights, n_, capital_.data());
    Mandate mandate = job.mandate;
    mandate.budgets = VectorView::of(capital_.data());
    mandate.is_shared = false;
    job.outcome = limiter_.limit(MatrixView::of(ones_.data(), n_, 0), mandate, job.outcome, false,
                                 job.weights);
  }

  const Settings& settings_;
  Solver<DenseCovariance> checker_;
  BudgetSolver<DenseCovariance> limiter_;
  Dendrogram tree_;
  Index n_ = 0, pitch_ = 0;
  const Index* order_ = nullptr;
  std::vector<Index> leaves_, places_;
  Vector correlation_;
  Buffer<double> per_volatility_, ones_;
  Buffer<double> capital_,
      risk_;  // each asset's weight within a half, and that times its volatility
};

}  // namespace equirisk
