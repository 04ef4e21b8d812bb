#include "history/moments.hpp"

#include <cmath>

#include "support/interrupt.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

namespace {

// A sum that falls below this part of all that went into it has lost three digits.
constexpr double kLeastRemainder = 1e-3;

// At a decay of 1e-20 a row, an estimate has reached its limit: half the square of the last change.
constexpr double kFastestLogDecay = -46;
// No table is long enough for this decay to show in a weight.
constexpr double kSlowestLogDecay = -1e-30;
// Rows that weigh under 1e-200 are skipped, since their products would be slow subnormal numbers.
constexpr double kLeastLogWeight = -460;

double log_decay_of(double halflife) {
  const double log_decay = std::max(-std::log(2.0) / halflife, kFastestLogDecay);
  return log_decay < kSlowestLogDecay ? log_decay : 0;
}

double dot(const Vector& a, const Vector& b) {
  Real sum = 0;
  for (Index k = 0; k < a.size(); ++k) sum = fma(a[k], b[k], sum);
  return sum.sum();
}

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
      log_decay_(log_decay_of(estimator.halflife)),
      products_(returns.columns) {
  const Index n = returns.columns;
  for (Vector* vector : {&shift_, &sum_, &row_, &gross_, &is_member_, &fourth_.cross, &offsets_}) {
    vector->assign(ceil_div(n, kWidth), 0);
  }
  members_.reserve(n);
  matrix_.resize(round_up(n, kWidth) * pitch_for(n));
}

double Moments::weight(Index age) const {
  const double log_weight = log_decay_ * static_cast<double>(age);
  return log_weight == 0 ? 1 : std::exp(log_weight);
}

Index Moments::first_that_counts(Index first) const {
  if (log_decay_ * static_cast<double>(window_.last - first) >= kLeastLogWeight) return first;
  return window_.last - static_cast<Index>(kLeastLogWeight / log_decay_);
}

double Moments::sum_of_weights(Index rows) const {
  const double count = static_cast<double>(rows);
  return log_decay_ == 0 ? count : std::expm1(log_decay_ * count) / std::expm1(log_decay_);
}

// The unbiased divisor W - sum w^2 / W, in a form that does not cancel when the decay is fast.
double Moments::divisor() const {
  const double decay = weight(1);
  return 2 * decay / (1 + decay) * sum_of_weights(window_.rows() - 1);
}

double Moments::variance(Index asset) const {
  const double s = scalars(sum_)[asset];
  return (products_.row(asset)[asset] - s * s / total_weight_) / divisor();
}

// row_ <- d
inline void Moments::load(Index row) {
  const MatrixView returns = returns_;
  const bool in_place = returns.has_contiguous_rows() && !returns.is_float32;
  for (Index k = 0; k < row_.size(); ++k) {
    const Index first = k * kWidth, count = std::min(kWidth, returns.columns - first);
    Real values;
    if (in_place) {
      values = load_first(returns.row<double>(row) + first, count);
    } else {
      values = gather(count, [&](Index lane) { return returns(row, first + lane); });
    }
    row_[k] = where(values <= kInfinity, values) - shift_[k];
  }
}

// The mean is taken about the last row, so that a large mean costs a small spread no digits.
void Moments::find_shift() {
  shift_.assign(shift_.size(), 0);
  sum_.assign(sum_.size(), 0);
  load(window_.last);
  std::copy_n(row_.data(), row_.size(), shift_.data());
  for (Index row = first_that_counts(window_.first); row < window_.last; ++row) {
    const Real w = weight(window_.last - row);
    load(row);
    for (Index k = 0; k < row_.size(); ++k) sum_[k] = fma(w, row_[k], sum_[k]);
    checkpoint(returns_.columns);
  }
  for (Index k = 0; k < row_.size(); ++k) shift_[k] += sum_[k] / total_weight_;
}

// A sign of -1 takes the rows out.
void Moments::add_rows(Index first, Index last, double sign) {
  for (Index row = first_that_counts(first); row <= last; ++row) {
    const double w = sign * weight(window_.last - row);
    load(row);
    products_.add(row_, w);
    for (Index k = 0; k < row_.size(); ++k) {
      const Real weighted = row_[k] * w;
      sum_[k] += weighted;
      if (sign > 0) gross_[k] = fma(weighted, row_[k], gross_[k]);
    }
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
  total_weight_ = sum_of_weights(window.rows());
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
  total_weight_ = sum_of_weights(window.rows());
  const double decay = weight(entering);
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

// The comparisons are written so that a sum which overflowed into NaN fails them.
bool Moments::has_cancelled() const {
  const double per_weight = 1 / total_weight_;
  for (const Index i : members_) {
    const double s = scalars(sum_)[i];
    const double centred = products_.row(i)[i] - s * s * per_weight;
    if (!(centred >= kLeastRemainder * scalars(gross_)[i])) return true;
  }
  return !(fourth_.squares >= kLeastRemainder * fourth_.gross_squares);
}

// M between an asset and a pack of members. Lanes past the last member hold anything.
EQUIRISK_INLINE Real Moments::entries(Index asset, Index first_member) const {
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

MatrixView Moments::covariance() {
  const Index p = static_cast<Index>(members_.size()), pitch = pitch_for(p);
  const double per_root = 1 / std::sqrt(total_weight_);
  offsets_.assign(offsets_.size(), 0);
  for (Index i = 0; i < p; ++i) scalars(offsets_)[i] = scalars(sum_)[members_[i]] * per_root;

  const Blend blend = ledoit_wolf_ ? ledoit_wolf() : Blend{1 / divisor(), 0};

  const Real lanes = lane_numbers(), scale = blend.scale;
  double* matrix = matrix_.data();
  for (Index i = 0; i < p; i += kWidth) {
    for (Index j = 0; j <= i; j += kWidth) {
      Tile<double> tile;
      for (Index r = 0; r < kWidth; ++r) {
        const Index member = std::min(i + r, p - 1);
        const Real offset = -scalars(offsets_)[member];
        tile[r] = fma(offset, offsets_[j / kWidth], entries(members_[member], j)) * scale;
      }
      Tile<double> mirror = tile;
      transpose(mirror);
      for (Index r = 0; r < kWidth; ++r) {
        if (j < i) {
          tile[r].store(matrix + (i + r) * pitch + j);
        } else {
          mirror[r] = select(lanes <= static_cast<double>(r), tile[r], mirror[r]);
        }
        mirror[r].store(matrix + (j + r) * pitch + i);
      }
    }
  }
  for (Index i = 0; i < p; ++i) matrix[i * pitch + i] += blend.ridge;
  return MatrixView::of(matrix, p, pitch);
}

}  // namespace equirisk
