"""Scenarios of returns, and the measures of risk that are taken on them."""

from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from .._base import checks, stored
from .._base.arrays import Matrices, as_tables, first_true
from .._base.libraries import is_instance
from .._base.warn import DataWarning, UnitsWarning, warn
from .._labels.foreign import adopted
from .._labels.labels import Labels
from .._labels.tables import is_frame, strip_table
from .._time.times import read_times, times_of
from . import doubts

# cpp/scenarios/measure.cpp gives each its oracle.
MeasureName: TypeAlias = Literal[
    "cvar",
    "worst-loss",
    "evar",
    "lower-partial-moment",
    "mad",
    "semi-deviation",
    "cdar",
    "max-drawdown",
    "average-drawdown",
]
MEASURES: tuple[str, ...] = get_args(MeasureName)
TAKERS = {"level": ("cvar", "evar", "cdar"), "target": ("lower-partial-moment", "semi-deviation")}
_DRAWDOWNS = ("cdar", "max-drawdown", "average-drawdown")
_USUAL_LEVEL = 0.95
# A target that so much of the returns miss is more likely annual, or in percent.
_MOST_BELOW_TARGET = 0.95


class Measure(NamedTuple):
    """A measure as the core reads it."""

    name: str
    level: float | None
    target: float | None


def read_measure(name: object, level: object, target: object) -> Measure:
    name = checks.choice(name, "measure", MEASURES)
    refuse_idle_parameters(name, level=level, target=target)
    usual = _USUAL_LEVEL if name in TAKERS["level"] else None
    measure = Measure(
        name,
        usual if level is None else checks.number(level, "level"),
        None if target is None else checks.number(target, "target"),
    )
    if not 0 <= (measure.level or 0) <= 1:
        raise ValueError(
            f"level must be from 0 to 1, such as 0.95 for the worst 5% of rows, got {level}"
        )
    if not np.isfinite(measure.target or 0):
        raise ValueError(f"target must be finite, got {target}")
    return measure


def refuse_idle_parameters(name: str | None, **given: object) -> None:
    for option, value in given.items():
        if value is not None and name not in TAKERS[option]:
            raise ValueError(
                f"{option} has no effect on {'volatility' if name is None else repr(name)}. It "
                f"goes with the measure {' or '.join(map(repr, TAKERS[option]))}."
            )


def warn_of_slips(measure: Measure, returns: Matrices) -> None:
    if measure.level is not None and 0 < measure.level < 0.5:
        warn(
            UnitsWarning,
            f"level={measure.level:g} takes the worst {1 - measure.level:.0%} of the rows. For the "
            f"worst {measure.level:.1%}, pass {1 - measure.level:g}.",
        )
    if measure.target is None:
        return
    below, above = (
        np.count_nonzero(side(returns, measure.target)) for side in (np.less, np.greater)
    )
    if measure.target > 0 and below > _MOST_BELOW_TARGET * (below + above):
        warn(
            UnitsWarning,
            f"nearly every return is below target={measure.target:g}, which is read as the return "
            "of one row, as a fraction. Divide an annual target by the rows in a year.",
        )


