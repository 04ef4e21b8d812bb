"""The portfolio of least variance."""

from dataclasses import dataclass

from ..._base import checks
from ..._base.hints import Labelled, labelled_as_cov
from ..._mandate.constraints import Constraints
from ..objective import Objective, Settings
from ..route import weights_for


@dataclass(slots=True)
class MinVariance(Objective):
    name = "min-variance"

    long_only: object = True
    constraints: object = None

    def settings(self) -> Settings:
        long_only = checks.flag(self.long_only, "long_only")
        if not long_only and getattr(self.constraints, "gross_groups", None):
            raise ValueError(
                "gross_groups need the sign of each weight, which long_only=False leaves open"
            )
        return Settings(self.name, long_only=long_only)


@labelled_as_cov
def min_variance(
    cov: object, *, long_only: bool = True, constraints: Constraints | None = None
) -> Labelled:
    """Return the weights that minimise w'Σw and sum to 1.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. If one is singular, there may be many answers of equal
        variance, and this is one of them. A `FactorCovariance` needs its `to_dense`.
    long_only : bool, default True
        Allow no negative weight. An asset that is not held gets exactly 0.
    constraints : Constraints, optional
        Limits on the weights. A negative lower bound needs ``long_only=False``.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)

    Warns
    -----
    PortfolioWarning
        If shorts take the weights to over ten times the capital, gross.

    Raises
    ------
    SolveError
        If a matrix is not a covariance. Indefinite ones are always refused. Also if no portfolio
        meets the constraints.
    """
    return weights_for(MinVariance(long_only, constraints), cov)
