#include "history/rolling.hpp"

#include <cmath>

#include "budgeting/shared_solver.hpp"
#include "history/drifting_turnover.hpp"
#include "history/moments.hpp"
#include "history/neighbours.hpp"
#include "history/universe.hpp"
#include "portfolios/allocator.hpp"
#include "support/shuffles.hpp"

namespace equirisk {

namespace {

bool may_share(const RollingRequest& request) {
  return request.returns.columns >= SharedSolver::kFewestAssets && !request.estimator.ledoit_wolf &&
         SharedSolver::suits(request.settings, request.mandates);
}

void raise_to(std::atomic<double>& largest, double value) {
  for (double seen = largest; value > seen && !largest.compare_exchange_weak(seen, value);) {
  }
}

double volatility_of(const Job& job) {
  const Index n = job.cov.rows;
  double variance = 0;
  for (Index i = 0; i < n; ++i) {
    if (job.weights[i] == 0) continue;
    const double* row = job.cov.row<double>(i);
    Real sum = 0;
    for (Index j = 0; j < i; j += kWidth) {
      sum = fma(load_first(row + j, i - j), load_first(job.weights + j, i - j), sum);
    }
    variance += job.weights[i] * (2 * sum.sum() + row[i] * job.weights[i]);
  }
  return std::sqrt(std::max(variance, 0.0));
}

// The workspaces of one thread, which takes its chunks in increasing order.
class Roller {
 public:
  Roller(Team& team, const RollingRequest& request, const std::vector<Window>& lifetimes,
         RollingOutput& output)
      : request_(request),
        output_(output),
        n_(request.returns.columns),
        grouped_(!request.market && !may_share(request) &&
                 Allocator::favours_groups(request.settings, n_)),
        universe_(request.returns, lifetimes),
        moments_(request.excess.value_or(request.returns), request.estimator),
        allocator_(team, request.settings) {
    if (request.excess) excess_universe_.emplace(*request.excess, lifetimes);
    if (request.market) turnover_.emplace(*request.market, request.settings);
    if (may_share(request)) {
      neighbours_.emplace(request.excess.value_or(request.returns), request.estimator,
                          moments_.pitch());
      shared_.emplace(n_, request.settings, kEpsilon);
    }
    members_.reserve(n_);
    weights_.resize(n_);
    means_.resize(kWidth * n_);
    if (!grouped_) return;
    budgets_.resize(kWidth * n_);
    matrices_.resize(kWidth * n_ * n_ + kWidth);
  }

  void run_chunk(Index begin, Index end) {
    begin_ = begin;
    has_moments_ = false;
    is_sharing_ = shared_.has_value();
    if (shared_) neighbours_->forget();
    for (Index date = begin; date < end;) {
      Index count = grouped_ ? solve_group(date, end) : is_sharing_ ? solve_strip(date, end) : 0;
      if (count == 0) {
        solve_alone(date);
        count = 1;
      }
      output_.windows_done.fetch_add(count, std::memory_order_relaxed);
      date += count;
    }
  }

 private:
  // These two solve some dates from the first on, and return how many.
  Index solve_group(Index first, Index end) {
    const Index count = std::min(kWidth, end - first);
    for (Index lane = 0; lane < count; ++lane) {
      estimate(first + lane);
      enlist(first + lane, lane);
    }
    allocator_.solve_group(jobs_, count);
    for (Index lane = 0; lane < count; ++lane) record(first + lane, jobs_[lane]);
    return count;
  }

