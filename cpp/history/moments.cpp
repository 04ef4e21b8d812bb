#include "history/moments.hpp"

#include <cmath>

#include "support/interrupt.hpp"
#include "support/rows.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

namespace {

// value(lane) in the first `count` lanes, and zero in the rest.
template <class Value>
EQUIRISK_INLINE Real gather(Index count, const Value& value) {
  double values[kWidth];
  for (Index lane = 0; lane < kWidth; ++lane) values[lane] = lane < count ? value(lane) : 0;
  return Real::load(values);
}

Real lane_numbers() {
  return gather(kWidth, [](Index lane) { return static_cast<double>(lane); });
}

}  // namespace

Moments::Moments(const MatrixView& returns, const Estimator& estimator)
    : returns_(returns),
      ledoit_wolf_(estimator.ledoit_wolf),
      decay_(estimator.halflife),
      products_(returns.columns) {
  const Index n = returns.columns;
  for (Vector* vector : {&shift_, &sum_, &row_, &gross_, &is_member_, &fourth_.cross, &offsets_}) {
    vector->assign(ceil_div(n, kWidth), 0);
  }
  members_.reserve(n);
}

Moments::Sums Moments::sums() {
  products_.mirror();
  return {window_, shift_.data(), sum_.data(), gross_.data(), products_.row(0)};
}

double Moments::variance(Index asset) const {
  const double s = scalars(sum_)[asset];
  return (products_.row(asset)[asset] - s * s / total_weight_) / decay_.divisor(window_.rows());
}

// The mean is taken about the last row, so that a large mean costs a small spread no digits.
void Moments::find_shift() {
  // Where many rows count, the mean of one in four is as good: at worst it costs two or three bits.
  constexpr Index kSampling = 4;
  constexpr double kLeastWeightToSample = 64;
  const Index step = total_weight_ >= kLeastWeightToSample ? kSampling : 1;
  sum_.assign(sum_.size(), 0);
  Real *shift = shift_.data(), *sum = sum_.data();
  visit_row(returns_, window_.last, [&](Index k, Real values) { shift[k] = values; });
  const Index first = decay_.first_that_counts(window_);
  double total = 1;
  for (Index row = window_.last - step; row >= first; row -= step) {
    const double w = decay_.weight(window_.last - row);
    visit_row(returns_, row,
              [&](Index k, Real values) { sum[k] = fma(Real(w), values - shift[k], sum[k]); });
    total += w;
    checkpoint(returns_.columns);
  }
  for (Index k = 0; k < row_.size(); ++k) shift_[k] += sum_[k] / total;
}

// A sign of -1 takes the rows out.
void Moments::add_rows(Index first, Index last, double sign) {
  const Real* shift = shift_.data();
  Real *d = row_.data(), *sum = sum_.data(), *gross = gross_.data();
  for (Index row = decay_.first_that_counts({first, window_.last}); row <= last; ++row) {
    const double w = sign * decay_.weight(window_.last - row);
    visit_row(returns_, row, [&](Index k, Real values) {
      const Real centred = d[k] = values - shift[k], weighted = centred * w;
      sum[k] += weighted;
      if (sign > 0) gross[k] = fma(weighted, centred, gross[k]);
    });
    products_.add(d, w);
    if (!ledoit_wolf_) continue;
    for (Index k = 0; k < row_.size(); ++k) row_[k] = where(is_member_[k] > 0, row_[k]);
    const double q = dot(row_, row_);
    for (Index k = 0; k < row_.size(); ++k) fourth_.cross[k] += row_[k] * (sign * q);
    fourth_.squares += sign * q * q;
    if (sign > 0) fourth_.gross_squares += q * q;
  }
}

void Moments::rebuild(Window window, const Members& members) {
  window_ = window;
  members_ = members;
  total_weight_ = decay_.total(window.rows());
  find_shift();
  for (Vector* vector : {&sum_, &gross_, &is_member_, &fourth_.cross}) {
    vector->assign(vector->size(), 0);
  }
  for (const Index asset : members) scalars(is_member_)[asset] = 1;
  fourth_.squares = fourth_.gross_squares = 0;
  products_.scale(0);
  add_rows(window.first, window.last, 1);
  products_.flush();
}

void Moments::move_to(Window window, const Members& members) {
  const Window before = window_;
  const Index entering = window.last - before.last, leaving = window.first - before.first;
  // The fourth moments are sums over the members, and are of no use for other members.
  if (entering + leaving >= window.rows() || (ledoit_wolf_ && members != members_)) {
    return rebuild(window, members);
  }
  window_ = window;
  members_ = members;
  total_weight_ = decay_.total(window.rows());
  const double decay = decay_.weight(entering);
  for (Index k = 0; k < sum_.size(); ++k) {
    sum_[k] *= decay;
    gross_[k] *= decay;
  }
  products_.scale(decay);
  add_rows(before.last + 1, window.last, 1);
  add_rows(before.first, window.first - 1, -1);
  products_.flush();
  if (has_cancelled()) rebuild(window, members);
}

