// What a caller asks for: settings that hold for a whole call, and the mandate of each problem.
#pragma once

#include <cmath>
#include <optional>

#include "support/views.hpp"

namespace equirisk {

enum class Method { Newton, Power };
enum class Linkage { Single, Complete, Average, Ward };
enum class Definition { Homogeneous, RichardRoncalli, LeastSquares };

// A measure of risk on scenarios of returns.
struct MeasureChoice {
  Index kind = -1;  // from find_measure(); negative for the volatility of a covariance
  double level = 0.95;
  std::optional<double> target;  // the return below which a row counts as a loss

  explicit operator bool() const { return kind >= 0; }
};

struct Settings {
  Index objective = 0;  // from find_objective(); the first is risk parity
  Method method = Method::Newton;
  double tolerance = 1e-10;
  Index max_iterations = -1;  // negative: the method's default
  bool drop_missing = false;
  bool check_semidefinite = false;
  bool long_only = true;
  Definition definition = Definition::Homogeneous;
  bool gross = false;  // whether the sizes of the weights sum to one, and not the weights
  double risk_multiple = 1;
  bool expects_means = false;  // whether a window's means stand in for absent expected returns
  // Whether the limits are in units of capital, on weights that have the mandate's target risk.
  bool after_leverage = false;
  double max_leverage = kInfinity;  // only after leverage
  MeasureChoice measure;
  Linkage linkage = Linkage::Single;
  bool splits_by_volatility = false;  // whether a hierarchy does, and not by variance
  bool measures_volatility = false, measures_shares = false;  // of each answer, for the results

  // Newton takes under ten steps on most problems, and one for each factor of 100 between budgets.
  // The power method takes thousands on a large hedged one.
  Index step_limit() const {
    if (max_iterations >= 0) return max_iterations;
    return method == Method::Newton ? 500 : 200'000;
  }
};

// The limits that are the same for every problem: row_lower <= rows w <= row_upper, and turnover.
// `rows` has a column for each of the caller's assets, even if it has no row.
struct Limits {
  MatrixView rows;
  VectorView row_lower, row_upper;
  double max_turnover = kInfinity;
  Index first_gross = 0, end_gross = 0;  // these rows are on the sizes of the weights

  bool is_gross(Index row) const { return first_gross <= row && row < end_gross; }
};

// What some objectives know of the assets. It counts them as the caller does.
struct Structure {
  std::vector<Index> leaves;  // of a given hierarchy, in order
  Batch<MatrixView> loadings;
  Batch<VectorView> budgets, signs;  // by factor
  std::optional<double> importance;  // of those budgets, in a long-only portfolio
};

// What is asked of one problem. Any part may be absent.
struct Mandate {
  VectorView budgets, initial, expected_returns, signs, weights;
  VectorView lower, upper, previous;  // only with `limits`
  const Limits* limits = nullptr;
  double target = kNaN;  // the volatility, for limits after leverage
  const Structure* structure = nullptr;
  Index problem = 0;  // in the batches of that
  const Index* members = nullptr;
  bool is_shared = false;   // by every problem of the call
  bool follows_on = false;  // whether the kernel's last problem was that of the date before

  // The mandate of a matrix that holds only the listed assets.
  Mandate restricted_to(const Index* listed) const {
    return {budgets.at(listed),
            initial.at(listed),
            expected_returns.at(listed),
            signs.at(listed),
            weights.at(listed),
            lower.at(listed),
            upper.at(listed),
            previous.at(listed),
            limits,
            target,
            structure,
            problem,
            listed,
            false,
            follows_on};
  }

  Index column_of(Index asset) const { return members ? members[asset] : asset; }

  // A sign of zero asks for no position, as a budget of zero does.
  double budget(Index asset) const {
    return signs.value_or(asset, 1) == 0 ? 0 : budgets.value_or(asset, 1);
  }
};

struct Mandates {
  Batch<VectorView> budgets, initial, expected_returns, signs, weights, lower, upper, previous;
  Batch<VectorView> target;  // of one entry
  std::optional<Limits> limits;
  std::optional<Structure> structure;

  bool is_uniform() const {
    for (const auto* input : {&budgets, &initial, &expected_returns, &signs, &weights, &lower,
                              &upper, &previous, &target}) {
      if (!input->is_spaced_by(0)) return false;
    }
    return !structure;
  }

  Mandate operator[](Index index) const {
    return {budgets[index],
            initial[index],
            expected_returns[index],
            signs[index],
            weights[index],
            lower[index],
            upper[index],
            previous[index],
            limits ? &*limits : nullptr,
            target[index].value_or(0, kNaN),
            structure ? &*structure : nullptr,
            index};
  }
};

// Under every objective, an asset for which this is zero is left out, and its entries go unread.
template <class Source>
double budget_of(Index asset, const Source& cov, const Mandate& mandate, const Settings& settings) {
  return settings.drop_missing && std::isnan(cov.variance(asset)) ? 0 : mandate.budget(asset);
}

}  // namespace equirisk
