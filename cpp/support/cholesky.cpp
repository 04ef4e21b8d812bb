#include "support/cholesky.hpp"

#include <Eigen/Cholesky>

namespace equirisk {

void Cholesky::solve(double* x) const {
  const Eigen::Map<const Eigen::MatrixXd> factor(storage_.data(), n_, n_);
  Eigen::Map<Eigen::VectorXd> v(x, n_);
  for (Index j = 0; j < n_; ++j) {
    v[j] /= factor(j, j);
    v.tail(n_ - j - 1) -= v[j] * factor.col(j).tail(n_ - j - 1);
  }
  for (Index j = n_ - 1; j >= 0; --j) {
    v[j] = (v[j] - factor.col(j).tail(n_ - j - 1).dot(v.tail(n_ - j - 1))) / factor(j, j);
  }
}

bool Cholesky::factorize_tiles() {
  // Eigen keeps the scratch for products of this size on the stack.
  constexpr Index kTile = 64;
  Eigen::Map<Eigen::MatrixXd> a(storage_.data(), n_, n_);
  const auto tile = [&](Index i, Index j) {
    return a.block(i, j, std::min(kTile, n_ - i), std::min(kTile, n_ - j));
  };
  for (Index k = 0; k < n_; k += kTile) {
    Eigen::Ref<Eigen::MatrixXd> pivot = tile(k, k);
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(pivot).info() != Eigen::Success) return false;
    for (Index i = k + kTile; i < n_; i += kTile) {
      pivot.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(tile(i, k));
      for (Index j = k + kTile; j < i; j += kTile) {
        tile(i, j).noalias() -= tile(i, k) * tile(j, k).transpose();
      }
      tile(i, i).selfadjointView<Eigen::Lower>().rankUpdate(tile(i, k), -1);
      checkpoint((i - k) * kTile * kTile);
    }
  }
  return true;
}

}  // namespace equirisk
