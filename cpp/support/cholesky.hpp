// A Cholesky factorisation in place, tile by tile.
//
// On a whole large matrix, Eigen's would take scratch from the heap and could not be interrupted.
#pragma once

#include <Eigen/Cholesky>

#include "support/buffer.hpp"
#include "support/interrupt.hpp"

namespace equirisk {

class Cholesky {
 public:
  // Factorises the matrix whose lower triangle is entry(i, j). False if it is not positive
  // definite.
  template <class Entry>
  bool factorize(Index n, const Entry& entry) {
    n_ = n;
    storage_.resize(n * n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) storage_[j * n + i] = entry(i, j);
      checkpoint(n);
    }
    return factorize_tiles();
  }

  // x <- (L L')^-1 x
  void solve(double* x) const {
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

 private:
  // Eigen keeps the scratch for products of this size on the stack.
  static constexpr Index kTile = 64;

  bool factorize_tiles() {
    Eigen::Map<Eigen::MatrixXd> a(storage_.data(), n_, n_);
    const auto tile = [&](Index i, Index j) {
      return a.block(i, j, std::min(kTile, n_ - i), std::min(kTile, n_ - j));
    };
    for (Index k = 0; k < n_; k += kTile) {
      Eigen::Ref<Eigen::MatrixXd> pivot = tile(k, k);
      if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(pivot).info() != Eigen::Success) return false;
      for (Index i = k + kTile; i < n_; i += kTile) {
        pivot.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(
            tile(i, k));
        for (Index j = k + kTile; j < i; j += kTile) {
          tile(i, j).noalias() -= tile(i, k) * tile(j, k).transpose();
        }
        tile(i, i).selfadjointView<Eigen::Lower>().rankUpdate(tile(i, k), -1);
        checkpoint((i - k) * kTile * kTile);
      }
    }
    return true;
  }

  Index n_ = 0;
  Buffer<double> storage_;
};

}  // namespace equirisk
