// Counts this thread's passes over a matrix. Unlike a time, that is the same from run to run.
#pragma once

#include "support/types.hpp"

namespace equirisk {

// A pass over a group of matrices in lanes, or a strip of dates, counts once.
struct Tally {
  Index quick = 0;  // float32 products, sweeps and triangular solves
  Index exact = 0;  // float64 products
  Index factorizations = 0;
  Index passes = 0;     // over the assets, to meet the limits
  Index fallbacks = 0;  // problems that went to the dense kernel for limits
};

inline Tally& tally() {
  static thread_local Tally counts;
  return counts;
}

}  // namespace equirisk
