#include "structure/dendrogram.hpp"

#include <numeric>
#include <utility>

#include "support/interrupt.hpp"

namespace equirisk {

namespace {

// Correlations that are equal but for the rounding of the volatilities must tie, or the units of
// the matrix would change the tree. Adding the first figure rounds them to about 1e-12.
Real distance_of(Real correlation) {
  constexpr double kCoarse = 4096;
  return sqrt(min(max((kCoarse + 1 - (correlation + kCoarse)) * 0.5, 0), 1));
}

// The first place of the least value.
Index least_of(const Real* values, Index packs) {
  Real least = kInfinity;
  for (Index k = 0; k < packs; ++k) least = min(least, values[k]);
  const double* first = reinterpret_cast<const double*>(values);
  return std::find(first, first + packs * kWidth, -(-least).largest()) - first;
}

// From the union of x and y to each other cluster, by Lance and Williams' formulas.
Real merged(Linkage linkage, Real to_x, Real to_y, double between, double x, double y, Real own) {
  if (linkage == Linkage::Complete) return max(to_x, to_y);
  if (linkage == Linkage::Average) return (to_x * x + to_y * y) / (x + y);
  const Real squares =
      (own + x) * to_x * to_x + (own + y) * to_y * to_y - own * (between * between);
  return sqrt(max(squares, 0) / (own + (x + y)));
}

}  // namespace

const std::vector<Index>& Dendrogram::order(const Vector& correlation, Index n, Linkage linkage) {
  n_ = n;
  packs_ = ceil_div(n, kWidth);
  merges_.clear();
  sizes_.assign(packs_, 0);
  std::fill_n(scalars(sizes_), n, 1.0);
  linkage == Linkage::Single ? grow_spanning_tree(correlation)
                             : follow_chains(correlation, linkage);
  read_leaves();
  return order_;
}

// Prim's method. An asset's size turns zero once it is in the tree.
void Dendrogram::grow_spanning_tree(const Vector& correlation) {
  distances_.assign(packs_, kInfinity);
  for (Index step = 0, last = 0; step < n_ - 1; ++step) {
    scalars(sizes_)[last] = 0;
    for (Index k = 0; k < packs_; ++k) {
      const Real nearer = min(distances_[k], distance_of(correlation[last * packs_ + k]));
      distances_[k] = select(sizes_[k] > 0, nearer, kInfinity);
    }
    const Index next = least_of(distances_.data(), packs_);
    merges_.push_back({scalars(distances_)[next], step, last, next});
    last = next;
    checkpoint(n_);
  }
}

// The nearest-neighbour chain (Müllner, 2011). A merged cluster takes the higher slot, and every
// distance to a slot that is empty, or to itself, is infinite.
void Dendrogram::follow_chains(const Vector& correlation, Linkage linkage) {
  distances_.resize(n_ * packs_);
  const auto at = [&](Index i, Index j) -> double& {
    return scalars(distances_)[i * packs_ * kWidth + j];
  };
  double* sizes = scalars(sizes_);
  for (Index i = 0; i < n_; ++i) {
    for (Index k = 0; k < packs_; ++k) {
      distances_[i * packs_ + k] =
          select(sizes_[k] > 0, distance_of(correlation[i * packs_ + k]), kInfinity);
    }
    at(i, i) = kInfinity;
  }

  chain_.clear();
  for (Index step = 0; step < n_ - 1; ++step) {
    if (chain_.empty())
      chain_.push_back(std::find_if(sizes, sizes + n_, [](double size) { return size > 0; }) -
                       sizes);
    for (;;) {
      const Index tip = chain_.back(), nearest = least_of(&distances_[tip * packs_], packs_);
      checkpoint(n_);
      if (chain_.size() > 1 && !(at(tip, nearest) < at(tip, chain_.end()[-2]))) break;
      chain_.push_back(nearest);
    }
    const Index x = std::min(chain_.end()[-1], chain_.end()[-2]);
    const Index y = std::max(chain_.end()[-1], chain_.end()[-2]);
    chain_.resize(chain_.size() - 2);
    const double height = at(x, y), size_x = std::exchange(sizes[x], 0),
                 size_y = std::exchange(sizes[y], 0);
    merges_.push_back({height, step, x, y});

    for (Index k = 0; k < packs_; ++k) {
      Real& to_y = distances_[y * packs_ + k];
      const Real to_both =
          merged(linkage, distances_[x * packs_ + k], to_y, height, size_x, size_y, sizes_[k]);
      to_y = select(sizes_[k] > 0, to_both, kInfinity);
    }
    for (Index i = 0; i < n_; ++i) {
      if (sizes[i] == 0) continue;
      at(i, x) = kInfinity;
      at(i, y) = at(y, i);
    }
    sizes[y] = size_x + size_y;
  }
}

Index Dendrogram::root_of(Index asset) {
  while (parent_[asset] != asset) asset = parent_[asset] = parent_[parent_[asset]];
  return asset;
}

// Clusters are numbered from n in the order of their heights, and the lower number goes first.
void Dendrogram::read_leaves() {
  std::sort(merges_.begin(), merges_.end(), [](const Merge& a, const Merge& b) {
    return std::pair(a.height, a.step) < std::pair(b.height, b.step);
  });
  parent_.resize(n_);
  std::iota(parent_.begin(), parent_.end(), 0);
  next_.assign(n_, -1);
  clusters_.clear();
  for (Index i = 0; i < n_; ++i) clusters_.push_back({i, i, i});
  Index number = n_;
  for (const Merge& merge : merges_) {
    Index left = root_of(merge.first), right = root_of(merge.second);
    if (clusters_[left].number > clusters_[right].number) std::swap(left, right);
    next_[clusters_[left].tail] = clusters_[right].head;
    clusters_[left] = {number++, clusters_[left].head, clusters_[right].tail};
    parent_[right] = left;
  }
  order_.clear();
  for (Index i = clusters_[root_of(0)].head; i >= 0; i = next_[i]) order_.push_back(i);
}

}  // namespace equirisk
