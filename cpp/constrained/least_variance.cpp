#include "constrained/least_variance.hpp"

#include "constrained/program.hpp"

namespace equirisk {

class LeastVariance::Work : Program {
 public:
  Work(const Settings& settings, Reward reward) : settings_(settings), reward_(reward) {}

  Outcome solve(const MatrixView& cov, const Mandate& mandate, double* weights) {
    holdings.enlist(cov, mandate, settings_);
    const Outcome outcome = mandate.limits ? within_limits(cov, mandate) : unlimited(cov, mandate);
    return write(outcome, weights, cov.rows);
  }

 private:
  // A long-only answer holds few assets, so they are tried this many at a time.
  static constexpr Index kIntake = 32;

  Outcome within_limits(const MatrixView& cov, const Mandate& mandate) {
    load_limits(mandate, settings_);
    holdings.read_risk(cov);
    sqp.reset(holdings.size());
    if (settings_.long_only) polytope.floor.setZero();
    x = (holdings.per_risk() * holdings.volatility.minCoeff()).cwiseAbs2();
    x /= x.sum();
    switch (start.find(sqp.program, polytope, x)) {
      case FeasibleStart::End::Found:
        enter_risk_units(holdings.volatility.dot(x.cwiseAbs()), false, settings_);
        return minimize_variance(cov.epsilon(), settings_);
      case FeasibleStart::End::Infeasible:
        return {holdings.named(start.conflict)};
      default:
        return {};
    }
  }

  Outcome unlimited(const MatrixView& cov, const Mandate& mandate) {
    if (!read_rewards(cov, mandate)) return {Fault::no_solution(Reason::NoReward)};
    candidates_.clear();
    for (const Index i : holdings.present) candidates_.emplace_back(-rewards_[i], i);
    if (settings_.long_only) holdings.held.clear();

    Outcome outcome;
    do {
      if (settings_.long_only) take_in_candidates();
      const Index steps = outcome.iterations;
      outcome = among_held(cov, mandate);
      outcome.iterations += steps;
    } while (outcome.converged() && settings_.long_only && find_candidates(cov));

    const double size = x.lpNorm<1>();
    const bool is_riskless = 2 * half_variance.value <= riskless_ratio(cov.epsilon()) * size * size;
    if (reward_ == Reward::ExpectedReturn && is_riskless) {
      return {Fault::no_solution(Reason::RisklessReward), kNaN, outcome.iterations};
    }
    scale_by(holdings.per_risk(), settings_);
    return outcome;
  }

  // Scaled to a largest size of one. False if no portfolio that is allowed has a positive reward.
  bool read_rewards(const MatrixView& cov, const Mandate& mandate) {
    rewards_.setZero(cov.rows);
    for (const Index i : holdings.present) {
      const bool is_per_risk = reward_ != Reward::Volatility;
      rewards_[i] =
          is_per_risk ? mandate.expected_returns.value_or(i, 1) / std::sqrt(cov.variance(i)) : 1;
    }
    const double best =
        settings_.long_only ? rewards_.maxCoeff() : rewards_.lpNorm<Eigen::Infinity>();
    rewards_ /= best;
    return best > 0;
  }

  Outcome among_held(const MatrixView& cov, const Mandate& mandate) {
    load_limits(mandate, settings_);
    holdings.read_risk(cov);
    sqp.reset(holdings.size());
    polytope.has_total = true;
    for (Index k = 0; k < holdings.size(); ++k) polytope.total[k] = rewards_[holdings.held[k]];
    if (settings_.long_only) polytope.floor.setZero();
    x = polytope.total.cwiseMax(polytope.floor);
    x /= x.squaredNorm();
    return minimize_variance(cov.epsilon(), settings_);
  }

  void take_in_candidates() {
    const Index count = std::min<Index>(candidates_.size(), kIntake + holdings.size() / 4);
    std::partial_sort(candidates_.begin(), candidates_.begin() + count, candidates_.end());
    for (Index k = 0; k < count; ++k) holdings.held.push_back(candidates_[k].second);
    std::sort(holdings.held.begin(), holdings.held.end());
  }

  // Lists the assets outside `held` whose purchase would lower the variance. False if there is
  // none.
  bool find_candidates(const MatrixView& cov) {
    const std::vector<Index>& held = holdings.held;
    const double rounding = 16 * kEpsilon * x.sum();
    candidates_.clear();
    for (const Index i : holdings.present) {
      if (std::binary_search(held.begin(), held.end(), i)) continue;
      double covariance = 0;
      for (Index k = 0; k < x.size(); ++k) {
        covariance += (cov(i, held[k]) / 2 + cov(held[k], i) / 2) * holdings.per_risk()[k] * x[k];
      }
      const double cost =
          covariance / std::sqrt(cov.variance(i)) - 2 * half_variance.value * rewards_[i];
      if (cost < -rounding) candidates_.emplace_back(cost, i);
      checkpoint(x.size());
    }
    return !candidates_.empty();
  }

  const Settings& settings_;
  Reward reward_;
  VectorXd rewards_;
  std::vector<std::pair<double, Index>> candidates_;  // the most promising sorts first
};

LeastVariance::LeastVariance(const Settings& settings, Reward reward)
    : work_(std::make_unique<Work>(settings, reward)) {}
LeastVariance::~LeastVariance() = default;

Outcome LeastVariance::solve(const MatrixView& cov, const Mandate& mandate, double* weights) {
  return work_->solve(cov, mandate, weights);
}

}  // namespace equirisk
