#include "portfolios/batch.hpp"

#include "portfolios/allocator.hpp"
#include "portfolios/one_matrix.hpp"

namespace equirisk {

void solve_batch(const Batch<MatrixView>& covs, const Mandates& mandates, const Settings& settings,
                 Index threads, const Results& results) {
  if (solve_on_one_matrix(covs, mandates, settings, threads, results)) return;

  // Some 100 microseconds of work: cheap to hand out, and short enough for threads to end together.
  constexpr Index kWorkInChunk = 1'000'000;
  // Fewer matrices would leave most lanes idle.
  constexpr Index kFewestForGroups = 8;

  // Nothing here depends on the thread count, which must not change a bit of the result.
  const Index count = covs.size();
  const bool grouped =
      count >= kFewestForGroups && Allocator::favours_groups(settings, results.assets);
  const Index group = grouped ? kGroup : 1;
  const Index work = work_of_solve(settings, results.assets);
  const Index chunk = round_up(ceil_div(kWorkInChunk, work), group);

  const Index bytes = results.assets * results.assets * covs.first.item_size();
  const bool is_dense = covs.first.along_memory().is_contiguous() && covs.is_spaced_by(bytes);
  Mandate first_mandate = count ? mandates[0] : Mandate{};
  const bool is_uniform = first_mandate.is_shared = mandates.is_uniform();

  const auto data_of = [&](Index k) {
    return is_dense ? covs.first.data + k * bytes : covs[k].data;
  };
  const auto solve_chunk = [&](Allocator& allocator, Index k) {
    const Index end = std::min(count, (k + 1) * chunk);
    Job jobs[kGroup];
    for (Index i = 0; i < group; ++i) jobs[i] = {covs.first, first_mandate, nullptr, {}};
    for (Index first = k * chunk; first < end; first += group) {
      const Index size = std::min(group, end - first);
      for (Index i = 0; i < size; ++i) {
        jobs[i].cov.data = data_of(first + i);
        if (!is_uniform) jobs[i].mandate = mandates[first + i];
        jobs[i].weights = results.weights_of(first + i);
      }
      const Index next = first + size, upcoming = std::min(group, count - next);
      if (upcoming > 0 && is_dense) allocator.expect(data_of(next), upcoming * bytes);
      grouped ? allocator.solve_group(jobs, size) : allocator.solve(jobs[0]);
      for (Index i = 0; i < size; ++i) allocator.record(jobs[i], results, first + i);
    }
  };
  share_out(
      ceil_div(count, chunk), threads_worth_starting(threads, static_cast<double>(work) * count),
      [&](Team& team) { return Allocator(team, settings); }, solve_chunk);
}

}  // namespace equirisk
