// A turnover limit in a backtest, where each solve starts from what the last trade drifted to.
#pragma once

#include <algorithm>
#include <cmath>

#include "history/ledger.hpp"
#include "history/window.hpp"
#include "support/request.hpp"

namespace equirisk {

// Follows the holdings through a market. It must see every date, in order.
class DriftingTurnover {
 public:
  DriftingTurnover(const Market& market, const Settings& settings)
      : ledger_(market, {}), settings_(settings), kept_(market.returns.columns) {}

  // Makes the mandate's limit count from the holdings just before this date's trade. The mandate
  // is good until the next call.
  void impose(Index date, const Members& members, Mandate& mandate) {
    ledger_.advance_to_trade(date);
    const VectorView holdings = ledger_.holdings();
    std::fill(kept_.begin(), kept_.end(), 0.0);
    for (const Index asset : members) kept_[asset] = holdings[asset];

    bool is_opening = true, has_sales = false;
    double invested = 0;
    for (Index i = 0; i < static_cast<Index>(kept_.size()); ++i) {
      is_opening &= holdings[i] == 0;
      has_sales |= holdings[i] != kept_[i];
      invested += settings_.gross ? std::abs(kept_[i]) : kept_[i];
    }
    limits_ = *mandate.limits;
    if (is_opening) limits_.max_turnover = kInfinity;
    // Assets that left are sold outside the limit, and what that frees must find a place,
    // unless it may stay in cash.
    if (has_sales && !settings_.after_leverage)
      limits_.max_turnover = std::max(limits_.max_turnover, std::abs(1 - invested));
    mandate.limits = &limits_;
    mandate.previous = VectorView::of(kept_.data());
  }

  void trade_to(const double* weights, const bool* is_in) {
    ledger_.trade_to(VectorView::of(weights), is_in);
  }

 private:
  Ledger ledger_;
  const Settings& settings_;
  std::vector<double> kept_;  // the holdings of the assets that are still in
  Limits limits_;
};

}  // namespace equirisk
