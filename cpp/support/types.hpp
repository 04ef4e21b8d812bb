// The words that every kernel shares: indices, statuses and the outcome of one problem.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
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

// What lies behind a status. The values are those of `status.Reason`, which puts them in words.
enum class Reason : std::int32_t {
  Stalled = 1 << 0,
  RisklessMix = 1 << 1,
  RisklessReward = 1 << 2,
  NoReward = 1 << 3,
  NetNotPositive = 1 << 4,
  ReturnCoversRisk = 1 << 5,
  LowerBounds = 1 << 6,
  UpperBounds = 1 << 7,
  Turnover = 1 << 8,
  FullInvestment = 1 << 9,
  MoreRows = 1 << 10,
  Singular = 1 << 11,
  DependentFactors = 1 << 12,
  NoExposure = 1 << 13,
};

// Why a problem has no answer, with the assets and the rows of limits at fault, or -1. For a
// riskless mix of scenarios, the rows are further assets.
struct Fault {
  static constexpr int kRows = 3;

  Status status = Status::NotConverged;
  Index first = -1;
  Index second = -1;
  std::int32_t reasons = 0;
  std::int32_t rows[kRows] = {-1, -1, -1};

  static Fault because(Status status, Reason reason) {
    return {status, -1, -1, static_cast<std::int32_t>(reason)};
  }
  static Fault no_solution(Reason reason) { return because(Status::NoSolution, reason); }

  bool has(Reason reason) const { return reasons & static_cast<std::int32_t>(reason); }
  void add(Reason reason) { reasons |= static_cast<std::int32_t>(reason); }

  // For assets that were counted within a list of them.
  void renumber(const Index* listed) {
    for (Index* asset : {&first, &second}) *asset = *asset < 0 ? -1 : listed[*asset];
    for (std::int32_t& row : rows) {
      if (row >= 0 && has(Reason::RisklessMix)) row = static_cast<std::int32_t>(listed[row]);
    }
  }

  void add_row(Index row) {
    for (std::int32_t& slot : rows) {
      if (slot < 0) slot = static_cast<std::int32_t>(row);
      if (slot == row) return;
    }
    add(Reason::MoreRows);
  }
};

struct Outcome {
  Fault cause;
  double error = kNaN;
  Index iterations = 0;

  bool converged() const { return cause.status == Status::Converged; }
};

}  // namespace equirisk
