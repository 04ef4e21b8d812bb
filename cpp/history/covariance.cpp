#include "history/covariance.hpp"

#include <numeric>

#include "history/refinement.hpp"
#include "history/universe.hpp"

namespace equirisk {

double estimate_covariance(const MatrixView& returns, const Estimator& estimator, double* out) {
  const Index n = returns.columns;
  const Window whole{0, returns.rows - 1};
  Members all(n);
  std::iota(all.begin(), all.end(), 0);
  Moments moments(returns, estimator);
  moments.rebuild(whole, all);
  const Moments::Blend blend = moments.blend();
  if (n % kWidth == 0) {
    moments.covariance(blend, out, n);
  } else {
    Buffer<double> room;
    room.resize(Moments::room_for(n));
    moments.covariance(blend, room.data(), n);
    std::copy_n(room.data(), n * n, out);
  }
  if (estimator.ledoit_wolf) return 1 - blend.scale * static_cast<double>(whole.rows());

  // The variance that rounding leaves a constant asset would win it the whole portfolio. A solver
  // refuses a variance of zero, and names the asset.
  for (Index i = 0; i < n; ++i) {
    if (!is_constant(returns, i)) continue;
    for (Index j = 0; j < n; ++j) out[i * n + j] = out[j * n + i] = 0;
  }
  if (!estimator.needs_refinement()) return 0;
  return Refinement(returns, estimator).apply(whole, all, moments, out, n);
}

}  // namespace equirisk
