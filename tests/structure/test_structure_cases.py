"""Answers from elsewhere, for groups, factors, hierarchies and derivatives.

Those named cg_ are Cetingoz and Guéant's four assets, as their companion notebook prints them. The
hierarchies are PyPortfolioOpt's, and the pseudo-inverse shares Riskfolio-Lib's. The rest are from
closed forms or computations apart from this library.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq

CASES = json.loads(Path(__file__).with_name("reference_cases.json").read_text())


def as_groups(tree):
    members = {
        k: as_groups(part) if isinstance(part, list) else [part] for k, (_, part) in enumerate(tree)
    }
    return eq.GroupBudgets(members, {k: share for k, (share, _) in enumerate(tree)})


def group_split(cov, tree, live):
    solution = eq.solve(
        np.where(np.outer(live, live), cov, np.nan), as_groups(tree), missing="drop"
    )
    return {"budgets": solution.risk_shares, "weights": solution.weights}


def described(weights, cov, loadings):
    shares, volatility = (
        eq.factor_risk_contributions(weights, cov, loadings)[:-1],
        eq.volatility(weights, cov),
    )
    return {
        "weights": weights,
        "exposures": weights @ loadings,
        "volatility": volatility,
        "asset_contributions": eq.risk_contributions(weights, cov, relative=False),
        # As parts of the factors' own volatility.
        "factor_contributions": shares * volatility / np.sqrt(shares.sum()),
    }


def factor_budgets(cov, loadings, budgets):
    return described(eq.factor_risk_parity(cov, loadings, budgets), cov, loadings)


def asset_factor(cov, loadings, asset_budgets, factor_budgets, theta):
    try:
        weights = eq.factor_risk_parity(
            cov, loadings, factor_budgets, importance=theta, asset_budgets=asset_budgets
        )
    except eq.SolveError as error:
        return {"status": error.solution.status.name}
    return described(weights, cov, loadings)


def factor_shares(cov, loadings, weights, method, factor_cov=None):
    if method == "model":
        shared = eq.FactorCovariance(loadings, factor_cov, np.zeros(len(cov))).to_dense()
        cov, loadings = eq.FactorCovariance(loadings, factor_cov, np.diag(cov - shared)), None
    return {"shares": eq.factor_risk_contributions(weights, cov, loadings, method=method)}


def hrp(cov, linkage, risk):
    return {"weights": eq.hierarchical_risk_parity(cov, linkage=linkage, risk=risk)}


def jacobians(cov, budgets):
    found = eq.sensitivity(cov, budgets)
    return {
        "by_budget": found.to_budgets,
        "by_vol": found.to_volatilities,
        "by_corr": found.to_correlations,
    }


def jvp(cov, budgets, d_cov, d_budgets):
    return {"d_weights": eq.sensitivity(cov, budgets).jvp(d_cov, d_budgets)}


def vjp(cov, budgets, g):
    return dict(
        zip(("cov_gradient", "budget_gradient"), eq.sensitivity(cov, budgets).vjp(g), strict=True)
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    inputs = dict(case["inputs"])
    if "vols" in inputs:
        vols = inputs.pop("vols")
        inputs["cov"] = np.outer(vols, vols) * inputs.pop("corr")
    found = globals()[case["problem"].replace("-", "_")](**inputs)
    for name, expected in case["expected"].items():
        if name == "status":
            assert found[name] == expected
        else:
            assert_allclose(found[name], expected, rtol=0, atol=case["atol"], err_msg=name)
