"""From a covariance argument and its per-asset companions to plain arrays that fit each other."""

from typing import NamedTuple, cast

import numpy as np

from ._arrays import RETURNS_HINT, Floats, Mask, Matrices, Position, first_true
from ._factor import FactorCovariance, model_of
from ._factor_model import FactorModel
from ._labels import Labels, align, strip_matrices, strip_vectors


class Inputs(NamedTuple):
    """Arrays in one order of assets. Each keeps its own batch shape until it is broadcast.

    Attributes
    ----------
    cov : ndarray or FactorModel, shape (..., n, n)
    vectors : dict of ndarray, shape (..., n)
        The per-asset arguments, by name.
    batch : tuple of int
        The shape that all the leading axes broadcast to.
    labels : Labels
    """

    cov: Matrices | FactorModel
    vectors: dict[str, Floats]
    batch: tuple[int, ...]
    labels: Labels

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

    def broadcast_cov(self) -> Matrices:
        if isinstance(self.cov, FactorModel):
            raise TypeError(
                "a FactorCovariance can be solved for plain risk budgets only, with or without "
                "signs. For anything else, such as constraints or expected_returns, "
                "pass cov.to_dense(), which forms the n by n matrix."
            )
        if self.cov.shape[:-2] == self.batch:
            return self.cov
        return cast(Matrices, np.broadcast_to(self.cov, self.batch + self.cov.shape[-2:]))

    def broadcast(self, vectors: Floats) -> Floats:
        if vectors.shape[:-1] == self.batch:
            return vectors
        return np.broadcast_to(vectors, self.batch + vectors.shape[-1:])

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


def gather(cov: object, **per_asset: object) -> Inputs:
    """Strip the labels of the arguments, align them, and check that their shapes fit."""
    matrices, labels = model_of(cov) if isinstance(cov, FactorCovariance) else strip_matrices(cov)
    n = matrices.shape[-1]
    batch = matrices.shape[:-2]
    vectors = {}
    for name, value in per_asset.items():
        values, labels = align(*strip_vectors(value, name), labels, name)
        if values.shape[-1] != n:
            raise ValueError(
                f"{name} must have length {n}, one entry for each asset, got shape {values.shape}"
            )
        batch = _joint_batch(batch, values.shape[:-1], name)
        vectors[name] = values
    return Inputs(matrices, vectors, batch, labels.within(batch))


def _joint_batch(batch: tuple[int, ...], own: tuple[int, ...], name: str) -> tuple[int, ...]:
    if not own or own == batch:
        return batch
    try:
        return np.broadcast_shapes(batch, own)
    except ValueError:
        raise ValueError(
            f"{name} has the batch shape {own}, which does not broadcast against {batch}"
        ) from None