  Index solve_strip(Index first, Index end) {
    const Window* windows = &request_.windows[first];
    const Sharing sharing = choose_sharing(request_.windows, first, n_);
    if (sharing == Sharing::None) return 0;
    if (!neighbours_->is_worth_keeping(sharing) ||
        !neighbours_->move_to(windows[0], members_at(first))) {
      if (sharing == Sharing::Sums) estimate(first);
      sharing == Sharing::Sums ? neighbours_->start_from_sums(moments_)
                               : neighbours_->start_from_rows(windows[0]);
    }
    shared_->clear();
    // Strips keep to their places in the chunk, so that its last one is full.
    const Index most = std::min(kStrip - (first - begin_) % kStrip, end - first);
    Index count = 0;
    for (; count < most && neighbours_->move_to(windows[count], members_at(first + count));
         ++count) {
      Mandate mandate = request_.mandates[first + count];
      if (!mandate.initial) mandate.initial = weights_before(first);
      shared_->pose(count, mandate, neighbours_->variances(), members_at(first + count));
    }
    shared_->solve(neighbours_->covariances(windows, count));

    Index settled = 0;
    for (Index k = 0; k < count; ++k) {
      Outcome outcome;
      const auto volatility = shared_->collect(k, output_.results.weights_of(first + k), outcome);
      if (!volatility) {
        solve_alone(first + k);
        continue;
      }
      if (output_.volatility)
        output_.volatility[first + k] =
            *volatility * std::sqrt(neighbours_->correction(windows[k]));
      output_.results.record(first + k, outcome);
      ++settled;
    }
    // Where most dates are too hard, their neighbours will be too.
    is_sharing_ = 2 * settled > count;
    return count;
  }

  VectorView weights_before(Index date) const {
    const Results& results = output_.results;
    const bool has_answer =
        date > begin_ && results.status[date - 1] == static_cast<std::int8_t>(Status::Converged);
    return has_answer ? VectorView::of(results.weights_of(date - 1)) : VectorView{};
  }

  // Whether each asset is in. A date may be asked for again, but none of the chunk left out.
  const bool* members_at(Index date) {
    bool* is_member = output_.members + date * n_;
    if (date <= surveyed_) return is_member;
    surveyed_ = date;
    const Window window = request_.windows[date];
    universe_.move_to(window, request_.max_gaps[date]);
    if (excess_universe_) excess_universe_->move_to(window, 0);
    for (Index asset = 0; asset < n_; ++asset) {
      Standing standing = universe_.standing(asset);
      if (standing == Standing::In && excess_universe_)
        standing = excess_universe_->standing(asset);
      if (standing == Standing::Gapped && !output_.gapped[asset]) output_.gapped[asset] = true;
      is_member[asset] = standing == Standing::In;
    }
    return is_member;
  }

  void estimate(Index date) {
    const bool* is_member = members_at(date);
    members_.clear();
    for (Index asset = 0; asset < n_; ++asset) {
      if (is_member[asset]) members_.push_back(asset);
    }
    if (neighbours_) neighbours_->forget();
    const Window window = request_.windows[date];
    has_moments_ ? moments_.move_to(window, members_) : moments_.rebuild(window, members_);
    has_moments_ = true;
  }

  MatrixView covariance() {
    const MatrixView cov = moments_.covariance();
    if (!request_.estimator.ledoit_wolf) return cov;
    for (Index i = 0; i < cov.rows; ++i) {
      raise_to(output_.inflation[members_[i]], cov.variance(i) / moments_.variance(members_[i]));
    }
    return cov;
  }

  Mandate mandate_at(Index date, Index lane) {
    Mandate mandate = request_.mandates[date];
    if (request_.settings.expects_means && !mandate.expected_returns) {
      double* means = &means_[lane * n_];
      std::fill_n(means, n_, 0);
      for (const Index asset : members_) means[asset] = moments_.mean(asset);
      mandate.expected_returns = VectorView::of(means);
    }
    return mandate;
  }

