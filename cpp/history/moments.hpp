// The mean and covariance of a moving window, updated by the rows that enter and leave it.
//
// With d = returns - shift and row weights w, it keeps W = sum w, s = sum w d and M = sum w d d'.
// The covariance is proportional to M - s s' / W. The shift is near the mean at the last rebuild,
// which keeps that difference from cancelling. A blank is a return of zero.
#pragma once

#include "covariance/outer_products.hpp"
#include "history/decay.hpp"
#include "history/window.hpp"

namespace equirisk {

// A sum that falls below this part of all that went into it has lost three digits.
inline constexpr double kLeastRemainder = 1e-3;

class Moments {
 public:
  Moments(const MatrixView& returns, const Estimator& estimator);

  // Sums the window afresh, in two passes.
  void rebuild(Window window, const Members& members);

  // Moves on to a later window. It rebuilds where updating would cost more, or lose digits.
  void move_to(Window window, const Members& members);

  double mean(Index asset) const {
    return scalars(shift_)[asset] + scalars(sum_)[asset] / total_weight_;
  }

  // The unbiased variance, before any shrinkage.
  double variance(Index asset) const;

  // The estimate is scale * (M - s s' / W) + ridge * I.
  struct Blend {
    double scale;
    double ridge;
  };
  Blend blend();

  // The estimate for the members alone, exactly symmetric, from this window's blend. It is written
  // in whole tiles, and may touch `room_for(n)` numbers. The pitch is at most `pitch_for(n)`.
  MatrixView covariance(Blend blend, double* room, Index pitch) const;
  static Index room_for(Index n) { return round_up(n, kWidth) * (round_up(n, kWidth) + kWidth); }

  // What is kept, for every asset. It lasts until the window moves.
  struct Sums {
    Window window;
    const Real *shift, *sum, *gross;
    const double* products;  // both triangles of M, with rows `pitch()` apart
  };
  Sums sums();
  Index pitch() const { return products_.pitch(); }

 private:
  // Sums over rows of q = |d|^2 on the members, which Ledoit and Wolf's intensity needs.
  struct FourthMoments {
    Vector cross;                           // sum q d
    double squares = 0, gross_squares = 0;  // sum q^2, and the same with nothing taken out
  };

  void find_shift();
  void add_rows(Index first, Index last, double sign);
  bool has_cancelled() const;
  Blend ledoit_wolf() const;
  Real entries(Index asset, Index first_member) const;

  MatrixView returns_;
  bool ledoit_wolf_;
  Decay decay_;

  Window window_;
  Members members_;
  double total_weight_ = 0;
  Vector shift_, sum_, row_;
  Vector gross_;  // the diagonal of M with nothing taken out, which bounds its rounding
  OuterProducts products_;
  Vector is_member_;
  FourthMoments fourth_;
  Vector offsets_;  // s / sqrt(W), for the members alone
};

}  // namespace equirisk
