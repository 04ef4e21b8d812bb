"""The program, part 1: covariance matrices, limits, measures, factor models and Dask."""

import dataclasses
import os
import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pandas as pd
import polars as pl

import compatibility_data as data
import compatibility_reading as read
import equirisk as eq
from compatibility_data import ASSETS, BUDGETS, MEANS, SIGNS, WEIGHTS
from compatibility_records import AtLeast, raised


def case_build_info():
    code = "import equirisk as eq; print(*map(eq.build_info().get, ['threads', 'instruction_set']))"
    chosen = eq.build_info()["available_instruction_sets"][-1]
    settings = {"EQUIRISK_NUM_THREADS": "1", "EQUIRISK_ISA": chosen}
    said = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    return {
        "types": AtLeast({key: type(value).__name__ for key, value in eq.build_info().items()}),
        "version": type(eq.__version__).__name__,
        "environment": said.decode().split() == ["1", chosen],
    }


def case_statuses():
    return [
        eq.Status.CONVERGED,
        eq.Status.NOT_CONVERGED,
        eq.Status.NO_SOLUTION,
        eq.Status.INFEASIBLE,
        eq.Status.NO_MULTIPLIER,
        eq.Status.NO_ASSETS,
        eq.Status.NOT_FINITE,
        eq.Status.BAD_VARIANCE,
        eq.Status.ASYMMETRIC,
        eq.Status.INDEFINITE,
        eq.Status(2),
    ]


def case_kinds_of_covariance():
    np.save("matrices.npy", data.batch())
    kinds = {
        "lists": data.cov().tolist(),
        "integers": [[4, 1], [1, 9]],
        "array": data.cov(),
        "float32": data.cov().astype(np.float32),
        "Fortran order": np.asfortranarray(data.batch()),
        "batch": data.batch(20),
        "two batch axes": data.batch(4).reshape(2, 2, 4, 4),
        "memory map": np.load("matrices.npy", mmap_mode="r"),
        "pandas": data.cov_frame(),
        "pandas batch": data.stacked(),
        "polars": data.cov_polars(),
    }
    return {
        name: [eq.risk_parity(cov), read.solution(eq.solve(cov))] for name, cov in kinds.items()
    }


def case_kinds_of_budgets():
    table = pd.DataFrame([[1, 1, 1, 1], [4, 3, 2, 1], [1, 0, 1, 2]], data.days(3), ASSETS[::-1])
    return {
        "list": eq.risk_parity(data.cov(), [4, 3, 2, 1]),
        "zero": eq.risk_parity(cov=data.cov(), budgets=[1, 0, 1, 1]),
        "many": eq.solve(cov=data.cov(), budgets=table.to_numpy()).weights,
        "dict": eq.risk_parity(data.cov_frame(), BUDGETS),
        "Series": eq.risk_parity(data.cov_frame(), pd.Series(BUDGETS)),
        "frame": eq.risk_parity(data.stacked(), table),
        "dict beside polars": eq.risk_parity(data.cov_polars(), BUDGETS),
        "polars": eq.risk_parity(data.cov_polars(), pl.DataFrame([BUDGETS])),
    }


def case_solver_settings():
    cov, holed = data.cov_frame(), data.cov()
    holed[2, :] = holed[:, 2] = np.nan
    return {
        "newton": eq.solve(cov, method="newton", tol=1e-12, max_iter=50, threads=2).weights,
        "power": eq.solve(cov, method="power", initial=WEIGHTS, check_psd=True).weights,
        "drop": read.solution(eq.solve(holed, missing="drop")),
        "fail": read.solution(eq.solve(holed, missing="fail")),
        "through risk_parity": eq.risk_parity(
            holed,
            method="power",
            tol=1e-12,
            max_iter=5000,
            initial=[0.3, 0.3, 0.1, 0.3],
            missing="drop",
            check_psd=True,
            threads=1,
        ),
    }


def case_signs_and_expected_returns():
    cov, means = data.cov_frame(), pd.Series(MEANS, ASSETS)
    within = eq.Constraints(lower=-0.12, upper=0.45)
    return {
        "net": eq.solve(cov, signs=SIGNS, scale="net").weights,
        "gross": eq.risk_parity(cov, BUDGETS, signs=[1, -1, 0, 1], scale="gross"),
        "limited": read.solution(eq.solve(cov, signs=SIGNS, scale="gross", constraints=within)),
        "value at risk": eq.solve(cov, expected_returns=means, risk_multiple=2.326).weights,
        "shortfall": eq.risk_parity(data.batch(), expected_returns=MEANS, risk_multiple=2.665),
    }


