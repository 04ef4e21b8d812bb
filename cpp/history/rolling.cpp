#include "history/rolling.hpp"

#include "history/drifting_turnover.hpp"
#include "history/estimates.hpp"
#include "history/strips.hpp"
#include "portfolios/allocator.hpp"
#include "portfolios/scenario_batch.hpp"
#include "scenarios/scenario_budgets.hpp"

namespace equirisk {

namespace {

// The workspaces of one thread, which takes its chunks in increasing order.
class Roller {
 public:
  Roller(Team& team, const RollingRequest& request, const std::vector<Window>& lifetimes,
         RollingOutput& output)
      : request_(request),
        output_(output),
        n_(request.returns.columns),
        grouped_(!request.market && !request.supply && !Strips::suits(request) &&
                 Allocator::favours_groups(request.settings, n_)),
        is_uniform_(request.mandates.is_uniform() && !request.settings.expects_means),
        estimates_(request, lifetimes, output),
        allocator_(team, request.settings) {
    if (request.market) turnover_.emplace(*request.market, request.settings);
    if (request.settings.measure) scenarios_.emplace(request.settings);
    if (Strips::suits(request)) strips_.emplace(request, estimates_.moments().pitch(), output);
    weights_.resize(n_);
    means_.resize(kGroup * n_);
    matrix_.resize(Moments::room_for(n_));
    if (!grouped_) return;
    budgets_.resize(kGroup * n_);
    matrices_.resize((kGroup - 1) * n_ * n_ + Moments::room_for(n_));
  }

  void run_chunk(Index begin, Index end) {
    begin_ = begin;
    estimates_.restart();
    if (strips_) strips_->begin_chunk(begin);
    const auto alone = [&](Index date) { solve_alone(date); };
    for (Index date = begin, count = 0; date < end; date += count) {
      count = grouped_  ? solve_group(date, end)
              : strips_ ? strips_->solve(date, end, weights_before(date), estimates_, alone)
                        : 0;
      if (count == 0) solve_alone(date + count++);
      output_.windows_done.fetch_add(count, std::memory_order_relaxed);
    }
  }

 private:
  // Solves some dates from the first on, and returns how many.
  Index solve_group(Index first, Index end) {
    const Index count = std::min(kGroup, end - first);
    for (Index lane = 0; lane < count; ++lane) enlist(first + lane, lane);
    allocator_.solve_group(jobs_, count);
    for (Index lane = 0; lane < count; ++lane)
      allocator_.record(jobs_[lane], output_.results, first + lane);
    return count;
  }

  VectorView weights_before(Index date) const {
    const Results& results = output_.results;
    const bool has_answer = date > begin_ && results.has_weights(date - 1);
    return has_answer ? VectorView::of(results.weights_of(date - 1)) : VectorView{};
  }

  MatrixView own_covariance() {
    const Index size = static_cast<Index>(estimates_.members().size());
    return estimates_.covariance(matrix_.data(), pitch_for(size));
  }

  // That of the members at a date. The moments move only if something needs them.
  MatrixView covariance_at(Index date) {
    const bool asks = request_.supply && !estimates_.members().empty();
    const auto supplied = asks ? request_.supply(date, estimates_.members()) : std::nullopt;
    if (!supplied || request_.settings.expects_means) estimates_.move_to(date);
    return supplied ? *supplied : own_covariance();
  }

  Mandate mandate_at(Index date, Index lane) {
    Mandate mandate = request_.mandates[date];
    mandate.follows_on = date > begin_;
    if (request_.settings.expects_means && !mandate.expected_returns) {
      double* means = &means_[lane * n_];
      std::fill_n(means, n_, 0);
      for (const Index asset : estimates_.members())
        means[asset] = estimates_.moments().mean(asset);
      mandate.expected_returns = VectorView::of(means);
    }
    return mandate;
  }

  // Solves on the members alone, and puts the answer back in the caller's columns.
  void solve_alone(Index date) {
    estimates_.list_members(date);
    const Members& members = estimates_.members();
    const Index size = static_cast<Index>(members.size());
    const Results& results = output_.results;
    const MatrixView cov = !scenarios_ || results.volatility ? covariance_at(date) : MatrixView{};
    Mandate mandate = mandate_at(date, 0);
    if (!mandate.initial) mandate.initial = weights_before(date);
    if (turnover_) turnover_->impose(date, members, mandate);
    Job job{cov, mandate.restricted_to(members.data()), weights_.data(), {}};
    if (members.empty()) {
      job.outcome = {{Status::NoAssets}};
    } else if (scenarios_) {
      job.outcome = scenarios_->solve(rows_of(date), job.mandate, size, job.weights);
    } else {
      allocator_.solve(job);
    }

    double* weights = results.weights_of(date);
    std::fill_n(weights, n_, 0);
    if (job.outcome.converged()) {
      for (Index i = 0; i < size; ++i) weights[members[i]] = job.weights[i];
      if (turnover_) turnover_->trade_to(weights, estimates_.who_is_in(date));
    }
    job.outcome.cause.renumber(members.data());
    if (!scenarios_) return allocator_.record(job, results, date);
    Results without_shares = results;
    without_shares.shares = nullptr;
    allocator_.record(job, without_shares, date);
    scenarios_->record_shares(job.mandate, results, date);
  }

