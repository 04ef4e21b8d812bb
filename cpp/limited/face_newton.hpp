// Newton's step on one face of a region, by conjugate gradients on the free assets. Each direction
// is projected on the active rows, in the metric of the diagonal preconditioner.
#pragma once

#include "limited/log_risk.hpp"
#include "limited/separable.hpp"

namespace equirisk {

class FaceNewton {
 public:
  Vector step;

  void resize(const Region& region) {
    resize_all(region.packs(), step, inverse_, residual_, guide_, search_, image_);
    gram_.matrix(region.rows());
    forces_.resize(region.rows());
  }

  // Finds the step from `face.z`, where the model's gradient is `gradient`. It stops once no entry
  // of the residual, times `measure`, is above `target`.
  template <class Covariance>
  void solve(Covariance& cov, LogRisk& at, Region& region, const Separable& face,
             const Vector& gradient, const Vector& measure, double target) {
    const Index size = at.size();
    for (Index k = 0; k < size; ++k) {
      const Real own = at.own_curvature(k);
      inverse_[k] =
          where(face.is_free[k] > 0, 1 / fma(at.b[k] * at.inverse_x[k], at.inverse_x[k], own));
      residual_[k] = -gradient[k];
      step[k] = search_[k] = 0;
    }
    const std::vector<Index>& rows = face.active_rows();
    region.gram(rows, face.side, inverse_, gram_.matrix(static_cast<Index>(rows.size())));
    gram_.factorize([](Index) { return false; }, true);

    double before = kInfinity;
    // Without rounding, there would be one round for each direction at most.
    const double most = std::min<double>(kMostProducts, 2 * dot(face.is_free, face.is_free));
    for (int round = 0; round < most; ++round) {
      project(region, face);
      Real worst = 0;
      for (Index k = 0; k < size; ++k)
        worst = max_size(worst, residual_[k] * face.is_free[k] * measure[k]);
      if (!(worst.largest() > target)) break;

      const double energy = dot(guide_, residual_), momentum = energy / before;
      before = energy;
      for (Index k = 0; k < size; ++k) search_[k] = fma(search_[k], momentum, guide_[k]);
      at.multiply(cov, Precision::Quick, search_, image_);
      at.curve(search_, image_);
      const double length = energy / dot(search_, image_);
      if (!(length > 0 && length < kInfinity)) break;
      for (Index k = 0; k < size; ++k) {
        step[k] = fma(search_[k], length, step[k]);
        residual_[k] = fma(image_[k], -length, residual_[k]);
      }
      checkpoint(cov.product_cost());
    }
    close_gaps(region, face);
  }

 private:
  static constexpr int kMostProducts = 200;

  // Takes from the residual what the active rows can bear, and preconditions the rest.
  void project(const Region& region, const Separable& face) {
    const std::vector<Index>& rows = face.active_rows();
    for (Index k = 0; k < guide_.size(); ++k) guide_[k] = inverse_[k] * residual_[k];
    for (std::size_t j = 0; j < rows.size(); ++j)
      forces_[j] = region.times(rows[j], face.side, guide_);
    gram_.solve(forces_.data());
    for (std::size_t j = 0; j < rows.size(); ++j)
      region.add(rows[j], face.side, -forces_[j], residual_);
    for (Index k = 0; k < guide_.size(); ++k) guide_[k] = inverse_[k] * residual_[k];
  }

  // Puts the end of the step on the active rows, which z meets only to its tolerance.
  void close_gaps(const Region& region, const Separable& face) {
    const std::vector<Index>& rows = face.active_rows();
    for (std::size_t j = 0; j < rows.size(); ++j) {
      forces_[j] = face.gap(region, rows[j]) + region.times(rows[j], face.side, step);
    }
    gram_.solve(forces_.data());
    guide_.assign(step.size(), 0);
    for (std::size_t j = 0; j < rows.size(); ++j)
      region.add(rows[j], face.side, -forces_[j], guide_);
    for (Index k = 0; k < step.size(); ++k) step[k] = fma(inverse_[k], guide_[k], step[k]);
  }

  Vector inverse_, residual_, guide_, search_, image_;
  Gram gram_;
  std::vector<double> forces_;
};

}  // namespace equirisk