def case_limits():
    rows = pd.DataFrame([[1.0, 1.0]], columns=["gold", "stocks"])
    limits = {
        "number": eq.Constraints(lower=0.15, upper=0.35),
        "list": eq.Constraints([0.25, 0, 0, 0], [1, 0.35, 1, 1]),
        "by name": eq.Constraints(lower={"gold": 0.2}, upper=pd.Series({"credit": 0.0})),
        "groups": eq.Constraints(
            groups={"debt": (["bonds", "credit"], None, 0.5), "metal": (["gold"], 0.3, None)}
        ),
        "inequality": eq.Constraints(A_ub=[[0, 1, 0, 1]], b_ub=[0.55]),
        "equality": eq.Constraints(A_eq=rows, b_eq=[0.5]),
        "turnover": eq.Constraints(previous=dict.fromkeys(ASSETS, 0.25), max_turnover=0.1),
    }
    return {
        name: [read.constraints(each), read.solution(eq.solve(data.cov_frame(), constraints=each))]
        for name, each in limits.items()
    }


def case_limits_on_batches():
    caps = [[0.3] * 4, [0.35] * 4, [0.9] * 4]
    by_date = eq.Constraints(upper=pd.DataFrame(caps, data.days(3), ASSETS))
    by_position = eq.Constraints(upper=caps, groups={"debt": ([1, 3], 0.2, 0.55)})
    return [
        read.solution(eq.solve(data.stacked(), constraints=by_date)),
        read.solution(eq.solve(data.batch(), constraints=by_position)),
        read.solution(eq.solve(data.cov_polars(), constraints=eq.Constraints(upper=0.35))),
    ]


def case_definitions():
    cov, cap = data.cov(), eq.Constraints(upper=0.35)
    return {
        "homogeneous": eq.solve(cov, constraints=cap, definition="homogeneous").weights,
        "richard-roncalli": eq.risk_parity(cov, constraints=cap, definition="richard-roncalli"),
        "least-squares": eq.risk_parity(cov, constraints=cap, definition="least-squares"),
        "replace": read.constraints(dataclasses.replace(cap, lower=0.1)),
        "immutable": read.failure(raised(setattr, cap, "upper", 0.5)),
    }


def case_failures():
    cov = data.cov()
    error = raised(eq.risk_parity, data.faulty())
    own = eq.SolveError("no weights", error.solution)
    return {
        "matrices": read.solution(error.solution),
        "made by the caller": [str(own), read.failure(own)],
        "steps": eq.solve(cov, max_iter=0).status,
        "limits": read.solution(eq.solve(cov, constraints=eq.Constraints(upper=0.2))),
        "signs": eq.solve(cov, signs=[-1, -1, -1, -1]).status,
        "returns cover the risk": eq.solve(cov, expected_returns=MEANS, risk_multiple=0.1).status,
        "no assets": eq.solve(np.full((2, 2), np.nan), missing="drop").status,
    }


def case_wrong_calls():
    errors = {
        "shape": raised(eq.solve, np.ones((2, 3))),
        "budget": raised(eq.solve, data.cov(), [1, -1, 1, 1]),
        "label": raised(eq.solve, data.cov_frame(), BUDGETS | {"oil": 1}),
        "method": raised(eq.solve, data.cov(), method="guess"),
        "type": raised(eq.solve, data.cov(), max_iter="many"),
        "option": raised(eq.risk_parity, data.cov(), colour="red"),
        "limit": raised(eq.Constraints, max_turnover=-1),
        "no minimum": raised(eq.min_variance, data.faulty()[-1]),
    }
    return {name: read.failure(error) for name, error in errors.items()}


def _forms():
    """Give weights, a covariance and expected returns in each form that the measures take."""
    weights, means = list(WEIGHTS.values()), pd.Series(MEANS, ASSETS)
    return {
        "array": (weights, data.cov(), MEANS),
        "batch": (weights, data.batch(), MEANS),
        "pandas": (pd.Series(WEIGHTS).iloc[::-1], data.cov_frame(), means),
        "pandas batch": (WEIGHTS, data.stacked(), means.to_dict()),
        "polars": (pl.DataFrame([WEIGHTS]), data.cov_polars(), MEANS),
        "factors": (WEIGHTS, eq.FactorCovariance(*data.factor_frames()), means),
        "Dask": (weights, da.from_array(data.batch(), chunks=(2, 4, 4)), MEANS),
    }


