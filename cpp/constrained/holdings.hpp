// The assets that a constrained solve may hold, as a compact problem in correlations.
#pragma once

#include <vector>

#include "constrained/polytope.hpp"

namespace equirisk {

struct Holdings {
  std::vector<Index> present;  // the assets that have data and a budget
  std::vector<Index> held;     // those of them that are variables; the others have zero weight
  MatrixXd correlation;
  VectorXd sign, volatility, budgets;

  Index size() const { return static_cast<Index>(held.size()); }

  template <class Source>
  void enlist(const Source& cov, const Mandate& mandate, const Settings& settings) {
    present.clear();
    for (Index i = 0; i < cov.assets(); ++i) {
      if (budget_of(i, cov, mandate, settings) > 0) present.push_back(i);
    }
    held = present;
  }

  // `places` count within `held`.
  void release(const std::vector<Index>& places) {
    for (const Index k : places) held[k] = -1;
    held.erase(std::remove(held.begin(), held.end(), -1), held.end());
  }

  // A fault that counts its assets within `held`, counting them within the matrix.
  Fault named(Fault fault) const {
    fault.renumber(held.data());
    return fault;
  }

  void read_signs(const Mandate& mandate) {
    sign.resize(size());
    for (Index k = 0; k < size(); ++k) sign[k] = mandate.signs.value_or(held[k], 1);
  }

  template <class Source>
  void read_volatilities(const Source& cov) {
    volatility.resize(size());
    for (Index k = 0; k < size(); ++k) volatility[k] = std::sqrt(cov.variance(held[k]));
    per_risk_ = sign.cwiseQuotient(volatility);
  }

  // They sum to one.
  void read_budgets(const Mandate& mandate) {
    budgets.resize(size());
    for (Index k = 0; k < size(); ++k) budgets[k] = mandate.budgets.value_or(held[k], 1);
    budgets /= budgets.maxCoeff();
    budgets /= budgets.sum();
  }

  // The matrix has passed the checks. A short position turns its correlations over.
  void read_risk(const MatrixView& cov) {
    read_volatilities(cov);
    correlation.resize(size(), size());
    for (Index k = 0; k < size(); ++k) {
      for (Index l = 0; l <= k; ++l) {
        const double entry = cov(held[k], held[l]) / 2 + cov(held[l], held[k]) / 2;
        correlation(k, l) = correlation(l, k) = entry * per_risk_[k] * per_risk_[l];
      }
      checkpoint(k);
    }
  }

  // The weight that one unit of risk in each asset takes.
  const VectorXd& per_risk() const { return per_risk_; }

 private:
  VectorXd per_risk_;
};

}  // namespace equirisk
