// A portfolio that meets the limits, near a guess, or the reason that there is none.
//
// It works on the weights alone, so that the verdict never depends on how well the covariance is
// conditioned.
#pragma once

#include <optional>

#include "constrained/quadratic_program.hpp"

namespace equirisk {

// A weight that the limits hold below this counts as forced to zero.
inline constexpr double kForcedToZero = 10 * kFeasible;

class FeasibleStart {
 public:
  enum class End { Found, Infeasible, ForcesZeros, Stuck };

  Fault conflict;            // if infeasible
  std::vector<Index> zeros;  // if it forces zeros: on which assets

  // `polytope` has a scale of +-1 and its floors set. Positive floors stand for "above zero", and
  // are lowered as far as the limits need. `sizes` holds the guess, and then the answer.
  End find(QuadraticProgram& program, Polytope& polytope, VectorXd& sizes) {
    // Each weight moves in proportion to its guess, as far as conditioning allows.
    constexpr double kStiffest = 1e4;
    polytope.is_cone = false;
    polytope.has_total = !polytope.is_levered;
    polytope.total = polytope.invested;
    no_gradient_.setZero(sizes.size());

    for (Index round = 0; round < 10 * (sizes.size() + 10); ++round) {
      program.reset(sizes.size());
      program.active.hessian.set_diagonal(
          sizes.size(), [&](Index k) { return 1 / std::max(sizes[k], 1 / kStiffest); });
      switch (program.solve(no_gradient_, sizes, polytope)) {
        case QuadraticProgram::End::Solved:
          sizes = (sizes + program.step()).cwiseMax(polytope.floor);
          return End::Found;
        case QuadraticProgram::End::Stuck:
          return End::Stuck;
        case QuadraticProgram::End::Contradiction:
          if (const auto end = lower_floors(program, polytope)) return *end;
      }
    }
    return End::Stuck;
  }

 private:
  // The limits in a contradiction leave some room for the floors in it, which take more.
  std::optional<End> lower_floors(const QuadraticProgram& program, Polytope& polytope) {
    double room = 0, taken = 0, floor_weight = 0;
    zeros.clear();
    program.for_each_in_contradiction([&](const Limit& limit, double weight) {
      if (limit.kind != Limit::Kind::Floor) {
        room += weight * limit.offset;
      } else if (limit.offset < 0) {
        taken -= weight * limit.offset;
        floor_weight -= weight * limit.offset / polytope.floor[limit.index];
        zeros.push_back(limit.index);
      }
    });
    if (room < -kFeasible || zeros.empty()) {
      conflict = name_conflict(program);
      return End::Infeasible;
    }
    if (room < 2 * kForcedToZero * floor_weight) return End::ForcesZeros;
    // A tenth of the room, since the same floors may meet other limits next.
    for (const Index k : zeros) {
      polytope.floor[k] = std::max(polytope.floor[k] * room / taken / 10, kForcedToZero);
    }
    return std::nullopt;
  }

  static Fault name_conflict(const QuadraticProgram& program) {
    Fault fault{Status::Infeasible};
    Index bounds = 0;
    program.for_each_in_contradiction([&](const Limit& limit, double) {
      const bool is_lower = limit.kind == Limit::Kind::Lower;
      if (is_lower || limit.kind == Limit::Kind::Upper) {
        fault.add(is_lower ? Reason::LowerBounds : Reason::UpperBounds);
        if (++bounds <= 2) (bounds == 1 ? fault.first : fault.second) = limit.index;
      }
      if (limit.kind == Limit::Kind::Row) fault.add_row(limit.index);
      if (limit.kind == Limit::Kind::Turnover || limit.kind == Limit::Kind::Hold)
        fault.add(Reason::Turnover);
      if (limit.kind == Limit::Kind::Total) fault.add(Reason::FullInvestment);
    });
    if (bounds > 2) fault.first = fault.second = -1;
    return fault;
  }

  VectorXd no_gradient_;
};

}  // namespace equirisk
