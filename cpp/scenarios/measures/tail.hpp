// Conditional value at risk (Rockafellar and Uryasev, 2000): the mean of the k largest losses.
#pragma once

#include <functional>

#include "scenarios/measure.hpp"

namespace equirisk {

// k, which is not rounded.
inline double rows_in_tail(double level, Index rows) {
  return std::max((1 - level) * static_cast<double>(rows), 1.0);
}

class Tail final : public Measure {
 public:
  explicit Tail(double level) : level_(level) {}

  void begin(Index rows) override {
    rows_ = rows;
    count_ = rows_in_tail(level_, rows);
    candidates_.resize(rows + 1);
    edge_ = -kInfinity;
  }

  // Losses that tie on the tail's edge share what is left, so the order of the rows plays no part.
  void weigh(const Vector& losses, Vector& p) override {
    const Index rank = static_cast<Index>(std::ceil(count_));
    if (level_ == 0) {
      p.assign(p.size(), 0);
      std::fill_n(scalars(p), rows_, 1 / count_);
      return;
    }
    // The edge seldom falls far from one portfolio to the next.
    Index found = gather(losses, edge_ - std::abs(edge_) / 4);
    if (found < rank) found = gather(losses, -kInfinity);
    double* first = candidates_.data();
    if (rank == 1) {
      std::iter_swap(first, std::max_element(first, first + found));
    } else {
      std::nth_element(first, first + rank - 1, first + found, std::greater<>());
    }
    edge_ = first[rank - 1];

    const auto above = std::count_if(first, first + rank, [&](double l) { return l > edge_; });
    const auto tied = std::count(first, first + found, edge_);
    const Real full = 1 / count_, rest = (1 - above / count_) / tied;
    for (Index k = 0; k < p.size(); ++k)
      p[k] = select(losses[k] > edge_, full, where(Real(edge_) <= losses[k], rest));
    std::fill(scalars(p) + rows_, scalars(p) + p.size() * kWidth, 0.0);
  }

 private:
  Index gather(const Vector& losses, double least) {
    const double* from = scalars(losses);
    double* to = candidates_.data();
    for (Index t = 0; t < rows_; ++t) {
      *to = from[t];
      to += !(from[t] < least);
    }
    return to - candidates_.data();
  }

  double level_, count_ = 1, edge_ = 0;
  Index rows_ = 0;
  Buffer<double> candidates_;
};

}  // namespace equirisk
