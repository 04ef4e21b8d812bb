#include "portfolios/allocator.hpp"

#include "portfolios/best_ratio.hpp"
#include "portfolios/closed_forms.hpp"
#include "portfolios/factor_parity.hpp"
#include "portfolios/hierarchical.hpp"
#include "portfolios/risk_budgets.hpp"

namespace equirisk {

namespace {

struct Objective {
  std::string_view name;
  std::unique_ptr<Kernel> (*make)(Team&, const Settings&);
  Index most_assets_in_group;
  bool factorizes;
};

template <class K>
constexpr Objective objective(std::string_view name) {
  const auto make = [](Team& team, const Settings& settings) -> std::unique_ptr<Kernel> {
    return std::make_unique<K>(team, settings);
  };
  return {name, make, K::kMostAssetsInGroup, K::kFactorizes};
}

// The names are those of the Python objectives. The first is the default.
constexpr Objective kObjectives[] = {
    objective<RiskBudgets>("risk-parity"),
    objective<BestRatio<Reward::Capital>>("min-variance"),
    objective<BestRatio<Reward::Volatility>>("max-diversification"),
    objective<BestRatio<Reward::ExpectedReturn>>("tangency"),
    objective<Hierarchical>("hierarchical"),
    objective<FactorParity>("factor-risk-parity"),
    objective<InverseVolatility>("inverse-volatility"),
    objective<GivenWeights>("equal-weight"),
    objective<GivenWeights>("given"),
};

}  // namespace

Index find_objective(std::string_view name) {
  for (const Objective& each : kObjectives) {
    if (each.name == name) return &each - kObjectives;
  }
  return -1;
}

Allocator::Allocator(Team& team, const Settings& settings)
    : settings_(settings), kernel_(kObjectives[settings.objective].make(team, settings)) {}

bool Allocator::favours_groups(const Settings& settings, Index assets) {
  return !settings.measure && !settings.check_semidefinite &&
         assets <= kObjectives[settings.objective].most_assets_in_group;
}

void Allocator::solve(Job& job) {
  checkpoint(work_of_solve(settings_, job.cov.rows));
  kernel_->solve(job);
}

void Allocator::solve_group(Job* jobs, Index count) {
  checkpoint(work_of_solve(settings_, jobs[0].cov.rows));
  kernel_->solve_group(jobs, count);
}

Index work_of_solve(const Settings& settings, Index assets) {
  constexpr Index kProducts = 12, kOverhead = 2000;
  const Index factorization = kObjectives[settings.objective].factorizes ? assets : 0;
  return (kProducts + factorization) * assets * assets + kOverhead;
}

}  // namespace equirisk
