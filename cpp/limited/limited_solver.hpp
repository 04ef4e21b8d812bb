// Risk budgets within limits, under the homogeneous definition, from products with any covariance.
//
// Each step finds a face, by minimising a separable model of F within the limits, and then takes
// Newton's step on that face. The point is optimal exactly when the model does not move it. There
// is no line search, which would make hedged problems creep.
#pragma once

#include <optional>

#include "budgeting/aversion.hpp"
#include "limited/face_newton.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

template <class Covariance>
class LimitedSolver {
 public:
  explicit LimitedSolver(const Settings& settings) : settings_(settings) {}

  // Loads the limits on the assets that `source` and the mandate leave in.
  template <class Source>
  void load(const Source& source, const Mandate& mandate) {
    if (is_reusable_ && mandate.is_shared) return;
    is_reusable_ = mandate.is_shared && !settings_.drop_missing;
    n_ = source.assets();
    at_.resize(ceil_div(n_, kWidth));
    resize_all(at_.size(), budgets_, sign_, measure_, move_, image_, gradient_, last_);
    budgets_[at_.size() - 1] = sign_[at_.size() - 1] = 0;
    for (Index i = 0; i < n_; ++i) {
      scalars(budgets_)[i] = budget_of(i, source, mandate, settings_);
      scalars(sign_)[i] = scalars(budgets_)[i] > 0 ? mandate.signs.value_or(i, 1) : 0;
    }
    region_.load(mandate, n_, scalars(sign_), settings_);
    values_.resize(2 * region_.rows());
  }

  // Whether these weights meet the limits as they are.
  bool allows(const double* weights) {
    move_[move_.size() - 1] = 0;
    for (Index i = 0; i < n_; ++i) scalars(move_)[i] = std::abs(weights[i]);
    return holds(move_);
  }

  // `cov` has loaded the same assets, and `start` may be absent. Only an outcome that has
  // converged, or says that there is no answer, is final.
  Outcome solve(Covariance& cov, const Mandate& mandate, const VectorView& start, double* weights) {
    at_.x.assign(at_.size(), 0);
    for (Index i = 0; start && i < n_; ++i) scalars(at_.x)[i] = std::abs(start[i]);
    return persist(run(cov, mandate, false, weights), cov, mandate, weights);
  }

  // Starts from the weights and the multipliers of the last solve, which converged.
  Outcome resume(Covariance& cov, const Mandate& mandate, double* weights) {
    at_.x.assign(at_.size(), 0);
    for (Index i = 0; i < n_; ++i) {
      const std::size_t column = mandate.column_of(i);
      if (column < kept_.size()) scalars(at_.x)[i] = kept_[column];
    }
    return run(cov, mandate, true, weights);
  }

  // As `solve`, for limits after leverage. The search starts from the aversion `kappa`.
  Outcome lever(Covariance& cov, const Mandate& mandate, const VectorView& start, double kappa,
                double* weights) {
    Outcome last;
    const bool is_found = find_aversion(kappa, settings_.tolerance, [&](double aversion) {
      aversion_ = aversion;
      const Index steps = last.iterations;
      last = last.converged() ? persist(resume(cov, mandate, weights), cov, mandate, weights)
                              : solve(cov, mandate, start, weights);
      last.iterations += steps;
      if (!last.converged()) return kNaN;
      const double volatility = std::sqrt(at_.variance * at_.kappa / aversion);
      return headroom(volatility, dot(at_.x, region_.invested), settings_);
    });
    if (last.converged() && !is_found) last.cause = {};
    return last;
  }

  // Whether the last answer may differ from the plain one.
  bool is_bound() const { return at_.has_drift || is_on_a_limit(); }

 private:
  static constexpr Index kMostSteps = 50;
  // Nearly every problem has ended by this step. The rest get more care.
  static constexpr Index kUsualSteps = 10;
  // A limit that is broken by less than this holds. Users are promised 1e-9.
  static constexpr double kFeasible = 1e-11;
  // The usual error of the day before's weights.
  static constexpr double kNearError = 0.03;

