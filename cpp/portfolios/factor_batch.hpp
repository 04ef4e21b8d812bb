// Risk budgets for a whole batch of factor models, shared among threads. They are on the factors
// if the mandates have a structure.
#pragma once

#include "covariance/factor_view.hpp"
#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

void solve_factor_batch(const FactorBatch& models, const Mandates& mandates,
                        const Settings& settings, Index threads, const Results& results);

}  // namespace equirisk