class Scenarios:
    """Returns on which risk is measured directly.

    It stands for `cov` in `risk_parity`, `solve`, `risk` and `risk_contributions`.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (..., T, n)
        Equally likely rows of simple returns, without blanks. For a drawdown they are oldest first.
        One table is copied, and a batch is read in place.
    measure : str, default "cvar"
        ``"cvar"``, ``"evar"`` or ``"worst-loss"``, on the losses themselves; ``"mad"``,
        ``"semi-deviation"`` or ``"lower-partial-moment"``, on those from the mean; or ``"cdar"``,
        ``"max-drawdown"`` or ``"average-drawdown"``, on drawdowns that are not compounded.
    level : float, optional
        For ``"cvar"``, ``"evar"`` and ``"cdar"``. The default, 0.95, takes the worst 5% of rows.
    target : float, optional
        For ``"semi-deviation"`` and ``"lower-partial-moment"``: the return of one row below which
        losses count, in place of the mean.

    Examples
    --------
    >>> import equirisk as eq
    >>> eq.risk_parity(eq.Scenarios([[-0.02, 0.0], [0.0, -0.03]], "worst-loss"))
    array([0.6, 0.4])
    """

    def __init__(
        self,
        returns: object,
        measure: MeasureName = "cvar",
        *,
        level: float | None = None,
        target: float | None = None,
    ) -> None:
        self._measure = read_measure(measure, level, target)
        values, labels = _strip(returns)
        if values.shape[-2] < 2:
            raise ValueError(f"returns must have at least 2 rows, got shape {values.shape}")
        _require_finite(values, labels)
        if measure in _DRAWDOWNS and read_times(labels.dates, "returns") is None:
            doubts.warn_of_order(labels.dates, "returns")
            _warn_of_stacks(labels)
        if values.size:
            first = values[(0,) * (values.ndim - 2)]
            doubts.warn_of_layout(labels, first.shape, times_of(labels.dates))
            doubts.warn_of_prices(first, labels)
            _warn_of_covariance(first)
            warn_of_slips(self._measure, first)
        # A batch may be a view of overlapping windows, which a copy would multiply.
        self._returns = values.copy("K") if values.ndim == 2 else values
        self._labels = Labels(labels.assets, polars=labels.polars, scenarios=labels.dates)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the returns, (..., T, n)."""
        return self._returns.shape

    def __getstate__(self) -> stored.State:
        return stored.state_of(
            self, returns=self._returns, measure=self._measure, labels=self._labels
        )

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._returns, self._labels = parts["returns"], Labels(**parts["labels"])
        self._measure = Measure(**parts["measure"])

    def __repr__(self) -> str:
        name, *_ = self._measure
        given = (
            f", {key} {v:g}" for key in TAKERS if (v := getattr(self._measure, key)) is not None
        )
        return f"<Scenarios: shape {self.shape}, {name}{''.join(given)}>"


def parts_of_scenarios(scenarios: Scenarios) -> tuple[Matrices, Measure, Labels]:
    return scenarios._returns, scenarios._measure, scenarios._labels


def require_unchanged(scenarios: Scenarios) -> None:
    """A batch is the caller's own array, and the core would read a new blank as zero."""
    if scenarios._returns.ndim > 2:
        _require_finite(scenarios._returns, Labels())


def _warn_of_stacks(labels: Labels) -> None:
    if getattr(labels.dates, "nlevels", 1) > 1:
        warn(
            DataWarning,
            "the rows of returns have several levels of labels, but are read as one path, whose "
            "drawdowns run on from each part to the next. A batch is a (..., T, n) array.",
        )


def _warn_of_covariance(values: Matrices) -> None:
    is_square = values.shape[0] == values.shape[1]
    if is_square and (values.diagonal() > 0).all() and np.allclose(values, values.T, 1e-6, 0):
        warn(DataWarning, "returns is symmetric, as a covariance is. Scenarios takes the returns.")


def _strip(returns: Any) -> tuple[Matrices, Labels]:
    if is_instance(returns, "dask.array", "Array"):
        raise TypeError("Scenarios are held in memory. Compute the Dask array first.")
    returns = adopted(returns, "returns")
    return strip_table(returns, "returns") if is_frame(returns) else (as_tables(returns), Labels())


def _require_finite(values: Matrices, labels: Labels) -> None:
    # The extremes of a batch take no memory to find.
    if values.ndim > 2 and np.isfinite([values.min(initial=0), values.max(initial=0)]).all():
        return
    if (valid := np.isfinite(values)).all():
        return
    *position, row, column = entry = first_true(~valid)
    place = labels.row(np.arange(values.shape[-2]), row) + Labels().at(tuple(position))
    raise ValueError(
        f"returns must be finite, got {values[entry]} for {labels.asset(column)} at {place}. A "
        "scenario needs every asset: drop such rows or assets, or use rolling, which chooses them."
    )
