// The words that every kernel shares: indices, statuses and the outcome of one problem.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace equirisk {

using Index = std::ptrdiff_t;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kTiny = std::numeric_limits<double>::min();

constexpr Index ceil_div(Index value, Index step) { return (value + step - 1) / step; }
constexpr Index round_up(Index value, Index step) { return ceil_div(value, step) * step; }

// The values are those of `equirisk.Status`, which documents them.
enum class Status : std::int8_t {
  Converged,
  NotConverged,
  NoSolution,
  Infeasible,
  NoMultiplier,
  NoAssets,
  NotFinite,
  BadVariance,
  Asymmetric,
  Indefinite,
};

// Why a problem has no answer, and the one or two assets at fault, or -1.
struct Fault {
  Status status = Status::NotConverged;
  Index first = -1;
  Index second = -1;
};

struct Outcome {
  Fault cause;
  double error = kNaN;
  Index iterations = 0;

  bool converged() const { return cause.status == Status::Converged; }
};

}  // namespace equirisk
