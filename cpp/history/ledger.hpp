// The accounts of a backtest: holdings drift with prices, and trades cost money.
#pragma once

#include <vector>

#include "support/views.hpp"

namespace equirisk {

// The rows that a backtest earns, and the terms on which it trades and borrows.
struct Market {
  MatrixView returns;    // rows by assets; NaN earns zero
  VectorView risk_free;  // earned on what is not invested, and paid on what is borrowed
  const Index* trade_rows = nullptr;  // trade k comes just before this row, and they increase
  VectorView holdings;                // before the first row; absent for all cash
  VectorView cost;                    // by asset, for each unit traded
  VectorView years;      // the length of each row; absent if neither of the next two accrues
  VectorView short_fee;  // by asset, for a year; may be absent
  double borrow_spread = 0;
  bool excess = false;     // whether positions take no cash, as futures do not
  double drift_band = -1;  // no trade is made while every weight is this near its target
};

// Where the accounts are written, with an entry for each row. All are null, or none is.
struct Books {
  double *returns = nullptr, *costs = nullptr;
  double* weights = nullptr;  // the holdings at the row's start
};

// Steps through a market. Holdings are fractions of the portfolio's value.
class Ledger {
 public:
  Ledger(const Market& market, const Books& books);

  // Earns the rows before trade k.
  void advance_to_trade(Index k) { advance_to(market_.trade_rows[k]); }

  // Earns the rows before `row` that have not been earned yet.
  void advance_to(Index row);

  // Replaces the holdings, and returns Σ |target − holding|. The next row pays for it.
  // `is_in` tells which assets may be held, and is read only under a drift band.
  double trade_to(VectorView targets, const bool* is_in);

  VectorView holdings() const { return VectorView::of(holdings_.data()); }

  // The row in which everything was lost, or -1. Nothing is held, traded or earned after it.
  Index ruined_at() const { return ruined_at_; }

 private:
  bool stays_put(VectorView targets, const bool* is_in) const;
  double financing(double cash) const;
  void earn_row();

  Market market_;
  Books books_;
  std::vector<double> holdings_;
  Index row_ = 0;
  Index ruined_at_ = -1;
  double unpaid_ = 0;
};

// Makes each trade and fills in its `turnover`, leaving the ledger at the last one. A target of NaN
// is a date that failed, which keeps the holdings. `is_in` has a row for each trade, or is null.
void follow(const Batch<VectorView>& targets, const bool* is_in, Index assets, Ledger& ledger,
            double* turnover);

}  // namespace equirisk