  // Solves on the members alone, and puts the answer back in the caller's columns.
  void solve_alone(Index date) {
    estimate(date);
    const Results& results = output_.results;
    Mandate mandate = mandate_at(date, 0);
    if (!mandate.initial) mandate.initial = weights_before(date);
    if (turnover_) turnover_->impose(date, members_, mandate);
    Job job{covariance(), mandate.restricted_to(members_.data()), weights_.data(), {}};
    if (members_.empty()) {
      job.outcome = {{Status::NoAssets}};
    } else {
      allocator_.solve(job);
    }

    double* weights = results.weights_of(date);
    std::fill_n(weights, n_, 0);
    if (job.outcome.converged()) {
      for (Index i = 0; i < job.cov.rows; ++i) weights[members_[i]] = job.weights[i];
      if (turnover_) turnover_->trade_to(weights);
    }
    for (Index* culprit : {&job.outcome.cause.first, &job.outcome.cause.second}) {
      if (*culprit >= 0) *culprit = members_[*culprit];
    }
    record(date, job);
  }

  // The jobs of a group have one size, so an asset that is out stays in the matrix: uncorrelated,
  // with a unit variance and no budget.
  void enlist(Index date, Index lane) {
    const MatrixView cov = covariance();
    double* matrix = &matrices_[lane * n_ * n_];
    if (cov.rows == n_) {
      // Each row's last pack spills into the next row, which is written after it.
      for (Index i = 0; i < n_; ++i) {
        for (Index j = 0; j < n_; j += kWidth) {
          Real::load(cov.row<double>(i) + j).store(matrix + i * n_ + j);
        }
      }
    } else {
      std::fill_n(matrix, n_ * n_, 0);
      for (Index i = 0; i < n_; ++i) matrix[i * n_ + i] = 1;
      for (Index i = 0; i < cov.rows; ++i) {
        double* row = matrix + members_[i] * n_;
        for (Index j = 0; j < cov.rows; ++j) row[members_[j]] = cov.row<double>(i)[j];
      }
    }

    Mandate mandate = mandate_at(date, lane);
    double* budgets = &budgets_[lane * n_];
    std::fill_n(budgets, n_, 0);
    for (const Index asset : members_) budgets[asset] = mandate.budgets.value_or(asset, 1);
    mandate.budgets = VectorView::of(budgets);
    jobs_[lane] = {MatrixView::of(matrix, n_, n_), mandate, output_.results.weights_of(date), {}};
  }

  void record(Index date, const Job& job) {
    if (output_.volatility) {
      output_.volatility[date] = job.outcome.converged() ? volatility_of(job) : kNaN;
    }
    output_.results.record(date, job.outcome);
  }

  const RollingRequest& request_;
  RollingOutput& output_;
  Index n_;
  bool grouped_;
  Index begin_ = 0, surveyed_ = -1;  // the first date of the chunk, and the last with known members
  bool has_moments_ = false, is_sharing_ = false;
  Universe universe_;
  std::optional<Universe> excess_universe_;  // leaves out an asset that earns the risk-free rate
  std::optional<DriftingTurnover> turnover_;
  Moments moments_;
  std::optional<Neighbours> neighbours_;
  std::optional<SharedSolver> shared_;
  Allocator allocator_;
  Members members_;
  Buffer<double> weights_;
  Buffer<double> means_, budgets_, matrices_;  // one after another, for each job of a group
  Job jobs_[kWidth];
};

}  // namespace

void solve_rolling(const RollingRequest& request, Index threads, RollingOutput& output) {
  if (request.windows.empty()) return;
  const std::vector<Window> lifetimes = find_lifetimes(request.returns);
  const std::vector<Index> boundaries =
      chunk_boundaries(request.windows, request.returns.columns, may_share(request));
  const Index n = request.returns.columns, chunks = static_cast<Index>(boundaries.size()) - 1;
  const double work = 1.0 * work_of_solve(request.settings, n) * request.windows.size() +
                      0.5 * n * n * request.windows.back().rows() * chunks;
  // In a market, each date waits for the trade before it.
  share_out(
      chunks, request.market ? 1 : threads_worth_starting(threads, work),
      [&](Team& team) { return Roller(team, request, lifetimes, output); },
      [&](Roller& roller, Index k) { roller.run_chunk(boundaries[k], boundaries[k + 1]); });
}

}  // namespace equirisk
