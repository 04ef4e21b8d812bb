// The objective x'Cx / 2, for sqp.hpp.
//
// Its model has a small ridge, so that a singular C does no harm. The ridge is centred on the last
// point and not on zero, so it slows the steps a little and does not move the minimum.
#pragma once

#include "constrained/active_set.hpp"

namespace equirisk {

class Variance {
 public:
  static constexpr bool kIsQuadratic = true;

  double value = 0;
  VectorXd gradient;

  // `epsilon` is that of the caller's matrix, whose rounding may have left C slightly indefinite.
  void load(const MatrixXd& correlation, double epsilon) {
    c_ = &correlation;
    epsilon_ = epsilon;
    gradient.resize(correlation.rows());
  }

  bool evaluate(const VectorXd& x) {
    gradient.noalias() = *c_ * x;
    value = gradient.dot(x) / 2;
    size_ = x.lpNorm<1>();
    return true;
  }

  Fault fault() const { return {}; }
  void settle(VectorXd&) const {}
  bool has_outgrown_model(const VectorXd&) const { return false; }
  double longest_step(const VectorXd&, const VectorXd&) const { return 1; }
  double yardstick(const VectorXd&, Index) const { return 1 / size_; }
  double noise() const { return blur_ * c_->rows() * size_ * size_; }
  void magnitudes(const VectorXd&, VectorXd& out) const {
    out.setConstant(blur_ / kEpsilon * size_);
  }

  bool factorize(const VectorXd& x, const VectorXd&, ActiveSet& active) {
    const auto with_ridge = [&](double ridge) {
      return active.hessian.factorize(
          x.size(), [&](Index i, Index j) { return (*c_)(i, j) + (i == j ? ridge : 0); });
    };
    blur_ = kEpsilon;
    if (with_ridge(kRidge)) return true;
    blur_ = epsilon_;
    return with_ridge(kRidge + x.size() * epsilon_);
  }

 private:
  // Small beside any eigenvalue that matters, and large enough to leave each step six good digits.
  static constexpr double kRidge = 1e-10;

  const MatrixXd* c_ = nullptr;
  double epsilon_ = kEpsilon;
  double blur_ = kEpsilon;  // how far the entries of C can be trusted
  double size_ = 1;
};

}  // namespace equirisk
