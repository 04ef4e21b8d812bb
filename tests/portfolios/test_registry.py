"""One line of registration makes an objective a strategy everywhere."""

from dataclasses import dataclass

import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import run, saved, simulated
from equirisk._portfolios.objective import Objective, Settings
from equirisk._portfolios.registry import OBJECTIVES
from equirisk._portfolios.route import weights_for


@dataclass(slots=True)
class Calmest(Objective):
    name = "calmest"

    constraints: object = None

    def settings(self):
        return Settings("min-variance")


def test_a_new_objective_works_in_every_call(monkeypatch, tmp_path):
    monkeypatch.setitem(OBJECTIVES, Calmest.name, Calmest)
    returns, limits = simulated(), eq.Constraints(upper=0.5)
    cov = returns.cov()
    assert_allclose(weights_for(Calmest(limits), cov), eq.min_variance(cov, constraints=limits))
    table = eq.compare(returns, ["calmest", "min-variance"], window=60, constraints=limits)
    assert_allclose(table.loc["calmest"], table.loc["min-variance"])
    flags = ["--window", 60, "--strategy", "calmest", "--upper", "50%", "--format", "json"]
    summary = run("backtest", saved(returns, tmp_path / "r.csv"), *flags).json()["summary"]
    assert summary["calmest"] == pytest.approx(table.loc["calmest"].to_dict())
    with pytest.raises(TypeError, match="'calmest' does not take the option 'budgets'"):
        eq.backtest(returns, "calmest", window=60, budgets=[1, 2, 3])
