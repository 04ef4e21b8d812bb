"""Hierarchical risk parity."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from ..._base import checks
from ..._base.arrays import as_vectors
from ..._base.hints import Array, Labelled, labelled_as_cov
from ..._mandate.constraints import Constraints
from ..._mandate.mandate import Structure
from ..._risk.inputs import Vectors
from ..objective import Objective, Settings
from ..route import weights_for

Linkage: TypeAlias = Literal["single", "complete", "average", "ward"]
LINKAGES: tuple[str, ...] = get_args(Linkage)
ClusterRisk: TypeAlias = Literal["variance", "volatility"]


@dataclass(slots=True)
class Hierarchical(Objective):
    name = "hierarchical"
    allow_shorts = "signs to risk parity instead"

    linkage: object = "single"
    risk: object = "variance"
    constraints: object = None

    def settings(self) -> Settings:
        is_named = isinstance(self.linkage, str) or self.linkage is None
        return Settings(
            self.name,
            linkage=checks.choice(self.linkage, "linkage", LINKAGES) if is_named else LINKAGES[0],
            splits_by_volatility=checks.choice(self.risk, "risk", get_args(ClusterRisk))
            != "variance",
        )

    def structure(self, given: Vectors) -> Structure | None:
        return None if isinstance(self.linkage, str) else Structure(_leaves(self.linkage, given))


def _leaves(linkage: object, given: Vectors) -> list[int]:
    """Read the order of the assets from SciPy's linkage matrix, whose row k makes cluster n + k."""
    merges, n = as_vectors(linkage, "linkage"), given.n
    if merges.shape != (n - 1, 4):
        raise ValueError(
            f"a linkage matrix for {n} assets must have shape ({n - 1}, 4), got {merges.shape}"
        )
    clusters: dict[float, list[int]] = {i: [i] for i in range(n)}
    for row, pair in enumerate(merges[:, :2].tolist()):
        joined = []
        for child in pair:
            if child not in clusters:
                is_asset = child in range(n)
                what = given.labels.asset(int(child)) if is_asset else f"cluster {child:g}"
                why = "is merged already" if child in range(n + row) else "does not exist there"
                raise ValueError(f"row {row} of linkage merges {what}, which {why}")
            joined.append(clusters.pop(child))
        joined[0].extend(joined[1])
        clusters[n + row] = joined[0]
    if (wrong := ~(np.isfinite(merges[:, 2]) & (merges[:, 2] >= 0))).any():
        row = int(wrong.argmax())
        raise ValueError(f"row {row} of linkage must have a distance, got {merges[row, 2]}")
    return clusters.popitem()[1]


@labelled_as_cov
def hierarchical_risk_parity(
    cov: object,
    *,
    linkage: Linkage | Array = "single",
    risk: ClusterRisk = "variance",
    constraints: Constraints | None = None,
) -> Labelled:
    """Return the weights of López de Prado's hierarchical risk parity.

    Clustering on the distance √((1 − ρ) / 2) orders the assets. That list is halved again and
    again, and two halves share their capital inversely to their risks. The defaults are
    PyPortfolioOpt's. The weights depend on the order of the assets, and on the linkage.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. They may be singular.
    linkage : {"single", "complete", "average", "ward"} or array_like, default "single"
        The distance between clusters, or SciPy's linkage matrix for the assets in their order.
    risk : {"variance", "volatility"}, default "variance"
        What the weights are inverse to, both within a half and between two.
    constraints : Constraints, optional
        Limits on the weights. The answer then maximises Σ hᵢ ln wᵢ within them, where h is the
        answer without, so what a cap frees is shared in proportion.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)

    Raises
    ------
    SolveError
        If a matrix is not a covariance, a half has no risk, or no portfolio meets the constraints.
    """
    return weights_for(Hierarchical(linkage, risk, constraints), cov)
