#include "scenarios/losses.hpp"

#include "support/interrupt.hpp"
#include "support/rows.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

// A frame keeps each asset's returns together. Returns how many rows it copied, in whole tiles.
Index Losses::copy_columns(const MatrixView& returns, const Mandate& mandate,
                           const std::vector<Index>& listed) {
  const Index whole = rows_ / kWidth * kWidth;
  for (Index k = 0; k < packs_; ++k) {
    const double* columns[kWidth];
    const Index count = std::min(kWidth, n_ - k * kWidth);
    for (Index r = 0; r < count; ++r)
      columns[r] = returns.transposed().row<double>(mandate.column_of(listed[k * kWidth + r]));
    for (Index t = 0; t < whole; t += kWidth) {
      Tile<double> tile;
      for (Index r = 0; r < kWidth; ++r) tile[r] = r < count ? Real::load(columns[r] + t) : 0;
      transpose(tile);
      for (Index r = 0; r < kWidth; ++r)
        table_[(t + r) * packs_ + k] = where(tile[r] <= kInfinity, tile[r]);
    }
    checkpoint(rows_ * kWidth);
  }
  return whole;
}

void Losses::copy_rows(const MatrixView& returns, const Mandate& mandate,
                       const std::vector<Index>& listed) {
  const bool is_whole = n_ == returns.columns;
  whole_row_.resize(ceil_div(returns.columns, kWidth));
  const bool is_by_column = !returns.is_float32 && returns.transposed().has_contiguous_rows();
  for (Index t = is_by_column ? copy_columns(returns, mandate, listed) : 0; t < rows_; ++t) {
    Real *own = &table_[t * packs_], *to = is_whole ? own : whole_row_.data();
    visit_row(returns, t, [&](Index k, Real values) { to[k] = values; });
    checkpoint(returns.columns);
    if (is_whole) continue;
    own[packs_ - 1] = 0;
    for (Index k = 0; k < n_; ++k)
      scalars(table_)[t * packs_ * kWidth + k] = scalars(whole_row_)[mandate.column_of(listed[k])];
  }
  std::fill(table_.data() + rows_ * packs_, table_.data() + table_.size(), Real(0));
}

std::optional<Fault> Losses::load(const MatrixView& returns, const Mandate& mandate,
                                  const std::vector<Index>& listed, const MeasureChoice& choice,
                                  bool is_centred) {
  if (static_cast<Index>(listed.size()) != n_) products_.reset();
  n_ = static_cast<Index>(listed.size());
  rows_ = returns.rows;
  packs_ = ceil_div(n_, kWidth);
  table_.resize(row_packs() * kWidth * packs_);
  units_.resize(n_);
  weighted_rows_.resize(rows_ + 1);
  for (Vector* vector : {&scale_, &origin_, &operand_}) vector->assign(packs_, 0);
  copy_rows(returns, mandate, listed);

  const double count = static_cast<double>(rows_);
  Real *origin = origin_.data(), *squares = operand_.data();
  if (choice.target) {
    std::fill_n(scalars(origin_), n_, *choice.target);
  } else if (is_centred) {
    for (Index t = 0; t < rows_; ++t) {
      for (Index k = 0; k < packs_; ++k) origin[k] += row(t)[k];
    }
    for (Index k = 0; k < packs_; ++k) origin[k] = origin[k] / count;
  }
  for (Index t = 0; t < rows_; ++t) {
    Real* losses = &table_[t * packs_];
    for (Index k = 0; k < packs_; ++k) {
      const Real loss = losses[k] = origin[k] - losses[k];
      squares[k] = fma(loss, loss, squares[k]);
    }
  }

  double largest = 0, total = 0, risky = 0;
  for (Index k = 0; k < n_; ++k) {
    units_[k] = std::sqrt(scalars(operand_)[k] / count);
    if (!(units_[k] < kInfinity)) return Fault{Status::NotFinite, listed[k], listed[k]};
    largest = std::max(largest, units_[k]);
  }
  // Rounding is that of 1 + r, unless the whole table is in far smaller units than returns are.
  const double level = std::min(1.0, 100 * largest),
               rounding = kEpsilonsOfConstant * returns.epsilon();
  for (Index k = 0; k < n_; ++k) {
    if (units_[k] <= rounding * (level + std::abs(scalars(origin_)[k]))) continue;
    scalars(scale_)[k] = mandate.signs.value_or(listed[k], 1) / units_[k];
    total += units_[k];
    ++risky;
  }
  for (Index k = 0; k < n_; ++k) {
    if (scalars(scale_)[k] == 0) units_[k] = risky > 0 ? total / risky : 1;
  }
  return std::nullopt;
}

