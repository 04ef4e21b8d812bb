// The accounts of a backtest: holdings drift with prices, and trades cost money.
#pragma once

#include <vector>

#include "support/views.hpp"

namespace equirisk {

// The rows that a backtest earns.
struct Market {
  MatrixView returns;       // rows by assets; NaN earns zero
  VectorView risk_free;     // earned on what is not invested, and paid on what is borrowed
  double cost;              // for each unit traded
  const Index* trade_rows;  // trade k comes just before this row, and they increase
};

// Steps through a market, starting in cash. Holdings are fractions of the portfolio's value.
class Ledger {
 public:
  // Fills `returns` with one value for each row, and `weights` with the holdings at its start.
  // Both are null if only the holdings are wanted.
  Ledger(const Market& market, double* returns, double* weights);

  // Earns the rows before trade k.
  void advance_to_trade(Index k) { advance_to(market_.trade_rows[k]); }

  // Earns the rows before `row` that have not been earned yet.
  void advance_to(Index row);

  // Replaces the holdings, and returns Σ |target − holding|. The next row pays for it.
  double trade_to(VectorView targets);

  VectorView holdings() const { return VectorView::of(holdings_.data()); }

  // The row in which everything was lost, or -1. Nothing is held, traded or earned after it.
  Index ruined_at() const { return ruined_at_; }

 private:
  double earn_row();

  Market market_;
  double* returns_;
  double* weights_;
  std::vector<double> holdings_;
  Index row_ = 0;
  Index ruined_at_ = -1;
  double unpaid_ = 0;
};

// Makes each trade and fills in its `turnover`, leaving the ledger at the last one. A target of NaN
// is a date that failed, which keeps the holdings.
void follow(const Batch<VectorView>& targets, Ledger& ledger, double* turnover);

}  // namespace equirisk
