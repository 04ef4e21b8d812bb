// Once its workspaces have their size, a solve takes nothing from the heap.
//
// A strict build with GNU's linker links this with --wrap=malloc, which catches Eigen too, and runs
// it.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "history/rolling.hpp"
#include "portfolios/allocator.hpp"
#include "scenarios/measure.hpp"
#include "scenarios/scenario_budgets.hpp"

namespace {
long allocations = 0;
}

extern "C" void* __real_malloc(std::size_t size);
extern "C" void* __wrap_malloc(std::size_t size) { return ++allocations, __real_malloc(size); }

void* operator new(std::size_t size) { return __wrap_malloc(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

// Windows has no aligned_alloc, so the block's own address is kept just before the aligned one.
void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto step = static_cast<std::size_t>(alignment);
  char* block = static_cast<char*>(__wrap_malloc(size + step));
  char* aligned = block + step - reinterpret_cast<std::uintptr_t>(block) % step;
  std::memcpy(aligned - sizeof block, &block, sizeof block);
  return aligned;
}
void operator delete(void* memory, std::align_val_t) noexcept {
  if (memory) std::free(static_cast<void**>(memory)[-1]);
}
void operator delete(void* memory, std::size_t, std::align_val_t alignment) noexcept {
  operator delete(memory, alignment);
}

namespace equirisk {
namespace {

// Five factors with loadings of both signs, and the given specific variance.
std::vector<double> hedged(Index n, double specific) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  std::vector<double> cov(n * n), loadings(n);
  for (int factor = 0; factor < 5; ++factor) {
    for (double& loading : loadings) loading = normal(random);
    for (Index k = 0; k < n * n; ++k) cov[k] += loadings[k / n] * loadings[k % n];
  }
  for (Index i = 0; i < n; ++i) cov[i * n + i] += specific;
  return cov;
}

bool passes(const char* name, Index n, double specific, const Settings& settings, bool capped) {
  const std::vector<double> cov = hedged(n, specific), caps(n, 1.2 / n);
  std::vector<double> weights(n);
  Limits limits;
  // One group of every third asset, held under its due.
  std::vector<double> row(n);
  for (Index i = 0; i < n; i += 3) row[i] = 1;
  const double floor = 0, cap = 0.33;
  limits.rows = MatrixView::of(row.data(), n, n);
  limits.rows.rows = 1;
  limits.row_lower = VectorView::of(&floor);
  limits.row_upper = VectorView::of(&cap);
  Job job{MatrixView::of(cov.data(), n, n), {}, weights.data(), {}};
  if (capped) {
    job.mandate.upper = VectorView::of(caps.data());
    job.mandate.limits = &limits;
  }

  Team alone;
  Allocator allocator(alone, settings);
  const auto allocations_in_solve = [&] {
    const long before = allocations;
    allocator.solve(job);
    if (Allocator::favours_groups(settings, n)) allocator.solve_group(&job, 1);
    return allocations - before;
  };
  const long first = allocations_in_solve(), second = allocations_in_solve();
  const bool is_good = first > 0 && second == 0 && job.outcome.converged();
  if (!is_good)
    std::printf("%s, n = %td: %ld allocations, then %ld, and status %d\n", name, n, first, second,
                static_cast<int>(job.outcome.cause.status));
  return is_good;
}

bool scenarios_pass(const char* measure, Index n) {
  constexpr Index kRows = 300;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  std::vector<double> returns(kRows * n), weights(n);
  for (double& each : returns) each = normal(random);
  MatrixView table = MatrixView::of(returns.data(), n, n);
  table.rows = kRows;
  Settings settings;
  settings.measure.kind = find_measure(measure);
  ScenarioBudgets solver(settings);
  solver.solve(table, {}, n, weights.data());
  const long before = allocations;
  const bool is_good =
      solver.solve(table, {}, n, weights.data()).converged() && allocations == before;
  if (!is_good) std::printf("%s, n = %td: %ld allocations\n", measure, n, allocations - before);
  return is_good;
}

// The dates lie in one chunk, so only the work for each could make their number show.
long allocations_in_rolling(Index n, Index dates) {
  constexpr Index kWindow = 200;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform;
  std::vector<double> returns((kWindow + dates) * n), weights(dates * n), errors(dates);
  for (Index k = 0; k < (kWindow + dates) * n; ++k) returns[k] = uniform(random) + k / n % 2;
  std::vector<std::int8_t> status(dates);
  std::vector<std::int32_t> iterations(dates), culprits(dates * Results::kCulprits);
  const std::vector<Index> max_gaps(dates);
  const auto members = std::make_unique<bool[]>(dates * n);

  RollingRequest request;
  request.returns = MatrixView::of(returns.data(), n, n);
  request.returns.rows = kWindow + dates;
  for (Index k = 0; k < dates; ++k) request.windows.push_back({k, k + kWindow - 1});
  request.max_gaps = max_gaps.data();
  RollingOutput output(
      {n, weights.data(), status.data(), errors.data(), iterations.data(), culprits.data()});
  output.members = members.get();
  const long before = allocations;
  solve_rolling(request, 1, output);
  return allocations - before;
}

bool rolling_passes(Index n) {
  const long few = allocations_in_rolling(n, 20), many = allocations_in_rolling(n, 120);
  if (few != many) std::printf("rolling, n = %td: %ld allocations, then %ld\n", n, few, many);
  return few == many;
}

}  // namespace
}  // namespace equirisk

int main() {
  using namespace equirisk;
  Settings newton, power, min_variance;
  power.method = Method::Power;
  min_variance.objective = find_objective("min-variance");
  bool all = true;
  for (const Index n : {10, 40, 150}) {
    all &= passes("Newton", n, 1, newton, false);
    all &= passes("Newton, near singular", n, 1e-6, newton, false);
    all &= passes("power", n, 1, power, false);
    all &= passes("capped", n, 1, newton, true);
    all &= passes("capped minimum variance", n, 1, min_variance, true);
  }
  for (const Index n : {10, 100, 400}) all &= rolling_passes(n);
  for (const char* measure : {"cvar", "mad", "average-drawdown", "semi-deviation", "evar"})
    all &= scenarios_pass(measure, 21);
  return all ? EXIT_SUCCESS : EXIT_FAILURE;
}
