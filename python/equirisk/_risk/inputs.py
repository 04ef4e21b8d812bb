"""From a covariance argument and its per-asset companions to plain arrays that fit each other."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._base.arrays import RETURNS_HINT, Floats, Mask, Matrices, Position, Positions, first_true
from .._labels.labels import Labels
from .._labels.matrices import strip_matrices
from .._labels.vectors import align, strip_vectors
from .factor_covariance import FactorCovariance, model_of
from .factor_model import FactorModel
from .scenarios import Scenarios, parts_of_scenarios, require_unchanged


@dataclass
class Vectors:
    """The per-asset arguments of a call by name, in one order of its n assets.

    Each has the shape (..., n). It keeps its own leading axes, which broadcast to `batch`.
    Through time, `rows_in` chooses the row of a further table that applies at each rebalance.
    """

    vectors: dict[str, Floats]
    n: int
    batch: tuple[int, ...]
    labels: Labels
    rows_in: Callable[..., Positions] | None = field(default=None, kw_only=True)

    def require(self, valid: Mask, values: Floats, rule: str, advice: str = "") -> None:
        """Raise a ValueError that names the first of the (..., n) `values` that is not valid."""
        if valid.all():
            return
        entry = first_true(~valid)
        place = self.labels.asset(entry[-1]) + self.at(entry[:-1], values.shape[:-1])
        message = f"{rule}, got {values[entry]} for {place}"
        raise ValueError(f"{message}. {advice}" if advice else message)

    def at(self, position: Position, batch: tuple[int, ...]) -> str:
        """Name a position in one argument's own batch: by date only if it spans the dates."""
        return (self.labels if batch == self.batch else Labels()).at(position)


@dataclass
class Inputs(Vectors):
    """Per-asset arguments, and the covariance of shape (..., n, n) that they go with."""

    cov: Matrices | FactorModel

    def variances(self) -> Floats:
        if isinstance(self.cov, FactorModel):
            specific = self.cov.specific_variance
            self.require(~(specific < 0), specific, "specific_variance must not be negative")
            return self.cov.variances()
        return np.diagonal(self.cov, axis1=-2, axis2=-1).astype(np.float64)

    def positive_variances(self) -> Floats:
        variances = self.variances()
        valid = np.isfinite(variances) & (variances > 0)
        self.require(valid, variances, "variances must be positive and finite", RETURNS_HINT)
        return variances


def gather(cov: object, **per_asset: object) -> Inputs:
    """Strip the labels of the arguments, align them, and check that their shapes fit."""
    if isinstance(cov, Scenarios):
        raise TypeError(
            "this needs a covariance, such as equirisk.covariance(returns). Only risk_parity, "
            "solve, risk and risk_contributions take Scenarios."
        )
    risk, labels = model_of(cov) if isinstance(cov, FactorCovariance) else strip_matrices(cov)
    return Inputs(*_aligned(risk.shape, labels, per_asset), risk)


def gather_for_scenarios(scenarios: Scenarios, per_asset: dict[str, object]) -> Vectors:
    require_unchanged(scenarios)
    returns, _, labels = parts_of_scenarios(scenarios)
    given = Vectors(*_aligned(returns.shape, labels, per_asset))
    if given.labels.scenarios is None and given.labels.polars == labels.polars:
        given.labels = given.labels._replace(scenarios=labels.scenarios)
    return given


def _aligned(
    shape: tuple[int, ...], labels: Labels, per_asset: dict[str, object]
) -> tuple[dict[str, Floats], int, tuple[int, ...], Labels]:
    n, batch, vectors = shape[-1], shape[:-2], {}
    for name, value in per_asset.items():
        values, labels = align(*strip_vectors(value, name), labels, name)
        if values.shape[-1] != n:
            raise ValueError(
                f"{name} must have length {n}, one entry for each asset, got shape {values.shape}"
            )
        batch = joint_batch(batch, values.shape[:-1], name)
        vectors[name] = values
    return vectors, n, batch, labels.within(batch)


def joint_batch(batch: tuple[int, ...], own: tuple[int, ...], name: str) -> tuple[int, ...]:
    if not own or own == batch:
        return batch
    try:
        return np.broadcast_shapes(batch, own)
    except ValueError:
        raise ValueError(
            f"{name} has the batch shape {own}, which does not broadcast against {batch}"
        ) from None