  Outcome run(Covariance& cov, const Mandate& mandate, bool resumes, double* weights) {
    if (const auto fault = find_crossed_bounds()) return {*fault};
    prepare(cov, mandate);
    face_.reset(region_, resumes);
    newton_.resize(region_);
    std::copy_n(at_.b.data(), at_.size(), face_.b.data());
    at_.multiply(cov, Precision::Quick, at_.x, at_.q);

    Outcome outcome;
    double error = resumes ? kNearError : 1;
    for (;; ++outcome.iterations) {
      const bool is_late = outcome.iterations >= kUsualSteps;
      if (!at_.update()) return without_risk(holds(at_.x), outcome);
      const auto end = find_face(error, is_late);
      if (end == Separable::End::Infeasible) return {face_.conflict};
      if (end == Separable::End::Stuck) return outcome;
      outcome.error = error = measure_error();
      if (outcome.iterations > 0 && error <= settings_.tolerance &&
          face_.residual <= Separable::kRounding && holds(at_.x)) {
        return conclude(cov, mandate, outcome, weights);
      }
      if (outcome.iterations ==
          std::min(at_.ridge > 0 ? 2 * kUsualSteps : kMostSteps, settings_.step_limit()))
        return outcome;
      if (outcome.iterations == 0) guard_against_asymmetry(cov);
      // A late search that is still far off is going round a cycle of faces. Shorter steps leave
      // it.
      const bool is_damped = is_late && error > kNearError;
      if (is_damped) std::copy_n(at_.x.data(), at_.size(), last_.data());
      if (!approach_face(cov)) return without_risk(holds(at_.x), outcome);
      step_on_face(cov, std::min(error, is_late ? 0.1 : 1.0));
      const double kept = outcome.iterations % 2 ? 0.5 : 0.8;
      for (Index k = 0; is_damped && k < at_.size(); ++k) at_.x[k] += kept * (last_[k] - at_.x[k]);
      at_.multiply(cov, Precision::Exact, at_.x, at_.q);
    }
  }

  // Where strong hedges meet many bounds, steps can swing between faces for ever. A ridge makes the
  // model nearly exact, and it is then taken away in stages, each of which starts near its answer.
  Outcome persist(Outcome last, Covariance& cov, const Mandate& mandate, double* weights) {
    // With fewer assets, the dense kernel is the quicker way out.
    constexpr Index kFewestAssets = 200;
    constexpr double kShortestStride = 1.1, kLargestRidge = 1e12;
    if (last.cause.status != Status::NotConverged || n_ < kFewestAssets) return last;
    double settled = kInfinity, stride = 8, negligible = 0.1;
    at_.ridge = static_cast<double>(n_);
    while (last.iterations < settings_.step_limit()) {
      const bool is_first = settled == kInfinity;
      if (is_first) at_.x.assign(at_.size(), 0);
      const Index steps = last.iterations + 1;
      last = is_first ? run(cov, mandate, false, weights) : resume(cov, mandate, weights);
      last.iterations += steps;
      if (last.converged() && at_.ridge > 0) {
        last.cause = {};
        settled = at_.ridge;
        prices_ = face_.multipliers;
      } else if (last.cause.status != Status::NotConverged) {
        break;
      } else if (is_first) {
        if ((at_.ridge *= 100) > kLargestRidge) break;
        continue;
      } else {
        at_.ridge > 0 ? stride = std::sqrt(stride) : negligible /= 10;
        if (stride < kShortestStride) break;
        face_.multipliers = prices_;
      }
      at_.ridge = settled / stride < negligible ? 0 : settled / stride;
    }
    at_.ridge = 0;
    return last;
  }

  std::optional<Fault> find_crossed_bounds() const {
    for (Index i = 0; i < n_; ++i) {
      if (scalars(region_.lower)[i] <= scalars(region_.upper)[i]) continue;
      Fault fault = Fault::because(Status::Infeasible, Reason::LowerBounds);
      fault.add(Reason::UpperBounds);
      fault.first = i;
      return fault;
    }
    return std::nullopt;
  }