// A pack of rows at a time, so that one transpose takes the place of a sum across each.
void Losses::times(const double* x, Vector& losses) {
  operand_[packs_ - 1] = 0;
  for (Index k = 0; k < n_; ++k) scalars(operand_)[k] = x[k] * scalars(scale_)[k];
  const Index packs = packs_;
  const Real* operand = operand_.data();
  for (Index block = 0; block < losses.size(); ++block) {
    const Real* rows = row(block * kWidth);
    Tile<double> sums;
    sums.fill(0);
    for (Index k = 0; k < packs; ++k) {
      EQUIRISK_UNROLL
      for (Index r = 0; r < kWidth; ++r) sums[r] = fma(rows[r * packs + k], operand[k], sums[r]);
    }
    transpose(sums);
    for (Index r = 1; r < kWidth; ++r) sums[0] += sums[r];
    losses[block] = sums[0];
  }
  checkpoint(rows_ * n_);
}

void Losses::add_column(Index k, double amount, Vector& losses) const {
  amount *= scalars(scale_)[k];
  for (Index t = 0; t < rows_; ++t)
    scalars(losses)[t] += amount * scalars(table_)[t * packs_ * kWidth + k];
}

// Leaves in operand_ the sum of entry(row) times p, over the rows where p is not zero.
template <class Entry>
void Losses::sum_rows(const Vector& p, const Entry& entry) {
  constexpr Index kAtOnce = 4;
  const double* weights = scalars(p);
  Index* listed = weighted_rows_.data();
  Index count = 0, j = 0;
  for (Index t = 0; t < rows_; ++t) {
    listed[count] = t;
    count += weights[t] != 0;
  }
  operand_.assign(packs_, 0);
  const Index packs = packs_;
  Real* sums = operand_.data();
  const auto add = [&](auto size) {
    for (; j + size <= count; j += size) {
      const Real* rows[kAtOnce];
      Real amounts[kAtOnce];
      for (Index r = 0; r < size; ++r) {
        rows[r] = row(listed[j + r]);
        amounts[r] = weights[listed[j + r]];
      }
      for (Index k = 0; k < packs; ++k) {
        Real sum = entry(rows[0][k]) * amounts[0];
        for (Index r = 1; r < size; ++r) sum = fma(entry(rows[r][k]), amounts[r], sum);
        sums[k] += sum;
      }
    }
  };
  add(std::integral_constant<Index, kAtOnce>{});
  add(std::integral_constant<Index, 1>{});
  checkpoint(count * n_);
}

void Losses::transposed_times(const Vector& p, double* out) {
  sum_rows(p, [](Real loss) { return loss; });
  for (Index k = 0; k < n_; ++k) out[k] = scalars(operand_)[k] * scalars(scale_)[k];
}

void Losses::sizes_times(const Vector& p, double* out) {
  sum_rows(p, [](Real loss) { return abs(loss); });
  for (Index k = 0; k < n_; ++k) out[k] = scalars(operand_)[k] * std::abs(scalars(scale_)[k]);
}

void Losses::curve(const Curvature& curvature) {
  // Rows with less than this part of the largest weight would only slow a model down.
  constexpr double kNegligible = 1e-12;
  if (!products_) products_.emplace(n_);
  products_->scale(0);
  const double* weights = scalars(curvature.diagonal);
  const double least = kNegligible * *std::max_element(weights, weights + rows_);
  for (Index t = 0; t < rows_; ++t) {
    if (weights[t] > least) products_->add(row(t), weights[t]);
  }
  for (int k = 0; k < Curvature::kTerms; ++k) {
    if (curvature.weights[k] == 0) continue;
    sum_rows(curvature.terms[k], [](Real loss) { return loss; });
    products_->add(operand_.data(), curvature.weights[k]);
  }
  products_->flush();
}

}  // namespace equirisk
