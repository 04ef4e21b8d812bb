#include "history/ledger.hpp"

#include <algorithm>
#include <cmath>

#include "support/interrupt.hpp"

namespace equirisk {

Ledger::Ledger(const Market& market, const Books& books)
    : market_(market), books_(books), holdings_(market.returns.columns) {
  for (Index i = 0; i < market.returns.columns; ++i) holdings_[i] = market.holdings.value_or(i, 0);
}

void Ledger::advance_to(Index row) {
  const Index n = market_.returns.columns;
  for (; row_ < row; ++row_) {
    if (books_.weights) {
      std::copy_n(holdings_.data(), n, books_.weights + row_ * n);
      books_.returns[row_] = books_.costs[row_] = 0;
    }
    if (ruined_at_ < 0) earn_row();
    checkpoint(n);
  }
}

// A book in cash opens, and an asset that is out is sold, however small the trade.
bool Ledger::stays_put(VectorView targets, const bool* is_in) const {
  bool is_invested = false;
  for (Index i = 0; i < market_.returns.columns; ++i) {
    if (std::abs(targets[i] - holdings_[i]) > market_.drift_band) return false;
    if (holdings_[i] != 0 && targets[i] == 0 && !is_in[i]) return false;
    is_invested |= holdings_[i] != 0;
  }
  return is_invested;
}

double Ledger::trade_to(VectorView targets, const bool* is_in) {
  if (ruined_at_ >= 0 || stays_put(targets, is_in)) return 0;
  double turnover = 0;
  for (Index i = 0; i < market_.returns.columns; ++i) {
    const double traded = std::abs(targets[i] - holdings_[i]);
    turnover += traded;
    unpaid_ += market_.cost[i] * traded;
    holdings_[i] = targets[i];
  }
  return turnover;
}

// The spread on borrowed cash and the fees on short positions, for this row.
double Ledger::financing(double cash) const {
  if (!market_.years) return 0;
  double yearly = market_.borrow_spread * std::max(-cash, 0.0);
  for (Index i = 0; market_.short_fee && i < market_.returns.columns; ++i)
    yearly += market_.short_fee[i] * std::max(-holdings_[i], 0.0);
  return yearly * market_.years[row_];
}

// gross = Σ wᵢrᵢ + (1 − Σ wᵢ) r_f − financing, and wᵢ ← wᵢ (1 + rᵢ) / (1 + gross).
// Financing is paid in cash. Trading costs come out of all holdings in proportion, so they lower
// the return and move no weight.
void Ledger::earn_row() {
  double cash = 1;
  for (const double holding : holdings_) cash -= market_.excess ? 0 : holding;
  const double charges = financing(cash), costs = std::exchange(unpaid_, 0);
  double gross = 0;
  for (Index i = 0; i < market_.returns.columns; ++i) {
    const double asset_return = market_.returns(row_, i);
    const double gain = std::isnan(asset_return) ? 0 : holdings_[i] * asset_return;
    gross += gain;
    holdings_[i] += gain;
  }
  gross += cash * market_.risk_free[row_] - charges;
  double net = gross - costs;

  // Weights sum to 1 only up to rounding, which is all that a total loss can leave behind.
  if (1 + net <= market_.returns.columns * kEpsilon) {
    ruined_at_ = row_;
    net = -1;
  }
  for (double& holding : holdings_) holding = ruined_at_ < 0 ? holding / (1 + gross) : 0;
  if (!books_.returns) return;
  books_.returns[row_] = net;
  books_.costs[row_] = costs + charges;
}

void follow(const Batch<VectorView>& targets, const bool* is_in, Index assets, Ledger& ledger,
            double* turnover) {
  for (Index k = 0; k < targets.size(); ++k) {
    ledger.advance_to_trade(k);
    const bool* own = is_in ? is_in + k * assets : nullptr;
    turnover[k] = std::isnan(targets[k][0]) ? 0 : ledger.trade_to(targets[k], own);
  }
}

}  // namespace equirisk
