// Weights for a whole batch of matrices, shared among threads.
#pragma once

#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

void solve_batch(const Batch<MatrixView>& covs, const Mandates& mandates, const Settings& settings,
                 Index threads, const Results& results);

}  // namespace equirisk
