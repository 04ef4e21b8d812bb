"""Scenarios that the caller holds, as a source of risk."""

from dataclasses import replace
from typing import Any

from .._base import core
from .._base.arrays import Mask
from .._mandate.leverage import Leverage
from .._risk.inputs import Vectors, gather_for_scenarios
from .._risk.scenarios import Scenarios, parts_of_scenarios
from .objective import Objective
from .objectives.risk_parity import RiskParity
from .route import Request, Source, run
from .solution import Solution
from .status import Results


def solve_on_scenarios(
    objective: RiskParity,
    scenarios: Scenarios,
    threads: object = None,
    leverage: Leverage | None = None,
) -> Solution:
    _, (name, level, target), _ = parts_of_scenarios(scenarios)
    objective = replace(objective, measure=name, level=level, target=target)
    return run(objective, _Held(scenarios), threads, leverage)


class _Held(Source):
    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios = scenarios

    def gather(self, per_asset: dict[str, Any]) -> Vectors:
        return gather_for_scenarios(self._scenarios, per_asset)

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        arrays, p = core.solve_scenarios(parts_of_scenarios(self._scenarios)[0], request)
        return Results._make((*arrays, None, p)), funded
