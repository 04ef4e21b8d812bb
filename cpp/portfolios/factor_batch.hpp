// Risk budgets for a whole batch of factor models, shared among threads.
#pragma once

#include "covariance/factor_view.hpp"
#include "support/request.hpp"
#include "support/results.hpp"

namespace equirisk {

void solve_factor_batch(const FactorBatch& models, const Mandates& mandates,
                        const Settings& settings, Index threads, const Results& results);

}  // namespace equirisk
