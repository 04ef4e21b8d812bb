"""What a pickle holds: plain, versioned state, under public names only.

Version 1, of release 0.1.0, held private classes. This is the only file that knows their names.
"""

import sys
from collections import namedtuple
from functools import cached_property
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]

VERSION = 2


def publish(namespace: State) -> None:
    """Make pickles, reprs and tracebacks call a module's public objects by their public names."""
    for name in namespace["__all__"]:
        namespace[name].__module__ = namespace["__name__"]


def state_of(result: object, **parts: Any) -> State:
    """Store the `parts`, and any public attribute that is not just a field that has been read."""
    attributes = {
        name: value
        for name, value in vars(result).items()
        if name[0] != "_" and not isinstance(getattr(type(result), name, None), cached_property)
    }
    return {"version": VERSION, "attributes": attributes, **_plain(parts)}


def open_state(result: object, state: State) -> State:
    """Give `result` its stored attributes, and return its parts as this version has them."""
    if "version" not in state or "attributes" not in state:
        state = _from_version_1(state)
    elif state["version"] > VERSION:
        raise ValueError(
            f"this {type(result).__name__} was stored in format {state['version']}, and this "
            f"release of equirisk reads up to format {VERSION}. Upgrade it."
        )
    vars(result).update(state["attributes"])
    return state


class _Fields:
    """Stands in for a class whose state was its attributes."""


def _plain(value: Any) -> Any:
    if isinstance(value, _Fields):
        value = vars(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    return {key: _plain(part) for key, part in value.items()} if type(value) is dict else value


def _from_version_1(old: State) -> State:
    state: State = _plain({name[1:]: part for name, part in old.items() if name[0] == "_"})
    if limits := state.get("limits"):
        limits |= limits.pop("vectors")
    if "rebalances" in state:
        state["record"] = None
    if rows := state.get("rows"):
        state["rows"] = {
            "numbers": rows["rows"],
            "labels": rows["labels"],
            "clock": rows["dates"],
            "spacing": rows["frequency"],
            "epsilon": sys.float_info.epsilon,
            "per_year": state.pop("periods_per_year"),
        }
        # A figure that was counted from the dates is no whole number of quarter days.
        if (state["rows"]["per_year"] or 0) % 0.25 and rows["dates"] is not None:
            state["rows"]["before"] = rows["dates"][:0]
        _recover_trades(state["periods"], state["rebalances"])
        state["next_target"] = {"refusal": "it was stored by a release that formed none"}
    return state | {"attributes": {name: value for name, value in old.items() if name[0] != "_"}}


def _recover_trades(periods: State, rebalances: State) -> None:
    """Version 1 kept neither the costs nor the rows of its trades. Both follow from the rest."""
    weights, gains, is_solvent = periods["weights"], periods["gains"], periods["returns"] > -1
    gross = gains.sum(axis=1) + (1 - weights.sum(axis=1)) * periods["risk_free"]
    drifted = np.zeros_like(weights)
    np.divide(
        (weights + gains)[:-1], 1 + gross[:-1, None], out=drifted[1:], where=is_solvent[:-1, None]
    )
    traded = rebalances["turnover"] > 0
    rows = np.sort(np.argsort(-np.abs(weights - drifted).sum(axis=1))[: traded.sum()])
    rebalances["rows"] = np.zeros(len(traded), np.intp)
    rebalances["rows"][traded] = rows
    periods["costs"] = np.zeros_like(gross)
    periods["costs"][rows] = ((gross - periods["returns"]) * is_solvent)[rows].clip(0)


_CLASSES_OF_VERSION_1: dict[str, dict[str, Any]] = {
    "_status": {"Results": "weights status error iterations culprits"},
    "_labels._restore": {"Labels": "assets dates polars factors"},
    "_limits": {"Limits": _Fields},
    "_factor_model": {"FactorModel": "loadings factor_cov specific_variance factors"},
    "_history._table": {"History": "values rows dates labels frequency length"},
    "_backtest._summary": {"Periods": "returns risk_free weights gains"},
    "_backtest._result": {"Rebalances": "targets status turnover labels"},
}
# A pickle of a public function, a comparison or a persisted lazy result names one of these.
_MODULES_OF_VERSION_1 = (
    "_backtest._compare _backtest._run _build_info _dask._result _history._estimators _measures "
    "_read_returns _rolling _solve"
)


def answer_to_old_names(namespace: State, lazy_solution: type) -> None:
    """Put a stand-in where a pickle of version 1 looks for each private module."""
    public = {name: namespace[name] for name in namespace["__all__"]}
    public["LazySolution"] = lazy_solution
    for name in (*_CLASSES_OF_VERSION_1, *_MODULES_OF_VERSION_1.split()):
        module = sys.modules[f"equirisk.{name}"] = ModuleType(f"equirisk.{name}")
        vars(module).update(public)
        for kind, fields in _CLASSES_OF_VERSION_1.get(name, {}).items():
            setattr(module, kind, namedtuple(kind, fields) if isinstance(fields, str) else fields)
    # This one was a module, and is now a package.
    vars(sys.modules["equirisk._portfolios"]).update(public)
