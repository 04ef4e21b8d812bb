#include "history/ledger.hpp"

#include <algorithm>
#include <cmath>

#include "support/interrupt.hpp"

namespace equirisk {

Ledger::Ledger(const Market& market, double* returns, double* weights)
    : market_(market), returns_(returns), weights_(weights), holdings_(market.returns.columns) {}

void Ledger::advance_to(Index row) {
  const Index n = market_.returns.columns;
  for (; row_ < row; ++row_) {
    if (weights_) std::copy_n(holdings_.data(), n, weights_ + row_ * n);
    const double earned = ruined_at_ < 0 ? earn_row() : 0;
    if (returns_) returns_[row_] = earned;
    checkpoint(n);
  }
}

double Ledger::trade_to(VectorView targets) {
  if (ruined_at_ >= 0) return 0;
  double turnover = 0;
  for (Index i = 0; i < market_.returns.columns; ++i) {
    turnover += std::abs(targets[i] - holdings_[i]);
    holdings_[i] = targets[i];
  }
  unpaid_ += market_.cost * turnover;
  return turnover;
}

// gross = Σ wᵢrᵢ + (1 − Σ wᵢ) r_f, and wᵢ ← wᵢ (1 + rᵢ) / (1 + gross).
// Costs come out of all holdings in proportion, so they lower the return and move no weight.
double Ledger::earn_row() {
  double cash = 1, gross = 0;
  for (Index i = 0; i < market_.returns.columns; ++i) {
    const double asset_return = market_.returns(row_, i);
    const double gain = std::isnan(asset_return) ? 0 : holdings_[i] * asset_return;
    cash -= holdings_[i];
    gross += gain;
    holdings_[i] += gain;
  }
  gross += cash * market_.risk_free[row_];
  const double net = gross - std::exchange(unpaid_, 0);

  // Weights sum to 1 only up to rounding, which is all that a total loss can leave behind.
  if (1 + net <= market_.returns.columns * kEpsilon) {
    ruined_at_ = row_;
    std::fill(holdings_.begin(), holdings_.end(), 0.0);
    return -1;
  }
  for (double& holding : holdings_) holding /= 1 + gross;
  return net;
}

void follow(const Batch<VectorView>& targets, Ledger& ledger, double* turnover) {
  for (Index k = 0; k < targets.size(); ++k) {
    ledger.advance_to_trade(k);
    turnover[k] = std::isnan(targets[k][0]) ? 0 : ledger.trade_to(targets[k]);
  }
}

}  // namespace equirisk
