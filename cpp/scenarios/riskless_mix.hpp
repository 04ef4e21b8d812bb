// Names the few assets that make a portfolio riskless.
#pragma once

#include <numeric>

#include "scenarios/exposure.hpp"
#include "support/interrupt.hpp"

namespace equirisk {

class RisklessMix {
 public:
  // Takes out of x every asset without which it stays riskless, and blames the largest of the rest.
  Fault name(Losses& table, Measure& measure, Eigen::VectorXd& x, const std::vector<Index>& assets,
             Exposure& at) {
    order_.resize(x.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(),
              [&](Index a, Index b) { return std::pair(x[a], a) < std::pair(x[b], b); });
    table.times(x.data(), at.losses);
    Index left = x.size();
    // An asset may be needed only to hedge one that goes later.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Index k : order_) {
        if (x[k] == 0 || left == 1) continue;
        const double held = std::exchange(x[k], 0.0);
        table.add_column(k, -held, at.losses);
        at.weigh(measure);
        checkpoint(table.rows());
        if (at.is_riskless(x.sum())) {
          --left;
        } else {
          table.add_column(k, x[k] = held, at.losses);
        }
      }
    }

    Fault fault = Fault::no_solution(Reason::RisklessMix);
    for (auto k = order_.rbegin(); k != order_.rend(); ++k) {
      if (x[*k] == 0) continue;
      Index& free = fault.first < 0 ? fault.first : fault.second;
      free < 0 ? void(free = assets[*k]) : fault.add_row(assets[*k]);
    }
    return fault;
  }

 private:
  std::vector<Index> order_;
};

}  // namespace equirisk
