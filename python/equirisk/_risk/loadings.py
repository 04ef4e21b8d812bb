"""The loadings of some assets on the factors whose risk is budgeted or measured."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, Mask, first_true
from .._base.show import show
from .._labels.factor_parts import strip_loadings
from .._labels.labels import Labels
from .._labels.matching import locate, mismatch
from .._labels.vectors import select_dates
from .factor_model import FactorModel
from .inputs import Vectors, joint_batch

# A column of unit length that lies this near those before it adds no factor of its own.
_DEPENDENT = 1e-7


class Loadings(NamedTuple):
    """(..., n, k) values, and labels whose `assets` are the factors."""

    values: Floats
    labels: Labels

    @property
    def names(self) -> Any:
        return range(self.values.shape[-1]) if self.labels.assets is None else self.labels.assets


def read_loadings(loadings: object, given: Vectors, is_out: Mask | None = None) -> Loadings:
    """Align them with the call, whose labels and batch they may extend. A model has its own.

    Those of an asset that `is_out` are zero, whatever was given.
    """
    cov = getattr(given, "cov", None)
    if loadings is not None:
        values, own, factors = strip_loadings(loadings)
        values = _aligned(values.astype(np.float64), own, given)
    elif isinstance(cov, FactorModel):
        values = cov.loadings
        factors = None if isinstance(cov.factors, range) else cov.factors
    else:
        raise TypeError(
            "factors need loadings, with a row for each asset and a column for each factor. Only a "
            "FactorCovariance brings its own."
        )
    if is_out is not None and is_out.any():
        values = np.where(is_out[..., None], 0.0, values)
    read = Loadings(np.asarray(values, np.float64), given.labels._replace(assets=factors))
    _require_full_rank(read, given)
    return read


def _aligned(values: Floats, own: Labels, given: Vectors) -> Floats:
    assets, against = given.labels.assets, "cov" if given.rows_in is None else "returns"
    if own.assets is not None and assets is not None:
        if difference := mismatch(own.assets, "loadings", assets, against):
            raise ValueError(f"loadings must have a row for each asset of {against}; {difference}")
        values = values[..., locate(assets, own.assets), :]
    elif values.shape[-2] != given.n:
        raise ValueError(
            f"loadings must have a row for each of the {given.n} assets, got shape {values.shape}"
        )
    elif own.assets is not None:
        given.labels = own if given.rows_in is None else own._replace(dates=given.labels.dates)
    if given.rows_in is not None and values.ndim == 3:
        values = values[given.rows_in(own, len(values), "loadings", is_estimate=True)]
    elif own.dates is not None and given.labels.dates is not None:
        values = select_dates(values, own.dates, given.labels.dates, "loadings")
    elif own.dates is not None and not given.batch:
        given.labels = given.labels._replace(dates=own.dates)
    given.batch = joint_batch(given.batch, values.shape[:-2], "loadings")
    given.labels = given.labels.within(given.batch)
    return values


def _require_full_rank(loadings: Loadings, given: Vectors) -> None:
    values, names = loadings.values, loadings.names
    if not (valid := np.isfinite(values)).all():
        *position, asset, factor = entry = first_true(~valid)
        raise ValueError(
            f"loadings must be finite, got {values[entry]} for {given.labels.asset(asset)} on "
            f"factor {show(names[factor])}{given.at(tuple(position), values.shape[:-2])}"
        )
    if len(names) > given.n:
        raise ValueError(f"loadings has {len(names)} factors, more than its {given.n} assets")
    lengths = np.linalg.norm(values, axis=-2, keepdims=True)
    triangle = np.linalg.qr(values / np.where(lengths > 0, lengths, 1), mode="r")
    if (is_dependent := np.abs(np.diagonal(triangle, axis1=-2, axis2=-1)) < _DEPENDENT).any():
        *position, factor = first_true(is_dependent)
        raise ValueError(
            f"loadings must have full rank, but those on factor {show(names[factor])}"
            f"{given.at(tuple(position), values.shape[:-2])} are zero or a mix of the factors "
            "before it. Drop one of them, as the market beside a full set of sectors."
        )
