"""The objects that the release pickled, and how each is read once it is opened."""

import dataclasses
import io
import pickle
from zoneinfo import ZoneInfo

import dask.array as da
import numpy as np
import pandas as pd
from sklearn.base import clone

import compatibility_data as data
import compatibility_reading as read
import equirisk as eq
from compatibility_data import ASSETS, BUDGETS, MEANS, MIX, SIGNS
from compatibility_records import RECORDED, plain, raised, sandbox
from equirisk import compat, optimality, reference

FOLDER = RECORDED / "pickles"


def _every_limit():
    return eq.Constraints(
        lower={"gold": 0.15},
        upper=pd.Series({"bonds": 0.33}),
        groups={"debt": (["bonds", "credit"], 0.2, 0.55)},
        A_ub=pd.DataFrame([[1.0, -1.0]], columns=["stocks", "credit"]),
        b_ub=[0.1],
        A_eq=np.array([[1.0, 0.0, 1.0, 0.0]]),
        b_eq=[0.45],
        previous=dict.fromkeys(ASSETS, 0.25),
        max_turnover=0.3,
    )


def _solutions():
    cov, cap = data.cov_frame(), eq.Constraints(upper=0.35)
    loadings, factor_cov, specific = data.factor_frames()
    indefinite = eq.FactorCovariance(loadings, factor_cov * np.array([[1, 1], [1, -1]]), specific)
    clash = eq.Constraints(lower={"bonds": 0.4}, groups={"debt": (["bonds", "credit"], None, 0.3)})
    tight = eq.Constraints(upper=0.3)
    blocks = da.from_array(data.batch(), chunks=(2, 4, 4))
    return {
        "array": eq.solve(data.cov()),
        "batch": eq.solve(data.batch(4).reshape(2, 2, 4, 4)),
        "pandas": eq.solve(cov, BUDGETS),
        "pandas_batch": eq.solve(data.stacked()),
        "polars": eq.solve(data.cov_polars(), constraints=cap),
        "limits": eq.solve(cov, constraints=_every_limit()),
        "signs": eq.solve(cov, signs=SIGNS, scale="gross", constraints=cap),
        "rolling": eq.rolling(data.daily(), 60, rebalance=50),
        "rolling_limits": eq.rolling(data.ragged(), 40, rebalance="monthly", constraints=tight),
        "rolling_polars": eq.rolling(data.to_polars(data.daily()), 60, rebalance=50),
        "factors": eq.solve(eq.FactorCovariance(loadings, factor_cov, specific)),
        "dask": eq.solve(blocks, constraints=cap).compute(),
        "failed": eq.solve(data.faulty()),
        "failed_factors": eq.solve(indefinite),
        "failed_limits": eq.solve(cov, constraints=clash),
        "failed_steps": eq.solve(cov, max_iter=0),
    }


def _backtests():
    daily = data.daily(90)
    ragged = daily.copy()
    ragged.iloc[60:, 3] = np.nan
    bills = pd.Series(5e-5, daily.index)
    # pandas 2 would name the zone through pytz, which pandas 3 does not install.
    zoned = daily.tz_localize(ZoneInfo("America/New_York"))
    tight = eq.Constraints(upper=0.3)
    return {
        "array": eq.backtest(daily.to_numpy(), window=30, rebalance=20, periods_per_year=252),
        "pandas": eq.backtest(daily, window=30, cost=0.001, risk_free=bills),
        "time_zone": eq.backtest(zoned, window=30),
        "periods": eq.backtest(data.by_month(), window=24, rebalance=12, target_volatility=0.1),
        "mix": eq.backtest(data.monthly(24), MIX, rebalance="quarterly"),
        "mishaps": eq.backtest(ragged, window=30, constraints=tight),
        "polars": eq.backtest(data.to_polars(daily), window=30),
    }


