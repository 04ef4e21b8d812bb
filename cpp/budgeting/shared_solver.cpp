#include "budgeting/shared_solver.hpp"

namespace equirisk {

namespace {

// Sums in one long chain round more than the margin allows for, which shows only below this.
constexpr double kLeastTolerance = 1e-12;
// Between these, the products of variances and small steps stay normal numbers in float32.
constexpr double kLeastVariance = 1e-20, kMostVariance = 1e20;
// Float32 products hold five or six digits: enough to come this near, and then to cover the rest.
constexpr double kHandover = 1e-5;
// The second float64 product nearly always verifies the answer. A hedge may take one or two more.
constexpr int kMostExactProducts = 5;
// Leaves room in the tolerance for the drift of contributions that were updated in float32.
constexpr double kPartOfTolerance = 0.8;
// An ordinary problem takes under ten.
constexpr Index kMostSteps = 40;
// A step can only triple a weight, so a start far below the answer is lifted.
constexpr double kLowestStart = 1e-4;

bool is_in_range(double variance) { return variance > kLeastVariance && variance < kMostVariance; }

// An asset without a weight to start from starts at its budget. Where none has one, the start is
// the answer for uncorrelated assets.
void choose_start(SharedPack& pack, Index n) {
  Real budgets = 0, given = 0;
  for (Index i = 0; i < n; ++i) {
    pack.volatility[i] = sqrt(pack.volatility[i]);
    budgets += pack.b[i];
    given = fma(where(abs(pack.x[i]) > kTiny, abs(pack.x[i])), pack.volatility[i], given);
  }
  const Mask is_warm = given > 0;
  const bool any_cold = any(pack.open & ~is_warm);
  const Real per_budget = 1 / budgets, per_given = 1 / given;
  for (Index i = 0; i < n; ++i) {
    const Real b = pack.b[i] * per_budget, size = where(abs(pack.x[i]) > kTiny, abs(pack.x[i]));
    Real y = select(size > 0, max(size * pack.volatility[i] * per_given, kLowestStart * b), b);
    if (any_cold) y = select(is_warm, y, sqrt(b));
    pack.x[i] = where(pack.b[i] > 0, select(pack.x[i] < 0, -y, y) / pack.volatility[i]);
  }
}

}  // namespace

bool SharedSolver::suits(const Settings& settings, const Mandates& mandates) {
  return settings.objective == 0 && settings.method == Method::Newton &&
         settings.tolerance >= kLeastTolerance && settings.step_limit() >= kMostSteps &&
         !settings.measure && !settings.check_semidefinite && !settings.expects_means &&
         !mandates.limits && !mandates.expected_returns.first;
}

SharedSolver::SharedSolver(Index n, const Settings& settings, double epsilon)
    : n_(n), settings_(settings), riskless_(riskless_ratio(epsilon)), sketch_(n) {
  for (SharedPack& pack : packs_) {
    pack.resize(n);
    for (Vector* vector : {&pack.b, &pack.x, &pack.volatility}) vector->assign(n, 0);
  }
  for (auto* strips : {&operands_, &products_}) {
    std::get<Buffer<float>>(*strips).assign(n * kStrip, 0);
    std::get<Buffer<double>>(*strips).assign(n * kStrip, 0);
  }
}

void SharedSolver::clear() {
  is_posed_.fill(0);
  has_sketch_ = false;
}

void SharedSolver::pose(Index column, const Mandate& mandate, const double* variances,
                        const bool* included) {
  SharedPack& pack = packs_[column / kWidth];
  const Index lane = column % kWidth;
  double *b = scalars(pack.b) + lane, *x = scalars(pack.x) + lane;
  double* volatility = scalars(pack.volatility) + lane;
  for (Index i = 0; column == 0 && i < n_; ++i) {
    const bool counts = (!included || included[i]) && is_in_range(variances[i]);
    sketch_.scale()[i] = counts ? 1 / std::sqrt(variances[i]) : 0;
  }
  for (Index i = 0; i < n_; ++i) {
    const double budget = b[i * kWidth] = !included || included[i] ? mandate.budget(i) : 0;
    if (budget > 0 && !is_in_range(variances[i])) return;
    volatility[i * kWidth] = budget > 0 ? variances[i] : 0;
    // Until the strip is solved, these hold the variance, and a sign with any weight to start from.
    const double start = std::abs(mandate.initial.value_or(i, 0));
    x[i * kWidth] = std::copysign(start > kTiny && start < kInfinity ? start : kTiny,
                                  mandate.signs.value_or(i, 1));
  }
  is_posed_[column] = 1;
}

bool SharedSolver::any_lane(Mask SharedPack::* lanes) const {
  return std::any_of(packs_.begin(), packs_.end(),
                     [&](const SharedPack& pack) { return any(pack.*lanes); });
}

template <class T>
void SharedSolver::refresh(SharedCovariances& covariances) {
  T *operand = std::get<Buffer<T>>(operands_).data(),
    *product = std::get<Buffer<T>>(products_).data();
  for (Index j = 0; j < kStrip; j += kWidth) packs_[j / kWidth].write_point(operand + j);
  covariances.multiply(operand, product);
  for (Index j = 0; j < kStrip; j += kWidth) packs_[j / kWidth].read_point(product + j, riskless_);
}

// Takes steps on float32 products until each problem seems within its tolerance, or `least_goal`.
void SharedSolver::descend(SharedCovariances& covariances, double least_goal) {
  float* operand = std::get<Buffer<float>>(operands_).data();
  float* product = std::get<Buffer<float>>(products_).data();
  for (;;) {
    if (!has_sketch_ && any_lane(&SharedPack::hard)) {
      sketch_.draw(covariances);
      has_sketch_ = true;
    }
    for (Index j = 0; j < kStrip; j += kWidth) {
      SharedPack& pack = packs_[j / kWidth];
      const Real goal = max(kPartOfTolerance * (settings_.tolerance - pack.noise), least_goal);
      pack.open &= goal > 0;
      pack.aim(goal, kMostSteps, sketch_, operand + j);
    }
    if (!any_lane(&SharedPack::moving)) return;
    while (any_lane(&SharedPack::searching)) {
      covariances.multiply(operand, product);
      for (Index j = 0; j < kStrip; j += kWidth) {
        SharedPack& pack = packs_[j / kWidth];
        if (any(pack.searching)) pack.search(sketch_, product + j, operand + j);
      }
    }
    for (SharedPack& pack : packs_) {
      if (any(pack.moving)) pack.step(riskless_);
    }
  }
}

void SharedSolver::solve(SharedCovariances& covariances) {
  for (Index j = 0; j < kStrip; j += kWidth) {
    SharedPack& pack = packs_[j / kWidth];
    pack.open = Real::load(&is_posed_[j]) > 0;
    choose_start(pack, n_);
    pack.begin();
  }
  if (any_lane(&SharedPack::open)) refresh<float>(covariances);
  for (int round = 0; round < kMostExactProducts && any_lane(&SharedPack::open); ++round) {
    descend(covariances, round == 0 ? kHandover : 0);
    refresh<double>(covariances);
    for (SharedPack& pack : packs_) {
      pack.settled |= pack.open & (pack.error + pack.noise <= settings_.tolerance);
      pack.open &= ~pack.settled;
    }
  }
}

std::optional<double> SharedSolver::collect(Index column, double* weights, Outcome& outcome) const {
  const SharedPack& pack = packs_[column / kWidth];
  const Index lane = column % kWidth;
  if (!pack.settled[lane]) return std::nullopt;
  const double* x = scalars(pack.x) + lane;
  double gross = 0, net = 0;
  for (Index i = 0; i < n_; ++i) {
    gross += std::abs(x[i * kWidth]);
    net += x[i * kWidth];
  }
  if (settings_.gross) net = gross;
  if (!is_net_positive(net, gross)) return std::nullopt;
  const double factor = 1 / net;
  for (Index i = 0; i < n_; ++i) weights[i] = x[i * kWidth] * factor;
  outcome = {{Status::Converged}, pack.error[lane], static_cast<Index>(pack.steps[lane])};
  return factor;  // since x'Sx = 1
}

}  // namespace equirisk