  MatrixView rows_of(Index date) const {
    MatrixView rows = request_.returns;
    rows.data += request_.windows[date].first * rows.row_stride;
    rows.rows = request_.windows[date].rows();
    return rows;
  }

  // The jobs of a group have one size, so an asset that is out stays in the matrix: uncorrelated,
  // with a unit variance and no budget.
  void enlist(Index date, Index lane) {
    estimates_.move_to(date);
    const Members& members = estimates_.members();
    double* matrix = &matrices_[lane * n_ * n_];
    if (static_cast<Index>(members.size()) == n_) {
      estimates_.covariance(matrix, n_);
    } else {
      const MatrixView cov = own_covariance();
      std::fill_n(matrix, n_ * n_, 0);
      for (Index i = 0; i < n_; ++i) matrix[i * n_ + i] = 1;
      for (Index i = 0; i < cov.rows; ++i) {
        double* row = matrix + members[i] * n_;
        for (Index j = 0; j < cov.rows; ++j) row[members[j]] = cov.row<double>(i)[j];
      }
    }

    Job& job = jobs_[lane];
    job.weights = output_.results.weights_of(date);
    job.outcome = {};
    job.mandate.follows_on = date > begin_;
    // Most dates ask just what the last one in their lane did.
    if (std::exchange(changes_seen_[lane], estimates_.changes()) == estimates_.changes() &&
        is_uniform_)
      return;
    job.cov = MatrixView::of(matrix, n_, n_);
    job.mandate = mandate_at(date, lane);
    double* budgets = &budgets_[lane * n_];
    std::fill_n(budgets, n_, 0);
    for (const Index asset : members) budgets[asset] = job.mandate.budgets.value_or(asset, 1);
    job.mandate.budgets = VectorView::of(budgets);
  }

  const RollingRequest& request_;
  RollingOutput& output_;
  Index n_;
  bool grouped_, is_uniform_;
  Index begin_ = 0;  // of the chunk
  Estimates estimates_;
  std::optional<DriftingTurnover> turnover_;
  std::optional<Strips> strips_;
  std::optional<ScenarioBudgets> scenarios_;
  Allocator allocator_;
  Buffer<double> matrix_, weights_;
  Buffer<double> means_, budgets_, matrices_;  // one after another, for each job of a group
  Job jobs_[kGroup];
  Index changes_seen_[kGroup] = {};
};

std::vector<Window> lifetimes_in(const RollingRequest& request) {
  std::vector<Window> lifetimes = find_lifetimes(request.returns);
  for (Window& life : lifetimes) life.first = request.admits_new ? 0 : life.first;
  return lifetimes;
}

}  // namespace

void find_members(const RollingRequest& request, RollingOutput& output) {
  const std::vector<Window> lifetimes = lifetimes_in(request);
  Estimates estimates(request, lifetimes, output);
  for (std::size_t date = 0; date < request.windows.size(); ++date) estimates.who_is_in(date);
}

void solve_rolling(const RollingRequest& request, Index threads, RollingOutput& output) {
  if (request.windows.empty()) return;
  const std::vector<Window> lifetimes = lifetimes_in(request);
  const bool is_cheap = SharedSolver::suits(request.settings, request.mandates);
  const std::vector<Index> boundaries = chunk_boundaries(request, is_cheap, Strips::suits(request));
  const Index n = request.returns.columns, chunks = static_cast<Index>(boundaries.size()) - 1;
  const Index rows = request.windows.back().rows();
  const double solve =
      request.settings.measure ? work_of_scenarios(rows, n) : work_of_solve(request.settings, n);
  const double work = solve * request.windows.size() + 0.5 * n * n * rows * chunks;
  // In a market, each date waits for the trade before it.
  share_out(
      chunks, request.market || request.supply ? 1 : threads_worth_starting(threads, work),
      [&](Team& team) { return Roller(team, request, lifetimes, output); },
      [&](Roller& roller, Index k) { roller.run_chunk(boundaries[k], boundaries[k + 1]); });
}

}  // namespace equirisk
