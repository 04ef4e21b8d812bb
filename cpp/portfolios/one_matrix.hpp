// Many budgets on one covariance, which share their products.
#pragma once

#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

// Solves the batch if it is of that kind and its matrix is sound, and says whether it did.
bool solve_on_one_matrix(const Batch<MatrixView>& covs, const Mandates& mandates,
                         const Settings& settings, Index threads, const Results& results);

}  // namespace equirisk
