"""Weights that give each factor its budgeted share of the risk."""

from dataclasses import dataclass, field
from typing import Any

from ..._base import checks
from ..._base.hints import Labelled, PerAsset, labelled_as_cov
from ..._labels.labels import Labels
from ..._labels.vectors import align, strip_vectors
from ..._mandate.groups import GroupBudgets
from ..._mandate.mandate import Structure, check_vector, funded
from ..._risk.inputs import Vectors, joint_batch
from ..._risk.loadings import Loadings, read_loadings
from ..objective import Objective, Settings
from ..route import weights_for
from .risk_parity import Scale


@dataclass(slots=True)
class FactorRiskParity(Objective):
    """Through time, `budgets` are those of assets, so the factors' have a longer name."""

    name = "factor-risk-parity"
    takes_factors = True
    neutral_remedy = 'Pass scale="gross" to make their sizes sum to 1, or importance for no shorts.'

    loadings: object = None
    factor_budgets: object = None
    importance: object = None
    asset_budgets: object = None
    scale: object = "net"
    factor_signs: object = field(default=None, metadata={"through_time": False})

    def settings(self) -> Settings:
        gross = checks.choice(self.scale, "scale", ("net", "gross")) == "gross"
        if self.importance is None:
            if self.asset_budgets is not None:
                raise ValueError("asset_budgets have no effect without importance")
        elif not 0 <= checks.number(self.importance, "importance") <= 1:
            raise ValueError(f"importance must be from 0 to 1, got {self.importance}")
        elif gross:
            raise ValueError("scale='gross' has no effect with importance, which allows no shorts")
        return Settings(self.name, gross=gross, long_only=self.importance is not None)

    def vectors(self) -> dict[str, Any]:
        is_vector = self.asset_budgets is not None and self.groups() is None
        return {"asset_budgets": self.asset_budgets} if is_vector else {}

    def groups(self) -> GroupBudgets | None:
        return self.asset_budgets if isinstance(self.asset_budgets, GroupBudgets) else None

    def structure(self, given: Vectors) -> Structure:
        if "asset_budgets" in given.vectors:
            given.vectors["budgets"] = given.vectors.pop("asset_budgets")
            check_vector(given, "budgets", "asset_budgets")
        loadings = read_loadings(self.loadings, given)
        own = _by_factor(loadings, given, budgets=self.factor_budgets, signs=self.factor_signs)
        given.labels = given.labels._replace(exposures=loadings.names)
        importance = (
            None if self.importance is None else checks.number(self.importance, "importance")
        )
        return Structure(None, loadings.values, own.get("budgets"), own.get("signs"), importance)


def _by_factor(loadings: Loadings, given: Vectors, **arguments: object) -> dict[str, Any]:
    """Align and check them as those of assets are. They may extend the call's batch."""
    k, labels, vectors = len(loadings.names), loadings.labels, {}
    names = {kind: kind if given.rows_in is None else f"factor_{kind}" for kind in arguments}
    for kind, name in names.items():
        if arguments[kind] is None:
            continue
        values, own_labels = strip_vectors(arguments[kind], name)
        if given.rows_in is not None and values.ndim == 2:
            values = values[given.rows_in(own_labels, len(values), name)]
            own_labels = own_labels._replace(dates=None)
        values, labels = align(values, own_labels, labels, name, "loadings", "factors")
        if values.shape[-1] != k:
            raise ValueError(
                f"{name} must have an entry for each of the {k} factors, got shape {values.shape}"
            )
        vectors[kind], given.batch = values, joint_batch(given.batch, values.shape[:-1], name)
    if given.rows_in is None and labels.polars == given.labels.polars:
        given.labels = given.labels._replace(dates=labels.dates)
    given.labels = given.labels.within(given.batch)
    own = Vectors(vectors, k, given.batch, _Factors(*labels.within(given.batch)))
    for kind in vectors:
        check_vector(own, kind, names[kind])
    if not funded(own).any(axis=-1).all():
        raise ValueError("some factor must have both a budget and a sign that are not 0")
    return vectors


class _Factors(Labels):
    def asset(self, position: int) -> str:
        return super().asset(position).replace("asset", "factor", 1)


@labelled_as_cov
def factor_risk_parity(
    cov: object,
    loadings: PerAsset | None = None,
    budgets: PerAsset | None = None,
    *,
    signs: PerAsset | None = None,
    scale: Scale = "net",
    importance: float | None = None,
    asset_budgets: PerAsset | GroupBudgets | None = None,
) -> Labelled:
    """Return the weights that give each factor its budgeted share of the risk.

    Of all portfolios with their exposures B'w they have the least variance, so no risk is left
    over. They may be short. With `importance` θ they are long-only, and minimise
    ½ y'Σy − (1 − θ) Σ aᵢ ln yᵢ − θ Σ bⱼ ln (B'y)ⱼ up to scale, which seldom meets either budget.

    Parameters
    ----------
    cov : array_like, DataFrame or FactorCovariance, shape (..., n, n)
        Positive definite. A factor model needs specific variances, and its matrix is never formed.
    loadings : array_like or DataFrame, shape (..., n, k), optional
        B, of full column rank. A `FactorCovariance` brings its own.
    budgets : array_like, Series or dict, shape (..., k), optional
        The factors' budgets b, equal by default. Zero means no exposure, or with `importance`, any.
    signs : array_like, Series or dict, shape (..., k), optional
        The sign of each exposure, positive by default.
    scale : {"net", "gross"}, default "net"
        Whether the weights sum to 1, or their absolute values do.
    importance : float, optional
        From 0, which is risk parity on the assets, to 1, at which only the factors count.
    asset_budgets : array_like, Series, dict or GroupBudgets, shape (..., n), optional
        With `importance`, the assets' budgets a. Equal by default.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)

    Raises
    ------
    SolveError
        If the matrix is singular, the net weight is not positive, or no long-only portfolio has
        exposures of those signs.
    """
    objective = FactorRiskParity(loadings, budgets, importance, asset_budgets, scale, signs)
    return weights_for(objective, cov)