// The comparisons are written so that a sum which overflowed fails them.
bool Moments::has_cancelled() const {
  const double per_weight = 1 / total_weight_;
  for (const Index i : members_) {
    const double s = scalars(sum_)[i];
    const double centred = products_.row(i)[i] - s * s * per_weight;
    if (!(centred >= kLeastRemainder * scalars(gross_)[i] && centred < kInfinity)) return true;
  }
  return !(fourth_.squares >= kLeastRemainder * fourth_.gross_squares &&
           fourth_.squares < kInfinity);
}

// M between an asset and a pack of members. Lanes past the last member hold anything.
EQUIRISK_INLINE Real Moments::entries(Index asset, Index first_member) const {
  if (static_cast<Index>(members_.size()) == returns_.columns)
    return Real::load(products_.row(asset) + first_member);
  const Index count = std::min(kWidth, static_cast<Index>(members_.size()) - first_member);
  const Index* columns = &members_[first_member];
  const double* row = products_.row(asset);
  if (columns[count - 1] - columns[0] == count - 1) return Real::load(row + columns[0]);
  return gather(count, [&](Index lane) { return row[columns[lane]]; });
}

// Ledoit and Wolf (2004), for p assets and N rows. With x = d - u the centred rows, u = s / N,
// S = sum x x' / N and mu = trace(S) / p, the estimate is (1 - a) S + a mu I, where
//   a = min(1, (sum |x|^4 / N - |S|^2) / (N |S - mu I|^2)).
Moments::Blend Moments::ledoit_wolf() const {
  const Index p = static_cast<Index>(members_.size());
  const double rows = total_weight_;
  const double* v = scalars(offsets_);  // u sqrt(N)
  const Real lanes = lane_numbers();

  Real below_squares = 0, below_form = 0;
  double trace = 0, diagonal_form = 0, cross = 0;
  for (Index i = 0; i < p; ++i) {
    const Index asset = members_[i];
    for (Index j = 0; j < i; j += kWidth) {
      const Real both = offsets_[j / kWidth] * v[i];
      const Real below = where(lanes < static_cast<double>(i - j), entries(asset, j) - both);
      below_squares = fma(below, below, below_squares);
      below_form = fma(below, both, below_form);
    }
    const double diagonal = products_.row(asset)[asset] - v[i] * v[i];
    trace += diagonal;
    diagonal_form += diagonal * v[i] * v[i];
    cross += scalars(fourth_.cross)[asset] * v[i];
  }
  const double level = trace / static_cast<double>(p);
  double distance = 2 * below_squares.sum();  // N^2 |S - mu I|^2
  for (Index i = 0; i < p; ++i) {
    const double excess = products_.row(members_[i])[members_[i]] - v[i] * v[i] - level;
    distance += excess * excess;
  }

  // sum |d - u|^4 = sum q^2 - 4 u' sum q d + 4 N u'Su + 2 N |u|^2 trace(S) + 3 N |u|^4
  const double vv = dot(offsets_, offsets_), form = diagonal_form + 2 * below_form.sum();
  const double fourth = fourth_.squares - 4 * cross / std::sqrt(rows) +
                        (4 * form + 2 * vv * trace + 3 * vv * vv) / rows;
  const double noise = fourth - (distance + trace * level) / rows;
  const double intensity = distance == 0 ? 0 : std::clamp(noise / distance, 0.0, 1.0);
  return {(1 - intensity) / rows, intensity * level / rows};
}

Moments::Blend Moments::blend() {
  const Index p = static_cast<Index>(members_.size());
  const double per_root = 1 / std::sqrt(total_weight_);
  if (p == returns_.columns) {
    for (Index k = 0; k < sum_.size(); ++k) offsets_[k] = sum_[k] * per_root;
  } else {
    offsets_.assign(offsets_.size(), 0);
    for (Index i = 0; i < p; ++i) scalars(offsets_)[i] = scalars(sum_)[members_[i]] * per_root;
  }
  return ledoit_wolf_ ? ledoit_wolf() : Blend{1 / decay_.divisor(window_.rows()), 0};
}

// A tile past the last column may spill into the start of the next row. Going backward writes that
// later.
MatrixView Moments::covariance(Blend blend, double* matrix, Index pitch) const {
  const Index p = static_cast<Index>(members_.size());
  const Real lanes = lane_numbers(), scale = blend.scale;
  for (Index i = round_up(p, kWidth) - kWidth; i >= 0; i -= kWidth) {
    for (Index j = i; j >= 0; j -= kWidth) {
      Tile<double> tile;
      for (Index r = 0; r < kWidth; ++r) {
        const Index member = std::min(i + r, p - 1);
        const Real offset = -scalars(offsets_)[member];
        tile[r] = fma(offset, offsets_[j / kWidth], entries(members_[member], j)) * scale;
      }
      Tile<double> mirror = tile;
      transpose(mirror);
      for (Index r = 0; r < kWidth; ++r) {
        if (j == i) mirror[r] = select(lanes <= static_cast<double>(r), tile[r], mirror[r]);
        mirror[r].store(matrix + (j + r) * pitch + i);
      }
      for (Index r = 0; j < i && r < kWidth; ++r) tile[r].store(matrix + (i + r) * pitch + j);
    }
  }
  for (Index i = 0; ledoit_wolf_ && i < p; ++i) matrix[i * pitch + i] += blend.ridge;
  return MatrixView::of(matrix, p, pitch);
}

}  // namespace equirisk
