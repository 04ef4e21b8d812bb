// The covariance of a whole table of returns.
#pragma once

#include "history/window.hpp"

namespace equirisk {

// The table has at least two rows and no blanks. `out` is n by n.
// Returns the intensity of any shrinkage.
double estimate_covariance(const MatrixView& returns, const Estimator& estimator, double* out);

}  // namespace equirisk
