// The correlations C of some assets, for products and for systems in C + diag(d) + B diag(w) B'.
#pragma once

#include <Eigen/Core>

#include "covariance/factor_root.hpp"
#include "covariance/factor_view.hpp"
#include "support/cholesky.hpp"

namespace equirisk {

class Correlations {
 public:
  Eigen::VectorXd volatility;

  virtual ~Correlations() = default;

  // Whether every mix of the assets, with shorts too, has more risk than rounding.
  virtual bool is_definite() = 0;
  virtual void multiply(const Eigen::VectorXd& x, Eigen::VectorXd& out) = 0;
  virtual bool factorize(const Eigen::VectorXd& d, const Eigen::MatrixXd& b,
                         const Eigen::VectorXd& w) = 0;
  virtual void solve(Eigen::VectorXd& x) = 0;

 protected:
  void solve_factorized(double* x) const {
    cholesky_.solve_lower(x);
    cholesky_.solve_upper(x);
  }

  Cholesky cholesky_;
};

class DenseCorrelations final : public Correlations {
 public:
  // The matrix has passed the checks.
  void load(const MatrixView& cov, const std::vector<Index>& held) {
    const Index n = static_cast<Index>(held.size());
    epsilon_ = cov.epsilon();
    volatility.resize(n);
    c_.resize(n, n);
    for (Index k = 0; k < n; ++k) {
      volatility[k] = std::sqrt(cov.variance(held[k]));
      for (Index l = 0; l <= k; ++l) {
        const double entry = cov(held[k], held[l]) / 2 + cov(held[l], held[k]) / 2;
        c_(k, l) = c_(l, k) = entry / volatility[k] / volatility[l];
      }
      checkpoint(k);
    }
  }

  bool is_definite() override {
    const double least = riskless_ratio(epsilon_);
    return cholesky_.factorize(c_.rows(),
                               [&](Index i, Index j) { return c_(i, j) - (i == j) * least; });
  }

  void multiply(const Eigen::VectorXd& x, Eigen::VectorXd& out) override { out.noalias() = c_ * x; }

  bool factorize(const Eigen::VectorXd& d, const Eigen::MatrixXd& b,
                 const Eigen::VectorXd& w) override {
    across_ = (b * w.cwiseSqrt().asDiagonal()).transpose();
    return cholesky_.factorize(c_.rows(), [&](Index i, Index j) {
      return c_(i, j) + across_.col(i).dot(across_.col(j)) + (i == j ? d[i] : 0);
    });
  }

  void solve(Eigen::VectorXd& x) override { solve_factorized(x.data()); }

 private:
  double epsilon_ = kEpsilon;
  Eigen::MatrixXd c_, across_;
};

// C = U U' + diag(specific), whose systems take Woodbury's identity, in O(nk) memory.
class ModelCorrelations final : public Correlations {
 public:
  // The model has passed the checks.
  void load(const FactorView& model, const std::vector<Index>& held) {
    root_.load(model.factor_cov);
    const Index n = static_cast<Index>(held.size());
    u_.setZero(n, root_.rank());
    volatility.resize(n);
    specific_.resize(n);
    for (Index k = 0; k < n; ++k) {
      for (Index j = 0; j < u_.cols(); ++j) {
        for (Index f = 0; f < model.factors(); ++f)
          u_(k, j) += model.loadings(held[k], f) * root_.column(j)[f];
      }
      const double variance = u_.row(k).squaredNorm() + model.specific[held[k]];
      volatility[k] = std::sqrt(variance);
      specific_[k] = model.specific[held[k]] / variance;
      u_.row(k) /= volatility[k];
      checkpoint(u_.cols() * model.factors());
    }
  }

  bool is_definite() override { return specific_.minCoeff() > riskless_ratio(kEpsilon); }

  void multiply(const Eigen::VectorXd& x, Eigen::VectorXd& out) override {
    exposures_.noalias() = u_.transpose() * x;
    out.noalias() = u_ * exposures_;
    out += specific_.cwiseProduct(x);
  }

  bool factorize(const Eigen::VectorXd& d, const Eigen::MatrixXd& b,
                 const Eigen::VectorXd& w) override {
    per_root_ = (specific_ + d).cwiseSqrt().cwiseInverse();
    v_.resize(u_.rows(), u_.cols() + b.cols());
    v_.leftCols(u_.cols()) = per_root_.asDiagonal() * u_;
    v_.rightCols(b.cols()) = per_root_.asDiagonal() * b * w.cwiseSqrt().asDiagonal();
    return cholesky_.factorize(v_.cols(), [&](Index i, Index j) {
      checkpoint(v_.rows());
      return v_.col(i).dot(v_.col(j)) + (i == j);
    });
  }

  void solve(Eigen::VectorXd& x) override {
    x.array() *= per_root_.array();
    inner_.noalias() = v_.transpose() * x;
    solve_factorized(inner_.data());
    x.noalias() -= v_ * inner_;
    x.array() *= per_root_.array();
  }

 private:
  FactorRoot root_;
  Eigen::MatrixXd u_, v_;
  Eigen::VectorXd specific_, per_root_, exposures_, inner_;
};

}  // namespace equirisk
