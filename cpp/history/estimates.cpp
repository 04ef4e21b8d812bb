#include "history/estimates.hpp"

namespace equirisk {

namespace {

void raise_to(std::atomic<double>& largest, double value) {
  for (double seen = largest; value > seen && !largest.compare_exchange_weak(seen, value);) {
  }
}

}  // namespace

Estimates::Estimates(const RollingRequest& request, const std::vector<Window>& lifetimes,
                     RollingOutput& output)
    : request_(request),
      output_(output),
      n_(request.returns.columns),
      universe_(request.returns, lifetimes),
      moments_(request.excess.value_or(request.returns), request.estimator) {
  if (request.excess) excess_universe_.emplace(*request.excess, lifetimes);
  if (request.estimator.needs_refinement())
    refinement_.emplace(request.excess.value_or(request.returns), request.estimator);
  members_.reserve(n_);
}

const bool* Estimates::who_is_in(Index date) {
  const Index n = n_;
  bool* is_in = output_.members + date * n;
  if (date <= surveyed_) return is_in;
  surveyed_ = date;
  const Window window = request_.windows[date];
  universe_.move_to(window, request_.max_gaps[date]);
  if (excess_universe_) excess_universe_->move_to(window, request_.max_gaps[date]);
  for (Index asset = 0; asset < n; ++asset) {
    Standing standing = universe_.standing(asset);
    if (request_.allowed && !request_.allowed[date * n + asset]) standing = Standing::Unlisted;
    if (standing == Standing::In && excess_universe_) standing = excess_universe_->standing(asset);
    if (standing == Standing::Gapped && !output_.gapped[asset]) output_.gapped[asset] = true;
    is_in[asset] = standing == Standing::In;
  }
  return is_in;
}

void Estimates::restart() {
  listed_ = date_ = -1;
  if (refinement_) refinement_->restart();
}

void Estimates::list_members(Index date) {
  if (date == listed_) return;
  const bool* is_in = who_is_in(date);
  if (listed_ < 0 || !std::equal(is_in, is_in + n_, output_.members + listed_ * n_)) {
    members_.clear();
    for (Index asset = 0; asset < n_; ++asset) {
      if (is_in[asset]) members_.push_back(asset);
    }
    ++changes_;
  }
  listed_ = date;
}

void Estimates::move_to(Index date) {
  if (date == date_) return;
  list_members(date);
  const Window window = request_.windows[date];
  date_ < 0 ? moments_.rebuild(window, members_) : moments_.move_to(window, members_);
  date_ = date;
}

Moments::Blend Estimates::blend() {
  const Moments::Blend blend = moments_.blend();
  if (!request_.estimator.ledoit_wolf) return blend;
  const double kept = blend.scale * static_cast<double>(request_.windows[date_].rows() - 1);
  for (const Index asset : members_) {
    raise_to(output_.inflation[asset], kept + blend.ridge / moments_.variance(asset));
  }
  return blend;
}

MatrixView Estimates::covariance(double* room, Index pitch) {
  const MatrixView matrix = moments_.covariance(blend(), room, pitch);
  if (refinement_) refinement_->apply(request_.windows[date_], members_, moments_, room, pitch);
  return matrix;
}

}  // namespace equirisk
