// A measure of risk on scenarios, as an oracle on one portfolio's losses l.
//
// To add one, write its file under measures/, and give it a line in measure.cpp and in Python's
// `_risk/scenarios.py`.
#pragma once

#include <memory>
#include <string_view>

#include "support/buffer.hpp"
#include "support/request.hpp"

namespace equirisk {

// The Hessian of R^2 / 2 in the losses: diag(diagonal) + sum_k weights[k] terms[k] terms[k]'.
struct Curvature {
  static constexpr int kTerms = 2;

  Vector diagonal, terms[kTerms];
  double weights[kTerms] = {};
};

// Vectors have an entry for each row, and zeros after that. The measure is convex in l, and
// doubles when l does.
class Measure {
 public:
  virtual ~Measure() = default;

  // Whether losses count from each asset's mean, where no target is given.
  virtual bool is_centred() const { return false; }

  // Forgets the last problem.
  virtual void begin(Index rows) = 0;

  // Sets p so that p'l is the risk of these losses, and at most the risk of any others.
  virtual void weigh(const Vector& losses, Vector& p) = 0;
};

// One that Newton's method can take, wherever it has no kink.
class SmoothMeasure : public Measure {
 public:
  // At the losses that were last weighed. False on a kink.
  virtual bool curve(const Vector& losses, const Vector& p, Curvature& out) const = 0;

  // A measure of straight pieces, which is positive wherever this one is.
  virtual Measure& stand_in() = 0;

  // Whether weights that the stand-in gave are also this measure's.
  virtual bool admits(const Vector& /*p*/) const { return false; }
};

// The value of `MeasureChoice::kind` for a name, or -1.
Index find_measure(std::string_view name);

std::unique_ptr<Measure> make_measure(const MeasureChoice& choice);

}  // namespace equirisk
