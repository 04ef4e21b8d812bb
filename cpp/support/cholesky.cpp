#include "support/cholesky.hpp"

#include <Eigen/Cholesky>

namespace equirisk {

using Factor = Eigen::Map<const Eigen::MatrixXd>;

void Cholesky::solve_lower(double* x) const {
  Eigen::Map<Eigen::VectorXd> v(x, n_);
  if (is_diagonal_) {
    v.array() /= Eigen::Map<const Eigen::ArrayXd>(storage_.data(), n_);
  } else {
    Factor(storage_.data(), n_, n_).triangularView<Eigen::Lower>().solveInPlace(v);
  }
}

void Cholesky::solve_upper(double* x) const {
  if (is_diagonal_) return solve_lower(x);
  Eigen::Map<Eigen::VectorXd> v(x, n_);
  Factor(storage_.data(), n_, n_).transpose().triangularView<Eigen::Upper>().solveInPlace(v);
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
