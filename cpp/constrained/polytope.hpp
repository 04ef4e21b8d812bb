// The points x that the limits allow, where the weights are w = scale * x.
//
// It lists no limits. It finds the one that a point breaks most, and writes that one out.
#pragma once

#include <cmath>
#include <optional>

#include "constrained/active_set.hpp"
#include "support/request.hpp"

namespace equirisk {

// A limit that is broken by less than this, in weight, holds. Users are promised 1e-9.
inline constexpr double kFeasible = 1e-11;

struct Breach {
  double amount = 0;  // as a part of the whole portfolio
  Limit::Kind kind = Limit::Kind::Floor;
  Index index = 0;
  double side = 1;  // 1 above the limit, -1 below it
};

class Polytope {
 public:
  VectorXd scale;
  VectorXd invested;  // invested'x is the sum of the weights, or of their sizes
  VectorXd floor;     // x >= floor, which may be -infinity
  VectorXd total;     // total'x = 1, if has_total
  bool has_total = false;
  // In a cone, each limit applies to w / invested'x, so that x has no scale of its own.
  bool is_cone = false;
  // After leverage there is neither: the limits apply to w, whatever its sum.
  bool is_levered = false;

  // Takes the limits on the assets `held`. The assets `present` include those held at zero.
  void load(const Mandate& mandate, const std::vector<Index>& held,
            const std::vector<Index>& present) {
    const Index n = static_cast<Index>(held.size());
    for (VectorXd* vector : {&scale, &invested, &floor, &total, &lower_, &upper_, &previous_, &w_,
                             &trades_, &sides_}) {
      vector->resize(n);
    }
    for (Index k = 0; k < n; ++k) {
      lower_[k] = mandate.lower.value_or(held[k], -kInfinity);
      upper_[k] = mandate.upper.value_or(held[k], kInfinity);
      previous_[k] = mandate.previous.value_or(held[k], 0);
    }
    // What was held outside these assets has to be sold, and uses up its part of the turnover.
    turnover_ = mandate.limits ? mandate.limits->max_turnover + previous_.lpNorm<1>() : kInfinity;
    for (Index i = 0; mandate.limits && mandate.previous && i < mandate.limits->rows.columns; ++i) {
      turnover_ -= std::abs(mandate.previous.at(nullptr)[i]);
    }
    load_rows(mandate, held, present);
  }

  double lower(Index k) const { return lower_[k]; }
  double upper(Index k) const { return upper_[k]; }
  double previous(Index k) const { return previous_[k]; }

  // The size of the whole portfolio at x, against which breaches are measured.
  double unit(const VectorXd& x) const {
    const double gross = scale.cwiseProduct(x).lpNorm<1>();
    return std::max(is_cone ? std::abs(invested.dot(x)) : 1, gross / kMostLeverage);
  }

  // `near` is a point that is known to have a sensible size.
  Breach worst_breach(const VectorXd& x, const VectorXd& near) {
    w_ = scale.cwiseProduct(x);
    const double whole = is_cone ? invested.dot(x) : 1;
    unit_ = unit(near);
    Breach worst;
    const auto consider = [&](double amount, Limit::Kind kind, Index index, double side) {
      if (amount > worst.amount) worst = {amount, kind, index, side};
    };
    const auto between = [&](double value, double low, double high, Limit::Kind below,
                             Limit::Kind above, Index index) {
      if (low > -kInfinity) consider(low * whole - value, below, index, -1);
      if (high < kInfinity) consider(value - high * whole, above, index, 1);
    };

    // Beside cash, a stock's weight can be negligible while its risk is not.
    least_floor_scale_ = unit_ / near.lpNorm<1>();
    for (Index k = 0; k < x.size(); ++k) {
      consider((floor[k] - x[k]) * floor_scale(k), Limit::Kind::Floor, k, -1);
      between(w_[k], lower_[k], upper_[k], Limit::Kind::Lower, Limit::Kind::Upper, k);
    }
    for (Index r = 0; r < rows_.cols(); ++r) {
      between(rows_.col(r).dot(w_), row_lower_[r], row_upper_[r], Limit::Kind::Row,
              Limit::Kind::Row, r);
    }
    if (turnover_ < kInfinity) {
      trades_ = w_ - whole * previous_;
      consider(trades_.lpNorm<1>() - whole * turnover_, Limit::Kind::Turnover, 0, 1);
    }
    if (has_total) {
      const double excess = total.dot(x) - 1;
      consider(std::abs(excess), Limit::Kind::Total, 0, excess > 0 ? 1 : -1);
    }
    worst.amount /= unit_;
    return worst;
  }

