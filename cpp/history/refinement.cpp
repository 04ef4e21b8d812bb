#include "history/refinement.hpp"

#include "support/interrupt.hpp"
#include "support/rows.hpp"

namespace equirisk {

Refinement::Refinement(const MatrixView& returns, const Estimator& estimator) : returns_(returns) {
  if (estimator.volatility_halflife > 0)
    volatilities_.emplace(returns, Estimator{estimator.volatility_halflife});
  by_member_.resize(returns.columns);
  resize_all(ceil_div(returns.columns, kWidth), mean_, spread_, per_spread_);
}

double Refinement::apply(Window window, const Members& members, const Moments& moments,
                         double* matrix, Index pitch) {
  if (!volatilities_) return shrink(window, members, moments, matrix, pitch);
  restate_volatilities(window, members, matrix, pitch);
  return 0;
}

void Refinement::restate_volatilities(Window window, const Members& members, double* matrix,
                                      Index pitch) {
  std::exchange(is_fresh_, false) ? volatilities_->rebuild(window, members)
                                  : volatilities_->move_to(window, members);
  const Index p = static_cast<Index>(members.size());
  double* ratio = by_member_.data();
  for (Index i = 0; i < p; ++i) {
    const double own = matrix[i * pitch + i], wanted = volatilities_->variance(members[i]);
    ratio[i] = own <= 0 || wanted <= 0 ? 0 : std::sqrt(wanted / own);
  }
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < p; ++j) matrix[i * pitch + j] *= ratio[i] * ratio[j];
  }
}

// Ledoit and Wolf (2004). With S = r'r / T, its volatilities s and its mean correlation c, the
// target is F_ij = c s_i s_j off the diagonal, and the estimate is a F + (1 - a) S, where
//   a = sum (var(r_i r_j) - c cov(r_i^2, r_i r_j) s_j / s_i) / (T sum (F_ij - S_ij)^2).
// The sums run over i != j. Fourth powers count in units of the largest volatility.
double Refinement::shrink(Window window, const Members& members, const Moments& moments,
                          double* matrix, Index pitch) {
  const Index p = static_cast<Index>(members.size());
  const double rows = static_cast<double>(window.rows()), biasing = (rows - 1) / rows;
  double* s = by_member_.data();
  double unit = 0, risky = 0;
  for (Index i = 0; i < p; ++i) {
    s[i] = std::sqrt(std::max(biasing * matrix[i * pitch + i], 0.0));
    unit = std::max(unit, s[i]);
    risky += s[i] > 0;
  }
  for (Vector* vector : {&mean_, &spread_, &per_spread_}) vector->assign(vector->size(), 0);
  for (Index i = 0; i < p; ++i) {
    if (s[i] == 0) continue;
    scalars(mean_)[members[i]] = moments.mean(members[i]);
    scalars(spread_)[members[i]] = s[i] / unit;
    scalars(per_spread_)[members[i]] = unit / s[i];
  }

  const double to_units = biasing / unit / unit;
  const auto sum_over_pairs = [&](const auto& term) {
    double sum = 0;
    for (Index i = 0; i < p; ++i) {
      const double own = scalars(spread_)[members[i]];
      for (Index j = 0; j < i; ++j)
        sum += term(matrix[i * pitch + j] * to_units, own * scalars(spread_)[members[j]]);
    }
    return 2 * sum;
  };
  double c = 0, intensity = 0;
  if (risky > 1) {
    c = sum_over_pairs([](double entry, double both) { return both > 0 ? entry / both : 0; }) /
        (risky * (risky - 1));
    const double distance = sum_over_pairs(
        [&](double entry, double both) { return (c * both - entry) * (c * both - entry); });
    const double of_means =
        sum_over_pairs([&](double entry, double both) { return entry * (entry - c * both); });
    const PairMoments raw = pair_moments(window, 1 / unit);
    const double noise = raw.squares - c * raw.cubes - of_means;
    if (distance != 0) intensity = std::clamp(noise / (rows * distance), 0.0, 1.0);
  }

  const double kept = (1 - intensity) * biasing, pull = intensity * c;
  for (Index i = 0; i < p; ++i) {
    double* row = matrix + i * pitch;
    const double variance = biasing * row[i];
    for (Index j = 0; j < p; ++j) row[j] = kept * row[j] + pull * (s[i] * s[j]);
    row[i] = variance;
  }
  return intensity;
}

// The volatilities change with each date, so these sums could be updated only as two more matrices.
// One pass over the window costs O(n) a row instead.
Refinement::PairMoments Refinement::pair_moments(Window window, double per_unit) const {
  PairMoments sums;
  for (Index row = window.first; row <= window.last; ++row) {
    Real second = 0, fourth = 0, third = 0, first = 0;
    visit_row(returns_, row, [&](Index k, Real values) {
      const Real r = where(spread_[k] > 0, (values - mean_[k]) * per_unit), square = r * r;
      first = fma(r, spread_[k], first);
      second += square;
      third = fma(square, r * per_spread_[k], third);
      fourth = fma(square, square, fourth);
    });
    const double norm = second.sum(), diagonal = fourth.sum();
    sums.squares += norm * norm - diagonal;
    sums.cubes += third.sum() * first.sum() - diagonal;
    checkpoint(returns_.columns);
  }
  const double rows = static_cast<double>(window.rows());
  return {sums.squares / rows, sums.cubes / rows};
}

}  // namespace equirisk
