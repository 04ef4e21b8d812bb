#include "scenarios/scenario_budgets.hpp"

#include "constrained/program.hpp"
#include "scenarios/cutting_planes.hpp"
#include "scenarios/riskless_mix.hpp"
#include "scenarios/smooth_risk.hpp"

namespace equirisk {

class ScenarioBudgets::Work : Program {
 public:
  explicit Work(const Settings& settings)
      : settings_(settings), measure_(make_measure(settings.measure)) {}

  Outcome solve(const MatrixView& returns, const Mandate& mandate, Index n, double* weights) {
    if (const auto fault = load(returns, mandate, n, weights)) return {*fault};
    Outcome outcome = minimize();
    if (outcome.cause.status == Status::NoSolution) {
      outcome.cause = mix_.name(table_, *measure_, x, holdings.held, at_);
      return outcome;
    }
    const Outcome written = write({{Status::Converged}}, weights, n);
    if (!written.converged()) return {written.cause, kNaN, outcome.iterations};
    return check(weights, outcome);
  }

  void write_shares(const Mandate& mandate, double* shares) const {
    for (Index k = 0; k < x.size(); ++k)
      shares[mandate.column_of(holdings.held[k])] = x[k] * at_.marginal[k];
  }

  void write_scenario_weights(double* p) const {
    std::copy_n(scalars(certificate_.p), table_.rows(), p);
  }

  double volatility() const {
    const Eigen::Map<const Eigen::ArrayXd> losses(scalars(at_.losses), table_.rows());
    return std::sqrt((losses - losses.mean()).square().sum() / (table_.rows() - 1));
  }

 private:
  // What the start takes for a covariance.
  struct Units {
    std::vector<double> by_asset;

    Index assets() const { return static_cast<Index>(by_asset.size()); }
    double variance(Index i) const { return by_asset[i] * by_asset[i]; }
  };

  // Leaves x at a positive point within the limits, in the table's units.
  std::optional<Fault> load(const MatrixView& returns, const Mandate& mandate, Index n,
                            double* weights) {
    units_.by_asset.resize(n);
    holdings.enlist(units_, mandate, settings_);
    if (holdings.size() == 0) return Fault{Status::NoAssets};
    if (const auto fault = load_table(returns, mandate)) return fault;

    const double* from = read_initial(mandate, weights) ? weights : nullptr;
    guess(units_, mandate, settings_, from);
    if (const auto fault = find_start(units_, mandate, settings_, from)) return fault;
    if (holdings.held.size() < holdings.present.size()) load_table(returns, mandate);

    holdings.read_volatilities(units_);
    holdings.read_budgets(mandate);
    polytope.floor.setConstant(-kInfinity);
    enter_risk_units(holdings.volatility.dot(x), true, settings_);
    at_.resize(table_, x.size());
    measure_->begin(table_.rows());
    return std::nullopt;
  }

  std::optional<Fault> load_table(const MatrixView& returns, const Mandate& mandate) {
    const auto fault =
        table_.load(returns, mandate, holdings.held, settings_.measure, measure_->is_centred());
    for (Index k = 0; !fault && k < holdings.size(); ++k)
      units_.by_asset[holdings.held[k]] = table_.unit(k);
    return fault;
  }

  // False unless each asset has a start. Their sizes sum to one.
  bool read_initial(const Mandate& mandate, double* weights) const {
    double total = 0;
    for (const Index i : holdings.held) {
      total += weights[i] = std::abs(mandate.initial.value_or(i, 0));
      if (!(weights[i] > 0)) return false;
    }
    for (const Index i : holdings.held) weights[i] /= total;
    return true;
  }

  // Leaves a certificate, unless x is riskless. Converged means that Newton's method has allowed
  // for the rounding of its own error.
  Outcome minimize() {
    auto* const smooth = dynamic_cast<SmoothMeasure*>(measure_.get());
    if (!smooth) return cut(*measure_, 0);
    start_ = x;
    Outcome outcome = by_newton(*smooth);
    if (outcome.converged() || outcome.cause.status == Status::NoSolution) return outcome;
    if (outcome.iterations == settings_.max_iterations) return outcome;

    x = start_;
    smooth->stand_in().begin(table_.rows());
    outcome = cut(smooth->stand_in(), outcome.iterations);
    if (outcome.cause.status == Status::NoSolution || smooth->admits(certificate_.p))
      return outcome;
    return cut(*measure_, outcome.iterations);
  }

