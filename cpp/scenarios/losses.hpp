// The table L of losses, a row for each scenario, with each column in units of its root mean
// square.
#pragma once

#include <vector>

#include "covariance/outer_products.hpp"
#include "scenarios/measure.hpp"

namespace equirisk {

// Vectors by asset are plain arrays, with an entry for each of the `listed` assets.
class Losses {
 public:
  // The losses are origin - returns, where the origin is the target, the mean or zero. A blank is a
  // return of zero. The mandate gives the column and the sign of each asset.
  std::optional<Fault> load(const MatrixView& returns, const Mandate& mandate,
                            const std::vector<Index>& listed, const MeasureChoice& choice,
                            bool is_centred);

  Index rows() const { return rows_; }
  Index row_packs() const { return ceil_div(rows_, kWidth); }

  // The root mean square of column k. One that is all rounding takes the mean of the others'.
  double unit(Index k) const { return units_[k]; }

  void times(const double* x, Vector& losses);
  void add_column(Index k, double amount, Vector& losses) const;
  // L'p, and |L|'|p|
  void transposed_times(const Vector& p, double* out);
  void sizes_times(const Vector& p, double* out);

  // Sums L' curvature L, whose lower triangle `curved` then reads.
  void curve(const Curvature& curvature);
  double curved(Index i, Index j) const {
    return products_->row(i)[j] * scalars(scale_)[i] * scalars(scale_)[j];
  }

 private:
  const Real* row(Index t) const { return &table_[t * packs_]; }
  void copy_rows(const MatrixView& returns, const Mandate& mandate,
                 const std::vector<Index>& listed);
  Index copy_columns(const MatrixView& returns, const Mandate& mandate,
                     const std::vector<Index>& listed);
  template <class Entry>
  void sum_rows(const Vector& p, const Entry& entry);

  Index rows_ = 0, n_ = 0, packs_ = 0;
  Vector table_;  // not yet scaled, and with rows of zeros up to a whole pack of them
  Vector scale_;  // sign / unit, or zero
  Vector origin_, operand_, whole_row_;
  Buffer<double> units_;
  Buffer<Index> weighted_rows_;
  std::optional<OuterProducts> products_;
};

}  // namespace equirisk
