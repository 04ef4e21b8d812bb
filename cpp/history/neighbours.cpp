#include "history/neighbours.hpp"

#include "support/rows.hpp"

namespace equirisk {

namespace {

// The mean of so many rows is a shift near enough to the window's own to cost no digit.
constexpr Index kRowsInShift = 32;
// New terms cost about as much as a strip's products with this part of them again.
constexpr Index kPartsOfTerms = 8;

// A shared row must be finite, for the sake of the windows that give it no weight. Any window that
// holds a value so large has a variance that the solver refuses.
template <class T>
Real within_range(Real value) {
  constexpr double kLargest = std::numeric_limits<T>::max();
  return min(max(value, -kLargest), kLargest);
}

}  // namespace

Neighbours::Neighbours(const MatrixView& returns, const Estimator& estimator, Index pitch)
    : returns_(returns),
      decay_(estimator.halflife),
      n_(returns.columns),
      pitch_(pitch),
      room_(std::min(most_shared_rows(n_), 2 * returns.rows)),
      covariances_(n_, pitch, room_ + 1) {
  quick_matrix_.resize(n_ * pitch);
  if (estimator.ledoit_wolf) copy_.resize(n_ * pitch);
  resize_all((room_ + 1) * pitch, rows_, quick_rows_);
  resize_all(ceil_div(n_, kWidth), shift_, sum_, squares_, gross_, variances_);
  sources_.reserve(room_);
  weight_at_age_.resize(room_);
  for (Index age = 0; age < room_; ++age) weight_at_age_[age] = decay_.weight(age);
}

void Neighbours::start_from_sums(Moments& moments) {
  const Moments::Sums sums = moments.sums();
  sharing_ = Sharing::Sums;
  window_ = origin_ = sums.window;
  matrix_ = sums.products;
  sources_.clear();
  squares_.assign(squares_.size(), 0);
  for (Index k = 0; k < sum_.size(); ++k) {
    shift_[k] = sums.shift[k];
    gross_[k] = sums.gross[k];
    sum_[k] = sums.sum[k];
    sum_[k].store(&rows_[k * kWidth]);
    store_as(&quick_rows_[k * kWidth], sum_[k]);
  }
  for (Index i = 0; i < n_; ++i) {
    const double* row = matrix_ + i * pitch_;
    std::transform(row, row + n_, &quick_matrix_[i * pitch_],
                   [](double value) { return static_cast<float>(value); });
    scalars(squares_)[i] = row[i];
    if (copy_.size() > 0) std::copy_n(row, n_, &copy_[i * pitch_]);
  }
  if (copy_.size() > 0) matrix_ = copy_.data();
}

void Neighbours::start_from_rows(Window window) {
  sharing_ = Sharing::Rows;
  origin_ = window;
  window_ = {window.first, window.first - 1};
  matrix_ = nullptr;
  sources_.clear();
  std::fill_n(rows_.data(), pitch_, 0);
  std::fill_n(quick_rows_.data(), pitch_, 0.0f);
  for (Vector* vector : {&shift_, &sum_, &squares_, &gross_}) vector->assign(vector->size(), 0);
  const Index count = std::min(kRowsInShift, window.rows());
  const Real part = 1 / static_cast<double>(count);
  for (Index row = window.last - count + 1; row <= window.last; ++row) {
    visit_row(returns_, row,
              [&](Index k, Real values) { shift_[k] = fma(values, part, shift_[k]); });
  }
}

bool Neighbours::is_worth_keeping(Sharing wanted) const {
  if (wanted != sharing_) return false;
  const Index rows = static_cast<Index>(sources_.size());
  return matrix_ ? rows <= n_ / kPartsOfTerms
                 : rows - origin_.rows() <= origin_.rows() / kPartsOfTerms;
}

// A negative weight takes the row out of the sums.
void Neighbours::append(Index row, double weight) {
  sources_.push_back(row);
  const Index start = static_cast<Index>(sources_.size()) * pitch_;
  double* exact = &rows_[start];
  float* quick = &quick_rows_[start];
  const Real w = weight, added = std::max(weight, 0.0);
  const Real* shift = shift_.data();
  Real *sum = sum_.data(), *squares = squares_.data(), *gross = gross_.data();
  visit_row(returns_, row, [&](Index k, Real values) {
    const Real d = within_range<double>(values - shift[k]), square = d * d;
    d.store(exact + k * kWidth);
    store_as(quick + k * kWidth, within_range<float>(d));
    sum[k] = fma(w, d, sum[k]);
    squares[k] = fma(w, square, squares[k]);
    gross[k] = fma(added, square, gross[k]);
  });
  checkpoint(n_);
}

// For a row that is among the terms already.
void Neighbours::take_out(Index row, double weight) {
  const double* exact = &rows_[(row - origin_.first + 1) * pitch_];
  for (Index k = 0; k < sum_.size(); ++k) {
    const Real d = Real::load(exact + k * kWidth), weighted = d * weight;
    sum_[k] -= weighted;
    squares_[k] -= weighted * d;
  }
}

bool Neighbours::move_to(Window window, const bool* is_member) {
  const Sharing sharing = std::exchange(sharing_, Sharing::None);
  const Index entering = window.last - window_.last, leaving = window.first - window_.first;
  const Index needed = static_cast<Index>(sources_.size()) + entering + (matrix_ ? leaving : 0);
  if (needed > room_ || window.first > origin_.last) return false;

  const Real decay = decay_.weight(entering);
  for (Vector* vector : {&sum_, &squares_, &gross_}) {
    for (Index k = 0; k < vector->size(); ++k) (*vector)[k] *= decay;
  }
  for (Index row = window_.last + 1; row <= window.last; ++row)
    append(row, weight_of(window.last - row));
  for (Index row = window_.first; row < window.first; ++row) {
    const double weight = weight_of(window.last - row);
    matrix_ ? append(row, -weight) : take_out(row, weight);
  }
  window_ = window;

  const Real per_weight = 1 / decay_.total(window.rows());
  for (Index k = 0; k < sum_.size(); ++k) {
    const Real centred = squares_[k] - sum_[k] * sum_[k] * per_weight;
    const Mask is_sound = (kLeastRemainder * gross_[k] <= centred) & (centred < kInfinity);
    if (!any(~is_sound)) continue;
    for (Index i = k * kWidth; i < std::min(n_, (k + 1) * kWidth); ++i) {
      if (is_member[i] && !is_sound[i % kWidth]) return false;
    }
  }
  sharing_ = sharing;
  return true;
}

const double* Neighbours::variances(double ridge) {
  const Real per_weight = 1 / decay_.total(window_.rows());
  for (Index k = 0; k < sum_.size(); ++k) {
    variances_[k] = fma(squares_[k] - sum_[k] * sum_[k] * per_weight, per_weight, ridge);
  }
  return scalars(variances_);
}

// A row has its weight in the window, less that which it has through the origin's sums.
SharedCovariances& Neighbours::covariances(const Window* windows, const double* ridges,
                                           Index count) {
  const Index rows = static_cast<Index>(sources_.size());
  std::fill(std::copy_n(ridges, count, covariances_.ridges()), covariances_.ridges() + kStrip, 0);
  std::fill_n(covariances_.weights(0), (rows + 1) * kStrip, 0);
  for (Index column = 0; column < count; ++column) {
    const Window window = windows[column];
    const double per_weight = 1 / decay_.total(window.rows());
    if (matrix_)
      covariances_.weights(0)[column] = weight_of(window.last - origin_.last) * per_weight;
    for (Index t = 0; t < rows; ++t) {
      const Index row = sources_[t];
      const int times = window.holds(row) - (matrix_ && origin_.holds(row));
      if (times != 0)
        covariances_.weights(t + 1)[column] = times * weight_of(window.last - row) * per_weight;
    }
  }
  covariances_.share({matrix_, rows_.data()},
                     {matrix_ ? quick_matrix_.data() : nullptr, quick_rows_.data()}, rows + 1);
  return covariances_;
}

}  // namespace equirisk