  void prepare(const Covariance& cov, const Mandate& mandate) {
    const Vector& scale = cov.scale();
    at_.has_drift = bool(mandate.expected_returns);
    at_.drift.assign(at_.size(), 0);
    for (Index i = 0; at_.has_drift && i < n_; ++i)
      scalars(at_.drift)[i] = mandate.expected_returns[i];

    // A position that a cap closes gives up its budget.
    Real least_scale = kInfinity, most = 0, sum = 0, total = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      at_.b[k] = where(region_.upper[k] > 0, budgets_[k]);
      most = max(most, at_.b[k]);
      least_scale = min(least_scale, select(at_.b[k] > 0, abs(scale[k]), kInfinity));
    }
    const double unit = -(-least_scale).largest(), per_most = 1 / most.largest();
    for (Index k = 0; k < at_.size(); ++k) sum += at_.b[k] *= per_most;
    const double per_sum = 1 / sum.sum();
    for (Index k = 0; k < at_.size(); ++k) {
      const Mask is_held = at_.b[k] > 0;
      at_.b[k] *= per_sum;
      at_.volatility[k] = where(is_held, unit / abs(scale[k]));
      at_.drift[k] = where(is_held, at_.drift[k] * sign_[k] * (unit / settings_.risk_multiple));
      total += move_[k] = where(is_held, sqrt(at_.b[k]) / at_.volatility[k]);
    }
    at_.is_levered = settings_.after_leverage;
    if (at_.is_levered) at_.kappa = aversion_ / std::pow(unit * mandate.target, 2);
    // Without a start of its own, an asset takes the weight that it would have if uncorrelated.
    const double per_total = 1 / (at_.is_levered ? std::sqrt(at_.kappa) : total.sum());
    for (Index k = 0; k < at_.size(); ++k) {
      at_.x[k] = where(at_.b[k] > 0, select(at_.x[k] > 0, at_.x[k], move_[k] * per_total));
    }
  }

  bool is_on_a_limit() const {
    Mask is_clipped = Mask::none();
    for (Index k = 0; k < at_.size(); ++k) is_clipped |= (at_.b[k] > 0) & (face_.is_free[k] < 1);
    return any(is_clipped) || face_.active_rows().size() > (at_.is_levered ? 0 : 1);
  }

  bool holds(const Vector& x) {
    Real breach = 0;
    for (Index k = 0; k < x.size(); ++k)
      breach = max(breach, max(region_.lower[k] - x[k], x[k] - region_.upper[k]));
    region_.measure(x, values_.data(), values_.data() + region_.rows());
    bool all = breach.largest() <= 0;
    for (Index r = 0; r < region_.rows(); ++r) {
      const double slack = kFeasible * std::min(1.0, values_[region_.rows() + r]);
      all &=
          region_.row_lower[r] - slack <= values_[r] && values_[r] <= region_.row_upper[r] + slack;
    }
    return all;
  }

  // The model has F's gradient and barrier, and a diagonal for the curvature of the risk.
  Separable::End find_face(double error, bool is_late) {
    for (Index k = 0; k < at_.size(); ++k) {
      face_.d[k] = select(at_.b[k] > 0, at_.own_curvature(k), 1);
      face_.c[k] = at_.a[k] - face_.d[k] * at_.x[k];
    }
    // How nearly the rows must hold. Where few assets are free, they bear all that is missed.
    constexpr double kLoosest = 1e-4;
    const double usual =
        std::clamp(kLoosest * error * error * error, Separable::kRounding, kLoosest);
    return face_.solve(region_, is_late ? kEpsilon : usual);
  }

  // The force that moves each x_i to z_i, times x_i, as a part of its budget, or of its share of
  // the risk where limits have made that far larger. Where no limit binds, it is
  // |share / budget - 1|. Elsewhere it is doubled, so as to hold for multipliers fitted afresh.
  double measure_error() {
    constexpr double kLeastShare = 1.0 / 64;
    const bool is_plain = !is_on_a_limit();
    Real error = 0, poison = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      const Mask is_held = at_.b[k] > 0;
      move_[k] = face_.z[k] - at_.x[k];
      gradient_[k] =
          where(is_held, (face_.d[k] + at_.b[k] * at_.inverse_x[k] / face_.z[k]) * move_[k]);
      measure_[k] =
          where(is_held, at_.x[k] / max(at_.b[k], kLeastShare * abs(at_.a[k] * at_.x[k])));
      error = max_size(error, gradient_[k] * measure_[k]);
      poison += gradient_[k];
    }
    // Off the limits, the total's multiplier is zero at the answer, and must not hide a part of the
    // error.
    for (Index k = 0; is_plain && k < at_.size(); ++k) {
      error = max_size(error, where(at_.b[k] > 0, at_.a[k] * at_.x[k] / at_.b[k] - 1));
    }
    return std::isfinite(poison.sum()) ? error.largest() * (is_plain ? 1 : 2) : kNaN;
  }

  // Takes the model of F at z, or as near to z as the separable model holds, and leaves its
  // gradient at z. False if that point has no risk.
  bool approach_face(Covariance& cov) {
    at_.multiply(cov, Precision::Quick, move_, image_);
    const double promised = dot(gradient_, move_);
    const double along = at_.is_levered ? 0 : dot(at_.a, move_);
    double curvature = promised + at_.kappa * dot(move_, image_) - 2 * along * along;
    for (Index k = 0; k < at_.size(); ++k) gradient_[k] = face_.d[k] * move_[k];
    curvature -= dot(gradient_, move_);
    // A move that undoes a hedge curves F far more than its diagonal says.
    const double length = curvature > 1.5 * promised ? promised / curvature : 1;
    for (Index k = 0; k < at_.size(); ++k) {
      at_.x[k] = fma(move_[k], length - 1, face_.z[k]);
      at_.q[k] = fma(image_[k], length, at_.q[k]);
      move_[k] *= 1 - length;
      gradient_[k] = image_[k] * (1 - length);
    }
    if (!at_.update()) return false;
    if (length < 1) at_.curve(move_, gradient_);
    for (Index k = 0; k < at_.size(); ++k) gradient_[k] += at_.a[k] - at_.b[k] * at_.inverse_x[k];
    face_.add_prices(region_, gradient_);
    return true;
  }

  // The step may cross a limit. Pulling it back would undo the hedges that it has set, and the next
  // face would be found from a gradient that is mostly noise.
  void step_on_face(Covariance& cov, double error) {
    constexpr double kDeepestFall = 0.1;
    // The step leaves an error near the square of this one, so solving further is wasted.
    const double target = std::max(0.1 * error * error, settings_.tolerance / 8);
    newton_.solve(cov, at_, region_, face_, gradient_, measure_, target);
    for (Index k = 0; k < at_.size(); ++k)
      at_.x[k] = max(face_.z[k] + newton_.step[k], kDeepestFall * face_.z[k]);
  }

  // Products read one triangle. Hedges magnify what the other may differ by.
  void guard_against_asymmetry(Covariance& cov) const {
    if constexpr (Covariance::kIsDense) {
      const double undiversified = dot(at_.x, at_.volatility);
      const double blur = cov.hidden_asymmetry() * at_.kappa * undiversified * undiversified;
      if (blur > settings_.tolerance / 16) cov.rule_out_asymmetry();
    }
  }

  Outcome without_risk(bool is_inside, Outcome outcome) const {
    if (is_inside && at_.has_drift && at_.variance > 0)
      outcome.cause = Fault::no_solution(Reason::ReturnCoversRisk);
    return outcome;
  }

  // Whether the point is an answer, and not one on the way to none.
  bool is_trustworthy(double undiversified) const {
    // Rows that hold a weight so far below its due may force it to zero, which frees its budget.
    constexpr double kHardestSqueeze = 1e-7;
    const double due = std::max(at_.kappa * undiversified, 1 / undiversified);
    Mask is_squeezed = Mask::none();
    Real gross = 0;
    for (Index k = 0; k < at_.size(); ++k) {
      const Real share = at_.x[k] * at_.volatility[k] * due;
      is_squeezed |= (face_.is_free[k] > 0) & (share < kHardestSqueeze * at_.b[k]);
      gross += at_.x[k];
    }
    return !any(is_squeezed) && is_net_positive(1.0, gross.sum());
  }

  Outcome conclude(const Covariance& cov, const Mandate& mandate, Outcome outcome,
                   double* weights) {
    const double undiversified = dot(at_.x, at_.volatility);
    if (!is_trustworthy(undiversified)) return outcome;
    if (at_.variance <= riskless_ratio(cov.epsilon()) * undiversified * undiversified) {
      return {Fault::no_solution(Reason::RisklessMix), kNaN, outcome.iterations};
    }
    for (Index i = 0; i < n_; ++i) weights[i] = scalars(at_.x)[i] * scalars(sign_)[i] + 0.0;
    kept_.assign(mandate.column_of(n_ - 1) + 1, 0);
    for (Index i = 0; i < n_; ++i) kept_[mandate.column_of(i)] = scalars(at_.x)[i];
    outcome.cause = {Status::Converged};
    return outcome;
  }

  const Settings& settings_;
  Index n_ = 0;
  bool is_reusable_ = false;  // whether the loaded mandate is that of every problem of the call
  double aversion_ = 0;       // after leverage
  Region region_;
  LogRisk at_;
  Separable face_;
  FaceNewton newton_;
  Vector budgets_, sign_, measure_, move_, image_, gradient_, last_;
  std::vector<double> values_, prices_;
  std::vector<double> kept_;  // the last answer, by the caller's column
};

}  // namespace equirisk