  Outcome by_newton(SmoothMeasure& measure) {
    constexpr Index kMostSteps = 50;
    goal_.load(table_, measure, holdings.budgets, at_);
    const Outcome outcome = sqp.minimize(goal_, polytope, x, settings_.tolerance / 16,
                                         std::min(kMostSteps, settings_.step_limit()));
    certificate_.p.resize(at_.p.size());
    std::copy_n(at_.p.data(), at_.p.size(), certificate_.p.data());
    certificate_.pull = sqp.program.active.pull();
    certificate_.pull_size = certificate_.pull.cwiseAbs();
    return outcome;
  }

  Outcome cut(Measure& measure, Index steps_before) {
    constexpr Index kSpareRows = 1000, kRowsAnAsset = 50;
    const Index most = settings_.max_iterations < 0 ? kSpareRows + kRowsAnAsset * x.size()
                                                    : settings_.max_iterations - steps_before;
    sqp.reset(x.size());
    Outcome outcome =
        planes_.solve(table_, measure, polytope, holdings.budgets, most, x, at_, certificate_);
    outcome.iterations += steps_before;
    return outcome;
  }

  // From the weights themselves and fresh products, the error is the largest
  // |x_i (L'p + pull)_i / (b_i R) - 1|. It bounds the duality gap, so it checks optimality too.
  Outcome check(const double* weights, Outcome outcome) {
    constexpr double kLargestBreach = 10 * kFeasible;
    const double forced = outcome.converged() ? std::min(4 * outcome.error, kWorstError) : 0;
    for (Index k = 0; k < x.size(); ++k)
      x[k] = std::abs(weights[holdings.held[k]]) * table_.unit(k);
    table_.times(x.data(), at_.losses);
    const double risk = at_.weigh(*measure_);
    table_.transposed_times(certificate_.p, at_.marginal.data());

    const auto scale = x.array() / (risk * holdings.budgets.array());
    const auto errors = (scale * (at_.marginal + certificate_.pull).array() - 1).abs();
    outcome.error = errors.isNaN().any() ? kInfinity : errors.maxCoeff();
    bool passes = outcome.error <= std::max(settings_.tolerance, forced);
    if (!passes) {
      sizes_.resize(x.size());
      table_.sizes_times(certificate_.p, sizes_.data());
      const double floor =
          kEpsilon * (scale * (sizes_ + certificate_.pull_size).array()).maxCoeff();
      passes = is_forced_by_rounding(outcome.error, floor, settings_.tolerance);
    }
    passes = passes && risk > 0 && polytope.worst_breach(x, x).amount <= kLargestBreach;
    const bool has_stalled = outcome.converged() || outcome.cause.has(Reason::Stalled);
    outcome.cause = passes        ? Fault{Status::Converged}
                    : has_stalled ? Fault::because(Status::NotConverged, Reason::Stalled)
                                  : Fault{};
    return outcome;
  }

  const Settings& settings_;
  std::unique_ptr<Measure> measure_;
  Units units_;
  Losses table_;
  Exposure at_;
  Certificate certificate_;
  CuttingPlanes planes_;
  SmoothRisk goal_;
  RisklessMix mix_;
  VectorXd start_, sizes_;
};

ScenarioBudgets::ScenarioBudgets(const Settings& settings)
    : work_(std::make_unique<Work>(settings)) {}
ScenarioBudgets::~ScenarioBudgets() = default;

Outcome ScenarioBudgets::solve(const MatrixView& returns, const Mandate& mandate, Index assets,
                               double* weights) {
  return work_->solve(returns, mandate, assets, weights);
}

void ScenarioBudgets::record_shares(const Mandate& mandate, const Results& results,
                                    Index problem) const {
  if (!results.shares) return;
  double* shares = results.cleared_shares_of(problem);
  if (results.has_weights(problem)) work_->write_shares(mandate, shares);
}

void ScenarioBudgets::write_scenario_weights(double* p) const { work_->write_scenario_weights(p); }
double ScenarioBudgets::volatility() const { return work_->volatility(); }

}  // namespace equirisk
