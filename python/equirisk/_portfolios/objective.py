"""What an objective is: a name, its options, and what it asks of the core."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

from .._mandate.groups import GroupBudgets
from .._mandate.mandate import Structure
from .._risk.inputs import Vectors
from .._risk.scenarios import Measure


class Settings(NamedTuple):
    """What holds for every problem of a call. A kernel reads those that bear on it."""

    objective: str
    method: str = "newton"
    tol: float = 1e-10
    max_iter: int | None = None
    drop_missing: bool = False
    check_psd: bool = False
    long_only: bool = True
    definition: str = "homogeneous"
    gross: bool = False
    risk_multiple: float | None = None
    expects_means: bool = False
    measure: Measure | None = None
    linkage: str = "single"
    splits_by_volatility: bool = False


@dataclass(slots=True)
class Objective:
    """A kind of portfolio. The fields of a subclass are its options, as the caller gave them."""

    # The name of the strategy, and of its kernel in cpp/portfolios/allocator.cpp.
    name: ClassVar[str]
    # The options that have an entry for each asset, and so may vary by matrix or date.
    per_asset: ClassVar[tuple[str, ...]] = ()
    # Whether the weights depend on the covariance, and whether on returns over the risk-free rate.
    estimates: ClassVar[bool] = True
    wants_excess: ClassVar[bool] = False
    # Whether its kernel takes a factor model.
    takes_factors: ClassVar[bool] = False
    # Whether its kernel takes limits after leverage, and its solutions keep their shares of risk.
    budgets_risk: ClassVar[bool] = False
    # What to do about shorts: how to allow them, and how to keep them from cancelling the longs.
    allow_shorts: ClassVar[str] = "long_only=False"
    neutral_remedy: ClassVar[str] = "Try long_only=True."

    @classmethod
    def options(cls) -> tuple[str, ...]:
        """Name the options that it takes through time."""
        return tuple(
            field.name for field in fields(cls) if field.metadata.get("through_time", True)
        )

    def settings(self) -> Settings:
        """Check the scalar options."""
        return Settings(self.name)

    def vectors(self) -> dict[str, Any]:
        """Return the per-asset options that were given, apart from budgets on groups."""
        given = {name: getattr(self, name) for name in self.per_asset}
        return {
            name: value
            for name, value in given.items()
            if value is not None and not (name == "budgets" and isinstance(value, GroupBudgets))
        }

    def groups(self) -> GroupBudgets | None:
        budgets = getattr(self, "budgets", None)
        return budgets if isinstance(budgets, GroupBudgets) else None

    def structure(self, given: Vectors) -> Structure | None:
        """Check any options that relate the assets to each other, and put them in their order."""
        return None
