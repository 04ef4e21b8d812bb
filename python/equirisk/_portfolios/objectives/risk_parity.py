"""Weights that give each asset its budgeted share of the risk."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypedDict, get_args

from ..._base import checks
from ..._base.hints import PerAsset
from ..._mandate.constraints import Constraints
from ..._risk.measures import read_risk_multiple
from ..._risk.scenarios import Measure, read_measure, refuse_idle_parameters
from ..objective import Objective, Settings

Method: TypeAlias = Literal["newton", "power"]
Definition: TypeAlias = Literal["homogeneous", "richard-roncalli", "least-squares"]
Scale: TypeAlias = Literal["net", "gross"]
DEFINITIONS: tuple[str, ...] = get_args(Definition)


class RiskParityOptions(TypedDict, total=False):
    """The options but for `budgets`, as a type checker and an editor see them."""

    initial: PerAsset | None
    signs: PerAsset | None
    expected_returns: PerAsset | None
    method: Method
    tol: float
    max_iter: int | None
    check_psd: bool
    constraints: Constraints | None
    definition: Definition
    scale: Scale
    risk_multiple: float | None


@dataclass(slots=True)
class RiskParity(Objective):
    """`equirisk.solve` describes the options."""

    name = "risk-parity"
    per_asset = ("budgets", "initial", "signs", "expected_returns")
    takes_factors = budgets_risk = True
    allow_shorts = "signs"
    neutral_remedy = 'Pass scale="gross" to make their sizes sum to 1 instead.'

    budgets: object = None
    initial: object = None
    signs: object = None
    expected_returns: object = None
    method: object = "newton"
    tol: object = 1e-10
    max_iter: object = None
    check_psd: object = False
    constraints: object = None
    definition: object = "homogeneous"
    scale: object = "net"
    risk_multiple: object = None
    # These are options through time. In `solve`, a `Scenarios` brings them.
    measure: object = None
    level: object = None
    target: object = None
    # A window leaves out such assets itself, so this is no option through time.
    missing: object = field(default="fail", metadata={"through_time": False})

    def settings(self) -> Settings:
        limit, has_returns = self.max_iter, self.expected_returns is not None
        settings = Settings(
            self.name,
            method=checks.choice(self.method, "method", ("newton", "power")),
            tol=checks.positive_number(self.tol, "tol"),
            drop_missing=checks.choice(self.missing, "missing", ("fail", "drop")) == "drop",
            check_psd=checks.flag(self.check_psd, "check_psd"),
            max_iter=None if limit is None else checks.count(limit, "max_iter", minimum=0),
            definition=checks.choice(self.definition, "definition", DEFINITIONS),
            gross=checks.choice(self.scale, "scale", ("net", "gross")) == "gross",
            risk_multiple=read_risk_multiple(self.risk_multiple, has_returns),
            measure=self._measure(),
        )
        if settings.measure is not None:
            self._refuse_on_scenarios(settings)
        if settings.definition != "homogeneous" and self.constraints is None:
            raise ValueError(f"definition={self.definition!r} has no effect without constraints")
        if settings.gross and self.signs is None:
            raise ValueError("scale='gross' has no effect without signs")
        if settings.definition == "least-squares" and has_returns:
            raise ValueError(
                "definition='least-squares' does not take expected_returns. "
                "Use 'homogeneous' or 'richard-roncalli'."
            )
        if getattr(self.constraints, "after_leverage", False):
            if has_returns:
                raise ValueError("limits after leverage cannot be combined with expected_returns")
            if settings.definition != "homogeneous":
                raise ValueError(
                    f"definition={self.definition!r} cannot be combined with limits after "
                    "leverage, which have a definition of their own"
                )
        if settings.method == "power" and (has_returns or self.constraints is not None):
            name = "expected_returns" if self.constraints is None else "constraints"
            raise ValueError(f"method='power' does not take {name}. Use method='newton'.")
        return settings

    def _measure(self) -> Measure | None:
        if self.measure is not None:
            return read_measure(self.measure, self.level, self.target)
        if self.level is not None or self.target is not None:
            refuse_idle_parameters(None, level=self.level, target=self.target)
        return None

    def _refuse_on_scenarios(self, settings: Settings) -> None:
        unusable = {
            f"method={self.method!r}": settings.method != "newton",
            f"definition={self.definition!r}": settings.definition != "homogeneous",
            "expected_returns": self.expected_returns is not None,
            "check_psd": settings.check_psd,
            "missing='drop'": settings.drop_missing,
            "after_leverage": getattr(self.constraints, "after_leverage", False),
        }
        if given := [name for name, is_given in unusable.items() if is_given]:
            raise ValueError(
                f"{given[0]} is for a covariance, and not for the measure {self.measure!r}"
            )