  // The rest of these are about the point that `worst_breach` last saw.

  // Takes each asset to be bought or sold as it is there.
  void choose_sides() { sides_ = (trades_.array() < 0).select(-1, VectorXd::Ones(trades_.size())); }
  void switch_side(Index k) { sides_[k] = -sides_[k]; }

  // The asset that is furthest on the wrong side, if that accounts for a part of the breach.
  std::optional<Breach> worst_side(const Breach& turnover) const {
    Index k;
    const double wrong = -sides_.cwiseProduct(trades_).minCoeff(&k);
    if (!(4 * wrong * trades_.size() > turnover.amount * unit_)) return std::nullopt;
    return Breach{turnover.amount, Limit::Kind::Hold, k, -sides_[k]};
  }

  Limit describe(const Breach& breach, VectorXd& normal) const {
    const Index k = breach.index;
    Limit limit{breach.kind, k};
    normal.setZero();
    switch (breach.kind) {
      case Limit::Kind::Floor:
        normal[k] = -floor_scale(k);
        limit.offset = floor[k] * normal[k];
        return limit;
      case Limit::Kind::Total:
        normal = breach.side * total;
        return {breach.kind, k, true, breach.side};
      case Limit::Kind::Lower:
      case Limit::Kind::Upper:
        normal[k] = breach.side;
        limit.offset = breach.side > 0 ? upper_[k] : -lower_[k];
        limit.is_equality = lower_[k] == upper_[k];
        break;
      case Limit::Kind::Row:
        normal = breach.side * rows_.col(k);
        limit.offset = breach.side > 0 ? row_upper_[k] : -row_lower_[k];
        limit.is_equality = row_lower_[k] == row_upper_[k];
        break;
      case Limit::Kind::Turnover:
        normal = sides_;
        limit.offset = turnover_ + sides_.dot(previous_);
        break;
      case Limit::Kind::Hold:
        normal[k] = breach.side;
        limit.offset = breach.side * previous_[k];
        break;
    }
    from_weights(limit, normal);
    return limit;
  }

  // Turns a limit on the weights into one on x.
  void from_weights(Limit& limit, Eigen::Ref<VectorXd> normal) const {
    normal.array() *= scale.array();
    if (!is_cone) return;
    normal -= std::exchange(limit.offset, 0.0) * invested;
    // A limit that only repeats the sum of the weights cancels, and its rounding is no limit.
    normal = (normal.array().abs() > 4 * kEpsilon * scale.array().abs()).select(normal, 0);
  }

 private:
  // Past this ratio of gross to net weight, rounding alone would breach a limit on the net.
  static constexpr double kMostLeverage = 1e3;

  double floor_scale(Index k) const { return std::max(std::abs(scale[k]), least_floor_scale_); }

  void load_rows(const Mandate& mandate, const std::vector<Index>& held,
                 const std::vector<Index>& present) {
    const Limits given = mandate.limits ? *mandate.limits : Limits{};
    const Index count = given.rows.rows;
    rows_.resize(scale.size(), count);
    row_lower_.setConstant(count, -kInfinity);
    row_upper_.setConstant(count, kInfinity);
    for (Index r = 0; r < count; ++r) {
      const auto entry = [&](Index i) {
        const double sign = given.is_gross(r) ? mandate.signs.value_or(i, 1) : 1;
        return sign * given.rows(r, mandate.column_of(i));
      };
      double largest = 0;
      for (const Index i : present) largest = std::max(largest, std::abs(entry(i)));
      // A row whose assets are all absent does not apply.
      if (largest == 0) {
        rows_.col(r).setZero();
        continue;
      }
      for (Index k = 0; k < scale.size(); ++k) rows_(k, r) = entry(held[k]) / largest;
      row_lower_[r] = given.row_lower[r] / largest;
      row_upper_[r] = given.row_upper[r] / largest;
    }
  }

  VectorXd lower_, upper_, previous_, row_lower_, row_upper_, w_, trades_;
  VectorXd sides_;  // 1 for an asset that the turnover limit counts as bought, -1 as sold
  MatrixXd rows_;   // one in each column, scaled to a largest entry of one
  double turnover_ = kInfinity;
  double unit_ = 1, least_floor_scale_ = 0;
};

}  // namespace equirisk
