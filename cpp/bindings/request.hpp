// The named tuples in which Python describes a solve. `core.pyi` says where each is defined.
#pragma once

#include <string_view>
#include <unordered_map>

#include "bindings/arrays.hpp"
#include "portfolios/allocator.hpp"
#include "scenarios/measure.hpp"

namespace equirisk {

// `name` is a literal. Making a Python string of it each time would take as long as a small solve.
inline py::object field_of(py::handle from, const char* name) {
  static thread_local std::unordered_map<const char*, PyObject*> interned;
  PyObject*& key = interned[name];
  if (!key && !(key = PyUnicode_InternFromString(name))) throw py::error_already_set();
  return from.attr(key);
}

// Leaves `value` as it is if the field is None.
template <class T>
void read_field(py::handle from, const char* name, T& value) {
  if (const py::object field = field_of(from, name); !field.is_none()) value = field.cast<T>();
}

// `choices` are in the order of the enumeration.
template <class Enum>
void read_choice(py::handle from, const char* name, std::initializer_list<const char*> choices,
                 Enum& value) {
  const auto found =
      std::find(choices.begin(), choices.end(), field_of(from, name).cast<std::string_view>());
  require(found != choices.end(), "unknown choice");
  value = static_cast<Enum>(found - choices.begin());
}

// The views point into the arrays of `from`, so anything that would need converting is refused.
inline OptionalArray read_array(py::handle from, const char* name) {
  const py::object field = field_of(from, name);
  if (field.is_none()) return std::nullopt;
  require(py::isinstance<py::array>(field), "expected an array");
  return py::reinterpret_borrow<py::array>(field);
}

inline py::array required_array(py::handle from, const char* name) {
  const OptionalArray array = read_array(from, name);
  require(array.has_value(), "expected an array");
  return *array;
}

inline MeasureChoice read_measure(py::handle from) {
  MeasureChoice choice;
  choice.kind = find_measure(field_of(from, "name").cast<std::string_view>());
  read_field(from, "level", choice.level);
  read_field(from, "target", choice.target);
  require(choice && 0 <= choice.level && choice.level <= 1, "unknown measure");
  return choice;
}

inline Settings read_settings(py::handle from) {
  Settings settings;
  settings.objective = find_objective(field_of(from, "objective").cast<std::string_view>());
  require(settings.objective >= 0, "unknown objective");
  read_choice(from, "method", {"newton", "power"}, settings.method);
  read_field(from, "tol", settings.tolerance);
  read_field(from, "max_iter", settings.max_iterations);
  read_field(from, "drop_missing", settings.drop_missing);
  read_field(from, "check_psd", settings.check_semidefinite);
  read_field(from, "long_only", settings.long_only);
  read_choice(from, "definition", {"homogeneous", "richard-roncalli", "least-squares"},
              settings.definition);
  read_field(from, "gross", settings.gross);
  read_choice(from, "linkage", {"single", "complete", "average", "ward"}, settings.linkage);
  read_field(from, "splits_by_volatility", settings.splits_by_volatility);
  read_field(from, "risk_multiple", settings.risk_multiple);
  read_field(from, "expects_means", settings.expects_means);
  if (const py::object measure = field_of(from, "measure"); !measure.is_none())
    settings.measure = read_measure(measure);
  return settings;
}

inline Limits read_limits(py::handle from, Index n) {
  Limits limits;
  limits.rows = matrices(required_array(from, "rows"), {}).first;
  limits.row_lower = vectors(required_array(from, "row_lower"), {}, limits.rows.rows).first;
  limits.row_upper = vectors(required_array(from, "row_upper"), {}, limits.rows.rows).first;
  require(limits.rows.columns == n, "the rows of limits do not fit");
  read_field(from, "max_turnover", limits.max_turnover);
  read_field(from, "groups", limits.end_gross);
  limits.first_gross = limits.end_gross - field_of(from, "gross_groups").cast<Index>();
  return limits;
}

inline Structure read_structure(py::handle from, const Shape& shape, Index n) {
  Structure structure;
  if (const auto loadings = read_array(from, "loadings")) {
    structure.loadings = matrices(*loadings, shape);
    const Index factors = structure.loadings.first.columns;
    require(structure.loadings.first.rows == n && factors > 0, "the loadings do not fit");
    structure.budgets = vectors(read_array(from, "budgets"), shape, factors);
    structure.signs = vectors(read_array(from, "signs"), shape, factors);
    read_field(from, "importance", structure.importance);
    return structure;
  }
  read_field(from, "leaves", structure.leaves);
  std::vector<Index> sorted = structure.leaves;
  std::sort(sorted.begin(), sorted.end());
  require(static_cast<Index>(sorted.size()) == n && sorted.front() == 0 && sorted.back() == n - 1 &&
              std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(),
          "expected each asset among the leaves");
  return structure;
}

inline Mandates read_mandates(py::handle from, const Shape& shape, Index n) {
  const auto per_asset = [&](py::handle owner, const char* name) {
    return vectors(read_array(owner, name), shape, n);
  };
  Mandates mandates;
  mandates.budgets = per_asset(from, "budgets");
  mandates.initial = per_asset(from, "initial");
  mandates.expected_returns = per_asset(from, "expected_returns");
  mandates.signs = per_asset(from, "signs");
  mandates.weights = per_asset(from, "weights");
  if (const py::object limits = field_of(from, "limits"); !limits.is_none()) {
    mandates.lower = per_asset(limits, "lower");
    mandates.upper = per_asset(limits, "upper");
    mandates.previous = per_asset(limits, "previous");
    mandates.target = vectors(read_array(from, "target"), shape, 1);
    mandates.limits = read_limits(limits, n);
  }
  if (const py::object structure = field_of(from, "structure"); !structure.is_none())
    mandates.structure = read_structure(structure, shape, n);
  return mandates;
}

struct Request {
  Shape batch;
  Settings settings;
  Mandates mandates;
  Index threads;

  Request(py::handle from, Index n)
      : batch(field_of(from, "batch").cast<Shape>()),
        settings(read_settings(field_of(from, "settings"))),
        mandates(read_mandates(field_of(from, "mandate"), batch, n)),
        threads(field_of(from, "threads").cast<Index>()) {
    const py::object measure = field_of(field_of(from, "settings"), "measure");
    if (!measure.is_none()) settings.measure = read_measure(measure);
    read_field(from, "measures_volatility", settings.measures_volatility);
    read_field(from, "measures_shares", settings.measures_shares);
    read_field(from, "max_leverage", settings.max_leverage);
    settings.after_leverage = bool(mandates.target.first);
    require((mandates.structure && mandates.structure->loadings.first.data) ==
                (settings.objective == find_objective("factor-risk-parity")),
            "loadings go with factor risk parity");
    require(settings.gross || !settings.after_leverage, "limits after leverage have no net weight");
  }
};

}  // namespace equirisk
