// The order of the leaves when assets are clustered on the distance sqrt((1 - correlation) / 2).
//
// Ties break as in SciPy's `linkage`, so the order is that of the libraries that use it.
#pragma once

#include <vector>

#include "support/buffer.hpp"
#include "support/request.hpp"

namespace equirisk {

class Dendrogram {
 public:
  // `correlation` is symmetric, and its rows are whole packs. It takes O(n^2).
  const std::vector<Index>& order(const Vector& correlation, Index n, Linkage linkage);

 private:
  struct Merge {
    double height;
    Index step, first, second;  // the last two are any asset of each side
  };

  // A cluster's leaves, as a list through `next_`.
  struct Cluster {
    Index number, head, tail;
  };

  void grow_spanning_tree(const Vector& correlation);
  void follow_chains(const Vector& correlation, Linkage linkage);
  void read_leaves();
  Index root_of(Index asset);

  Index n_ = 0, packs_ = 0;
  Vector distances_, sizes_;
  std::vector<Merge> merges_;
  std::vector<Cluster> clusters_;
  std::vector<Index> chain_, parent_, next_, order_;
};

}  // namespace equirisk
