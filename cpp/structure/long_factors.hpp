// min y'Cy / 2 - sum a_i ln y_i - sum f_j ln (B'y)_j over y >= 0, where a may be zero.
//
// A primal-dual interior-point method. With the exposures x and the prices s and u, it solves
//   C y = s + B u,   B'y = x,   y s = a + mu / n,   x u = f + mu / k,
// as mu falls to zero. It needs no start with positive exposures, and if there is none, u grows
// into the proof.
#pragma once

#include "structure/correlations.hpp"
#include "support/thresholds.hpp"

namespace equirisk {

class LongFactors {
 public:
  Eigen::VectorXd answer;

  // A fault counts its factors among the columns of `b`.
  Outcome solve(Correlations& c, const Eigen::MatrixXd& b, const Eigen::VectorXd& a,
                const Eigen::VectorXd& f, double tolerance) {
    constexpr Index kMostSteps = 300;
    constexpr double kFastestFall = 0.02, kLeastMu = 1e-40;
    const double n = static_cast<double>(b.rows()), k = static_cast<double>(b.cols());
    sizes_ = b.cwiseAbs();
    y_.setOnes(b.rows());
    c.multiply(y_, q_);
    y_ /= std::sqrt(std::max(q_.sum(), 1.0));
    s_ = (n * y_).cwiseInverse();
    x_.noalias() = sizes_.transpose() * y_;
    u_ = (k * x_).cwiseInverse();

    Outcome outcome{{}, kInfinity};
    for (double mu = 1; outcome.iterations < kMostSteps; ++outcome.iterations) {
      c.multiply(y_, q_);
      if (y_.dot(q_) <= riskless_ratio(kEpsilon) * y_.sum() * y_.sum())
        return {Fault::no_solution(Reason::RisklessMix)};
      if (const auto fault = disproof(b)) return {*fault};
      if (!c.factorize(ds_ = s_.cwiseQuotient(y_), b, du_ = u_.cwiseQuotient(x_))) break;

      // The change of each price, were y to stand still.
      dx_.noalias() = b.transpose() * y_;
      dx_ -= x_;
      ds_ = (a.array() + mu / n) / y_.array() - s_.array();
      du_ = (f.array() + mu / k - u_.array() * dx_.array()) / x_.array();
      dy_.noalias() = b * du_;
      dy_ += ds_ + s_ - q_;
      c.solve(dy_);
      exposures_.noalias() = b.transpose() * dy_;
      dx_ += exposures_;
      ds_.array() -= s_.array() * dy_.array() / y_.array();
      du_.array() -= u_.array() * (1 + exposures_.array() / x_.array());

      const double fall =
          std::max({fall_of(y_, dy_), fall_of(s_, ds_), fall_of(x_, dx_), fall_of(u_, du_)});
      const double length = kDeepestCut / std::max(kDeepestCut, fall);
      y_ += length * dy_;
      s_ += length * ds_;
      x_ += length * dx_;
      u_ += length * du_;
      mu = std::max(mu * std::max(kFastestFall, 1 - length * length), kLeastMu);

      const double before = std::exchange(outcome.error, error(c, b, a, f));
      if (outcome.error <= tolerance && outcome.error >= before / 2) break;
    }
    outcome.cause = outcome.error <= tolerance
                        ? Fault{Status::Converged}
                        : Fault::because(Status::NotConverged, Reason::Stalled);
    return outcome;
  }

 private:
  static double fall_of(const Eigen::VectorXd& values, const Eigen::VectorXd& step) {
    return values.size() ? -step.cwiseQuotient(values).minCoeff() : 0;
  }

  // If B u has no positive entry, no long portfolio has every exposure positive.
  std::optional<Fault> disproof(const Eigen::MatrixXd& b) {
    constexpr double kRounding = 1e-9, kBlamed = 1e-3;
    if (b.cols() == 0) return std::nullopt;
    force_.noalias() = b * u_;
    if (force_.maxCoeff() > kRounding * u_.maxCoeff()) return std::nullopt;
    Fault fault = Fault::no_solution(Reason::NoExposure);
    // A factor that no asset loads on positively is enough by itself.
    const bool has_lone = b.colwise().maxCoeff().minCoeff() <= 0;
    for (Index j = 0; j < b.cols(); ++j) {
      if (has_lone ? b.col(j).maxCoeff() <= 0 : u_[j] > kBlamed * u_.maxCoeff()) fault.add_row(j);
    }
    return fault;
  }

  // Rounds to zero the weights that their prices are driving there, and takes the gradient afresh.
  // Each entry counts as a part of its terms, of which Cy is at most one.
  double error(Correlations& c, const Eigen::MatrixXd& b, const Eigen::VectorXd& a,
               const Eigen::VectorXd& f) {
    answer = (a.array() == 0 && y_.array() < s_.array() * y_.maxCoeff()).select(0, y_);
    exposures_.noalias() = b.transpose() * answer;
    if (!(exposures_.array() > 0).all()) return kInfinity;
    exposures_ = f.cwiseQuotient(exposures_);
    c.multiply(answer, force_);
    force_.noalias() -= b * exposures_;
    q_.noalias() = sizes_ * exposures_;
    double worst = 0;
    for (Index i = 0; i < answer.size(); ++i) {
      const double push = answer[i] > 0 ? a[i] / answer[i] : std::max(force_[i], 0.0);
      const double miss = std::abs(force_[i] - push) / (1 + q_[i] + push);
      if (!(miss <= worst)) worst = std::isnan(miss) ? kInfinity : miss;
    }
    return worst;
  }

  Eigen::MatrixXd sizes_;
  Eigen::VectorXd y_, s_, q_, dy_, ds_, force_;  // by asset
  Eigen::VectorXd x_, u_, dx_, du_, exposures_;  // by factor
};

}  // namespace equirisk