def _others():
    daily, monthly = data.daily(), data.monthly(50)
    loadings, factor_cov, specific = data.factor_frames()
    by_date = pd.DataFrame([specific, 2 * specific], data.days(2))
    blocks = da.from_array(data.faulty()[[0, 0, 0, 1]], chunks=(2, 2, 2))
    study = optimality.rolling_study(monthly, 24, mix=MIX)
    model = compat.RiskParity(BUDGETS, constraints=eq.Constraints(upper=0.4), estimator=eq.EWMA(40))
    return {
        "error_array": raised(eq.risk_parity, data.faulty()),
        "error_limits": raised(eq.risk_parity, data.stacked(), constraints=eq.Constraints(0.3)),
        "error_dask": raised(eq.risk_parity(blocks).compute),
        "status": list(eq.Status),
        "constraints_empty": eq.Constraints(),
        "constraints_every": _every_limit(),
        "constraints_table": eq.Constraints(upper=data.mid_month([0.3] * 4, [0.35] * 4)),
        "factors_array": eq.FactorCovariance(*data.factor_parts()),
        "factors_pandas": eq.FactorCovariance(loadings, factor_cov, specific),
        "factors_by_date": eq.FactorCovariance(loadings, {"growth": 0.02, "rates": 0.005}, by_date),
        "ewma": eq.EWMA(30),
        "comparison": eq.compare(daily.to_numpy(), window=60, rebalance=21, periods_per_year=252),
        "risk_parity_fitted": model.fit(daily),
        "weigh_erc": compat.WeighERC(pd.DateOffset(months=6), risk_weights=[4, 3, 2, 1]),
        "study_pandas": study,
        "study_array": optimality.rolling_study(monthly.to_numpy(), 24, periods_per_year=12),
        "regression": study.on_assets,
        "minimax": optimality.minimax(pd.Series(MEANS, ASSETS)),
        "run": reference.algorithm_1(data.cov()),
    }


def _dumps(thing):
    """Ignore reducers that other libraries register: Dask's would store an error's traceback."""
    stored = io.BytesIO()
    pickler = pickle.Pickler(stored)
    pickler.dispatch_table = {}
    pickler.dump(thing)
    return stored.getvalue()


def is_also_stored_read(name):
    """A result caches its fields. Cached polars frames would open in that polars version alone."""
    return name.startswith(("solution_", "backtest_")) and "polars" not in name


def make():
    with sandbox():
        things = {f"solution_{name}": each for name, each in _solutions().items()}
        things |= {f"backtest_{name}": each for name, each in _backtests().items()}
        things |= _others()
    pickles = {name: _dumps(each) for name, each in things.items()}
    for name in filter(is_also_stored_read, things):
        describe(things[name])
        pickles[f"{name}.read"] = _dumps(things[name])
    return pickles


def open_stored(name):
    # scikit-learn warns of any estimator that another of its versions pickled.
    with sandbox():
        return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def describe(thing):
    with sandbox():
        reader = next(reader for kind, reader in _READERS.items() if isinstance(thing, kind))
        return plain(reader(thing))


def _solution(solution):
    """Stored figures do not depend on the kernel, and only a message shows who was at fault."""
    return read.solution(solution) | {
        "error": solution.error,
        "iterations": solution.iterations,
        "repr": repr(solution),
        "message": str(raised(solution.raise_for_status)),
    }


def _error(error):
    return {"message": str(error), "args": error.args, "solution": _solution(error.solution)}


def _backtest(run):
    found = read.backtest(run) | {"geometric": run.summary(geometric=True)}
    if not isinstance(run.returns, np.ndarray):
        found["monthly"] = run.summary(frequency="monthly")
        found["quarterly"] = run.summary(frequency="quarterly", geometric=True)
    return found


def _constraints(limits):
    return read.constraints(limits) | {
        "rolling": read.solution(eq.rolling(data.daily(), 60, rebalance=50, constraints=limits)),
        "replace": repr(dataclasses.replace(limits, lower=0.05)),
    }


def _factor_model(model):
    return read.factor_model(model) | {"volatility": eq.volatility([0.25] * 4, model)}


def _ewma(ewma):
    return {
        "halflife": ewma.halflife,
        "repr": repr(ewma),
        "equal": [ewma == eq.EWMA(30), hash(ewma) == hash(eq.EWMA(30))],
        "rolling": eq.rolling(data.daily(), 60, rebalance=50, estimator=ewma).weights,
    }


def _estimator(model):
    refitted = clone(model).fit(data.monthly())
    return read.estimator(model, data.daily()) | {"refitted": refitted.weights_}


_READERS = {
    eq.Solution: _solution,
    eq.SolveError: _error,
    eq.Backtest: _backtest,
    eq.Constraints: _constraints,
    eq.FactorCovariance: _factor_model,
    eq.EWMA: _ewma,
    compat.RiskParity: _estimator,
    compat.WeighERC: lambda weigh: read.algo(weigh, data.prices()),
    optimality.Study: read.study,
    optimality.Regression: read.regression,
    optimality.Minimax: read.minimax,
    reference.Run: lambda run: read.run(run) | {"steps": run.steps},
    list: lambda statuses: [[each, each is eq.Status(each.value)] for each in statuses],
    dict: lambda comparison: {"summaries": comparison, "repr": repr(comparison)},
}