def case_measures():
    return {
        name: {
            "shares": eq.risk_contributions(weights, cov),
            "absolute": eq.risk_contributions(weights, cov, relative=False),
            "tail": eq.risk_contributions(weights, cov, expected_returns=means, risk_multiple=2.0),
            "marginal_risk": eq.marginal_risk(weights, cov),
            "betas": eq.betas(weights, cov),
            "volatility": eq.volatility(weights, cov),
            "sharpe_ratio": eq.sharpe_ratio(weights, cov, means),
            "diversification_ratio": eq.diversification_ratio(weights, cov),
            "gini": eq.gini(eq.risk_contributions(weights, cov)),
            "herfindahl": eq.herfindahl(weights),
        }
        for name, (weights, cov, means) in _forms().items()
    }


def case_other_portfolios():
    cap = eq.Constraints(upper=0.4)
    return {
        name: {
            "equal_weight": eq.equal_weight(cov),
            "inverse_volatility": eq.inverse_volatility(cov),
            "min_variance": eq.min_variance(cov),
            "with shorts": eq.min_variance(cov, long_only=False),
            "capped": eq.min_variance(cov, constraints=cap),
            "max_diversification": eq.max_diversification(cov),
            "tangency": eq.tangency(cov, means),
            "long tangency": eq.tangency(cov, [0.06, 0.02, -0.01, 0.0], long_only=True),
        }
        for name, (_, cov, means) in _forms().items()
        if name != "factors"
    }


def case_factor_models():
    loadings, factor_cov, specific = data.factor_parts()
    labelled = eq.FactorCovariance(*data.factor_frames())
    named = pl.DataFrame({"asset": ASSETS, "growth": loadings[:, 0], "rates": loadings[:, 1]})
    models = {
        "arrays": eq.FactorCovariance(loadings, factor_cov, specific),
        "diagonal": eq.FactorCovariance(
            loadings=loadings, factor_cov=[0.02, 0.005], specific_variance=specific
        ),
        "batch": eq.FactorCovariance(loadings, factor_cov, [specific, 2 * specific, 3 * specific]),
        "pandas": labelled,
        "polars": eq.FactorCovariance(named, {"rates": 0.005, "growth": 0.02}, specific),
    }
    return {name: read.factor_model(model) for name, model in models.items()} | {
        "solve": read.solution(eq.solve(labelled, BUDGETS, signs=SIGNS, scale="gross")),
        "simple": [eq.equal_weight(labelled), eq.inverse_volatility(labelled)],
    }


def case_dask_batches():
    cov = da.from_array(data.batch(5), chunks=(2, 4, 4))
    budgets = da.from_array(np.arange(1.0, 21).reshape(5, 4), chunks=(3, 4))
    lazy = eq.solve(cov, budgets, constraints=eq.Constraints(upper=0.4))
    fields = (lazy.weights, lazy.status, lazy.converged, lazy.binding, lazy.error, lazy.iterations)
    *exact, error, iterations = dask.compute(*fields)
    faulty = da.from_array(data.faulty(), chunks=(6, 2, 2))
    return {
        "lazy": [isinstance(field, da.Array) for field in fields],
        "repr": repr(lazy),
        "fields": [*exact, read.outline(error), read.outline(iterations)],
        "compute": read.solution(lazy.compute(scheduler="synchronous")),
        "persist": lazy.persist(scheduler="synchronous").weights.compute(),
        "collection": dask.compute(lazy)[0].weights,
        "risk_parity": eq.risk_parity(cov, signs=[1, 1, -1, 1], scale="gross").compute(),
        "raise_for_status": read.failure(raised(eq.solve(faulty).raise_for_status)),
        "failed block": read.failure(raised(eq.risk_parity(faulty).compute)),
    }


def case_dask_windows():
    returns = da.from_array(data.daily().to_numpy(), chunks=(70, 4))
    return [
        read.solution(eq.rolling(returns, 60, rebalance=30, budgets=[4, 3, 2, 1]).compute()),
        eq.rolling(returns, "expanding", rebalance=[80, 199]).weights.compute(),
    ]
