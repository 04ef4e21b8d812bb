// The sizes x = |w| that a mandate's limits allow: bounds, sparse rows, the total and the turnover.
//
// The last two are rows as well. The turnover's entries are each asset's side: 1 where it is
// bought, and -1 where it is sold.
#pragma once

#include <utility>
#include <vector>

#include "support/buffer.hpp"
#include "support/request.hpp"

namespace equirisk {

class Region {
 public:
  Vector lower, upper;  // both zero for an asset that is left out
  Vector previous, invested;
  std::vector<double> row_lower, row_upper;

  Index packs() const { return lower.size(); }
  Index rows() const { return static_cast<Index>(row_lower.size()); }
  Index total_row() const { return rows() - 2; }
  Index turnover_row() const { return rows() - 1; }
  bool limits_turnover() const { return row_upper.back() < kInfinity; }

  // `sign` is zero for an asset that is left out. Its rows do not count it, and a row of such
  // assets alone is waived. The total is held at one, except after leverage.
  void load(const Mandate& mandate, Index n, const double* sign, const Settings& settings) {
    for (Vector* vector : {&lower, &upper, &previous, &invested, &scattered_}) {
      vector->assign(ceil_div(n, kWidth), 0);
    }
    for (Index i = 0; i < n; ++i) {
      if (sign[i] == 0) continue;
      const double low = sign[i] * mandate.lower.value_or(i, -kInfinity);
      const double high = sign[i] * mandate.upper.value_or(i, kInfinity);
      scalars(lower)[i] = std::max(sign[i] > 0 ? low : high, 0.0);
      scalars(upper)[i] = sign[i] > 0 ? high : low;
      scalars(previous)[i] = sign[i] * mandate.previous.value_or(i, 0);
      scalars(invested)[i] = settings.gross ? 1 : sign[i];
    }
    load_rows(mandate, n, sign);
    settings.after_leverage ? add_bounds(-kInfinity, kInfinity) : add_bounds(1, 1);
    add_bounds(-kInfinity, turnover_left(mandate));
  }

  // The value of each row at x, and the sum of its terms' sizes.
  void measure(const Vector& x, double* values, double* sizes) const {
    for (Index r = 0; r < total_row(); ++r) {
      double sum = 0, size = 0;
      for (const Entry& entry : row(r)) {
        const double term = entry.value * scalars(x)[entry.asset];
        sum += term;
        size += std::abs(term);
      }
      values[r] = sum;
      sizes[r] = size;
    }
    Real total = 0, gross = 0, traded = 0;
    for (Index k = 0; k < packs(); ++k) {
      total = fma(invested[k], x[k], total);
      gross += x[k];
      traded += abs(x[k] - previous[k]);
    }
    values[total_row()] = total.sum();
    values[turnover_row()] = traded.sum();
    sizes[total_row()] = sizes[turnover_row()] = gross.sum();
  }

  double times(Index r, const Vector& side, const Vector& x) const {
    if (r >= total_row()) return dot(r == total_row() ? invested : side, x);
    double sum = 0;
    for (const Entry& entry : row(r)) sum += entry.value * scalars(x)[entry.asset];
    return sum;
  }

  // out += amount * row r
  void add(Index r, const Vector& side, double amount, Vector& out) const {
    if (r >= total_row()) {
      const Vector& entries = r == total_row() ? invested : side;
      for (Index k = 0; k < packs(); ++k) out[k] = fma(entries[k], amount, out[k]);
      return;
    }
    for (const Entry& entry : row(r)) scalars(out)[entry.asset] += amount * entry.value;
  }

  // The lower triangle of A diag(weight) A', for the chosen rows in increasing order.
  void gram(const std::vector<Index>& chosen, const Vector& side, const Vector& weight,
            double* out) {
    const Index count = static_cast<Index>(chosen.size());
    for (Index j = 0; j < count; ++j) {
      const Index r = chosen[j];
      double* sums = out + j * count;
      if (r >= total_row()) {
        const Vector& entries = r == total_row() ? invested : side;
        for (Index k = 0; k < packs(); ++k) scattered_[k] = entries[k] * weight[k];
        for (Index l = 0; l <= j; ++l) sums[l] = times(chosen[l], side, scattered_);
        scattered_.assign(packs(), 0);
        continue;
      }
      std::fill_n(sums, j, 0.0);
      double own = 0;
      for (const Entry& entry : row(r))
        own += entry.value * entry.value * scalars(weight)[entry.asset];
      sums[j] = own;
      if (!overlaps_[r]) continue;
      for (const Entry& entry : row(r)) {
        scalars(scattered_)[entry.asset] = entry.value * scalars(weight)[entry.asset];
      }
      for (Index l = 0; l < j; ++l) sums[l] = times(chosen[l], side, scattered_);
      for (const Entry& entry : row(r)) scalars(scattered_)[entry.asset] = 0;
    }
  }

 private:
  struct Entry {
    Index asset;
    double value;
  };

  struct Row {
    const Entry *first, *last;
    const Entry* begin() const { return first; }
    const Entry* end() const { return last; }
  };

  Row row(Index r) const {
    return {entries_.data() + starts_[r], entries_.data() + starts_[r + 1]};
  }

  void add_bounds(double low, double high) {
    row_lower.push_back(low);
    row_upper.push_back(high);
  }

  void load_rows(const Mandate& mandate, Index n, const double* sign) {
    row_lower.clear();
    row_upper.clear();
    entries_.clear();
    overlaps_.clear();
    starts_.assign(1, 0);
    double* is_taken = scalars(scattered_);
    for (Index r = 0; mandate.limits && r < mandate.limits->rows.rows; ++r) {
      const Limits& limits = *mandate.limits;
      const char* given = limits.rows.data + r * limits.rows.row_stride;
      const VectorView values{given, limits.rows.column_stride, mandate.members};
      bool overlaps = false, has_positive = false, has_negative = false;
      for (Index i = 0; i < n; ++i) {
        const double value = values[i] * (limits.is_gross(r) ? std::abs(sign[i]) : sign[i]);
        if (value == 0) continue;
        entries_.push_back({i, value});
        overlaps |= std::exchange(is_taken[i], 1) != 0;
        (value > 0 ? has_positive : has_negative) = true;
      }
      starts_.push_back(static_cast<Index>(entries_.size()));
      overlaps_.push_back(overlaps);
      const double low = limits.row_lower[r], high = limits.row_upper[r];
      has_positive || has_negative ? add_bounds(low, high) : add_bounds(-kInfinity, kInfinity);
      // A cap of zero closes every position under it.
      if ((high == 0 && !has_negative) || (low == 0 && !has_positive)) {
        for (const Entry& entry : row(r)) {
          scalars(upper)[entry.asset] = std::min(scalars(upper)[entry.asset], 0.0);
        }
      }
    }
    scattered_.assign(packs(), 0);
  }

  // What was held in the assets that are left out has to be sold, and uses up its part.
  double turnover_left(const Mandate& mandate) const {
    if (!mandate.limits || !mandate.previous) return kInfinity;
    double left = mandate.limits->max_turnover;
    for (Index k = 0; k < packs(); ++k) left += abs(previous[k]).sum();
    for (Index i = 0; i < mandate.limits->rows.columns; ++i)
      left -= std::abs(mandate.previous.at(nullptr)[i]);
    return left;
  }

  std::vector<Entry> entries_;
  std::vector<Index> starts_;
  std::vector<char> overlaps_;  // whether a row shares an asset with an earlier one
  Vector scattered_;            // zero between uses
};

}  // namespace equirisk
