// The two dicts in which Python describes a solve. `_core.pyi` lists their keys.
#pragma once

#include <string>

#include "bindings/arrays.hpp"
#include "support/request.hpp"

namespace equirisk {

// Leaves `value` as it is if the key is absent.
template <class T>
void read_key(const py::dict& from, const char* key, T& value) {
  if (from.contains(key)) value = from[key].cast<T>();
}

// `names` are in the order of the enumeration.
template <class Enum>
void read_choice(const py::dict& from, const char* key, std::initializer_list<const char*> names,
                 Enum& value) {
  if (!from.contains(key)) return;
  const auto found = std::find(names.begin(), names.end(), from[key].cast<std::string>());
  require(found != names.end(), "unknown choice");
  value = static_cast<Enum>(found - names.begin());
}

inline Settings read_settings(const py::dict& from) {
  Settings settings;
  read_choice(from, "objective", {"risk-parity", "min-variance", "max-diversification", "tangency"},
              settings.objective);
  read_choice(from, "method", {"newton", "power"}, settings.method);
  read_key(from, "tol", settings.tolerance);
  read_key(from, "max_iter", settings.max_iterations);
  read_key(from, "drop_missing", settings.drop_missing);
  read_key(from, "check_psd", settings.check_semidefinite);
  read_key(from, "long_only", settings.long_only);
  read_choice(from, "definition", {"homogeneous", "richard-roncalli", "least-squares"},
              settings.definition);
  read_key(from, "gross", settings.gross);
  read_key(from, "risk_multiple", settings.risk_multiple);
  return settings;
}

// The views point into the arrays of `from`, so anything that would need converting is refused.
inline OptionalArray read_array(const py::dict& from, const char* key) {
  if (!from.contains(key)) return std::nullopt;
  require(py::isinstance<py::array>(from[key]), "expected an array");
  return from[key].cast<py::array>();
}

inline std::optional<Limits> read_limits(const py::dict& from, Index n) {
  const OptionalArray rows = read_array(from, "rows");
  if (!rows) return std::nullopt;
  Limits limits;
  limits.rows = matrices(*rows, {}).first;
  limits.row_lower = vectors(read_array(from, "row_lower"), {}, limits.rows.rows).first;
  limits.row_upper = vectors(read_array(from, "row_upper"), {}, limits.rows.rows).first;
  require(
      limits.rows.columns == n && (limits.rows.rows == 0 || (limits.row_lower && limits.row_upper)),
      "the rows of limits do not fit");
  read_key(from, "max_turnover", limits.max_turnover);
  return limits;
}

inline Mandates read_mandates(const py::dict& from, const Shape& shape, Index n) {
  const auto per_asset = [&](const char* key) { return vectors(read_array(from, key), shape, n); };
  return {per_asset("budgets"),  per_asset("initial"), per_asset("expected_returns"),
          per_asset("signs"),    per_asset("lower"),   per_asset("upper"),
          per_asset("previous"), read_limits(from, n)};
}

}  // namespace equirisk
