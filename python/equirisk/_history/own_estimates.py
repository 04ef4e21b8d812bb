"""The caller's own covariances: from a function, from an object that is fitted, or by date."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._base.arrays import Floats, Matrices, Positions
from .._base.show import show, show_some
from .._base.warn import DataWarning, UnitsWarning, warn
from .._labels.labels import Labels
from .._labels.matching import absent, locate, mismatch, same
from .._labels.matrices import strip_matrices
from .._time.times import DAY, times_of
from .by_date import rows_by_date
from .table import History

# From the number of a window and the columns of its members to their matrix.
Supply: TypeAlias = Callable[[int, Positions], Matrices | None]

# Annual variances are at least 12 times those of a row. No estimator is off so far for long.
_OTHER_UNITS = 8
_DATES_SAMPLED = 16


def works_on_rows(estimator: object) -> bool:
    return callable(estimator) or callable(getattr(estimator, "fit", None))


def estimate_from_rows(estimator: Any) -> Callable[[Floats, Labels], Matrices]:
    """An object is copied, so that the caller's own stays as it was."""
    if callable(getattr(estimator, "fit", None)):
        return partial(_checked, partial(_fit, copy.deepcopy(estimator)))
    return partial(_checked, lambda rows, labels: estimator(labels.per_asset(rows)))


def _fit(estimator: Any, rows: Floats, labels: Labels) -> Any:
    # A polars frame would hold its dates as one more column.
    estimator.fit(rows if labels.polars else labels.per_asset(rows))
    if not hasattr(estimator, "covariance_"):
        raise TypeError(f"the estimator {type(estimator).__name__} has no covariance_ after fit")
    return estimator.covariance_


def _checked(estimate: Callable[[Floats, Labels], Any], rows: Floats, labels: Labels) -> Matrices:
    rows.flags.writeable = False
    answer, n = estimate(rows, labels), rows.shape[1]
    subject = "what the estimator gave"
    if labels.dates is not None:
        subject += f" at {show(labels.dates[len(rows) - 1])}"
    # NumPy gives the variance of one column as a number.
    if n == 1 and np.ndim(answer) == 0:
        answer = np.reshape(answer, (1, 1))
    shape = np.shape(answer)
    if len(shape) != 2 or shape[0] != n:
        raise ValueError(
            f"{subject} must have a row and a column for each of the {n} assets that are in, got "
            f"{type(answer).__name__} of shape {shape}."
            + " Rows are dates, so numpy.cov needs rowvar=False."
            * (shape == (len(rows),) * 2)
        )
    matrix, own = _strip(answer, subject)
    if own.assets is None or labels.assets is None:
        return matrix
    if difference := mismatch(own.assets, "that", labels.assets, "the window"):
        if same(own.assets, range(n)):  # a frame that was never labelled
            return matrix
        raise ValueError(f"{subject} must have the assets that are in; {difference}")
    order = locate(labels.assets, own.assets)
    return matrix[np.ix_(order, order)]


def _strip(value: object, subject: str) -> tuple[Matrices, Labels]:
    try:
        return strip_matrices(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{subject} is no covariance: {error}") from None


class Supplier:
    """Gives the core the caller's matrix for each window, and samples how large they are."""

    def __init__(
        self,
        estimator: object,
        history: History,
        starts: Positions,
        ends: Positions,
        *,
        keeps_blanks: bool,
    ) -> None:
        self._history, self._starts, self._ends = history, starts, ends
        self._keeps_blanks = keeps_blanks
        self._ratios: list[float] = []
        if works_on_rows(estimator):
            self._supply = partial(self._estimate, estimate_from_rows(estimator))
        else:
            self._supply = partial(_look_up, *_read_by_date(estimator, history, ends))

    def __call__(self, date: int, members: Positions) -> Matrices:
        matrix = self._supply(date, members)
        if date % -(-len(self._ends) // _DATES_SAMPLED) == 0:
            with np.errstate(all="ignore"):
                own = np.nanvar(self._rows(date, members), axis=0)
                self._ratios.append(float(np.median(np.diagonal(matrix) / own)))
        return matrix

    def _rows(self, date: int, members: Positions) -> Floats:
        window = self._history.values[self._starts[date] : self._ends[date] + 1]
        rows = window[:, members].astype(np.float64, copy=False)
        return rows if self._keeps_blanks else np.nan_to_num(rows, copy=False)

    def _estimate(
        self, estimate: Callable[[Floats, Labels], Matrices], date: int, members: Positions
    ) -> Matrices:
        window = slice(int(self._starts[date]), int(self._ends[date]) + 1)
        labels = self._history.labels.at_rows(window).at_columns(members)
        return estimate(self._rows(date, members), labels)

    def warn_of_units(self) -> None:
        """Weights do not depend on the units, but leverage and expected returns do."""
        ratios = [ratio for ratio in self._ratios if 0 < ratio < np.inf]
        if ratios and not 1 / _OTHER_UNITS < (ratio := np.median(ratios)) < _OTHER_UNITS:
            warn(
                UnitsWarning,
                f"the estimator's variances are about {ratio:.3g} times those of the returns. They "
                "are read as those of one row, as fractions: divide annual ones by the rows in a "
                "year, and those of percent figures by 10,000.",
                topic="estimator units",
            )


def _look_up(
    matrices: Matrices, rows: Positions, columns: Positions, date: int, members: Positions
) -> Matrices:
    own = columns[members]
    matrix: Matrices = matrices[rows[date]][np.ix_(own, own)]
    return matrix


def _read_by_date(
    table: object, history: History, ends: Positions
) -> tuple[Matrices, Positions, Positions]:
    """Return the matrices, which of them applies at each end, and where each asset is in them."""
    (matrices, own), n = _strip(table, "estimator"), history.values.shape[1]
    if matrices.ndim != 3:
        raise ValueError(
            "estimator must hold a covariance for each date, as a (date, asset) frame or an array "
            f"of shape (dates, n, n), got shape {matrices.shape}"
        )
    assets = history.labels.assets
    if own.assets is None or assets is None:
        if matrices.shape[-1] != n:
            raise ValueError(f"estimator must cover all {n} assets, got {matrices.shape[-1]}")
        columns = np.arange(n)
    elif lacking := absent(assets, own.assets):
        raise ValueError(
            f"estimator has no covariances for {show_some(lacking)}. Drop such columns of returns."
        )
    else:
        columns = locate(assets, own.assets)
    rows = rows_by_date(history, ends, own, len(matrices), "estimator", is_estimate=True)
    _warn_of_early_end(own, history, ends)
    return matrices, rows, columns


def _warn_of_early_end(own: Labels, history: History, ends: Positions) -> None:
    times = times_of(own.dates)
    if times is None or history.calendar is None or len(times.days) < 2 or not len(ends):
        return
    patience = 2 * np.diff(times.days).max() + 7 * DAY
    if history.calendar.days[ends[-1]] > times.days[-1] + patience:
        warn(
            DataWarning,
            f"the covariances of estimator end at {show(own.dates[len(own.dates) - 1])}, and that "
            f"one serves every date up to {history.row(ends[-1])}. Bring them up to date, or end "
            "the returns there.",
        )
