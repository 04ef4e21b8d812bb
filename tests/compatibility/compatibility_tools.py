"""The program, part 3: `compat`, `optimality`, `plot` and `reference`."""

import io

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Text
from sklearn.base import clone

import compatibility_data as data
import compatibility_reading as read
import equirisk as eq
from compatibility_data import ASSETS, BUDGETS, MEANS, MIX, WEIGHTS
from compatibility_records import raised
from equirisk import compat, optimality, plot, reference


def case_design():
    return {
        "defaults": compat.design(data.cov(), [0.4, 0.3, 0.2, 0.1]),
        "options": compat.design(
            Sigma=data.cov_frame(), b=np.ones((4, 1)), tol=1e-6, maxiter=5, method="choi"
        ),
        "hedge": compat.design([[1.0, -1.0], [-1.0, 4.0]], [1, 0]),
    }


def case_calc_erc_weights():
    daily = data.daily()
    return {
        "defaults": compat.calc_erc_weights(daily),
        "options": compat.calc_erc_weights(
            returns=data.ragged(),
            initial_weights=[0.25] * 4,
            risk_weights=[4, 3, 2, 1],
            covar_method="standard",
            risk_parity_method="slsqp",
            maximum_iterations=10,
            tolerance=1e-6,
        ),
        "unknown": read.failure(raised(compat.calc_erc_weights, daily, covar_method="guess")),
    }


def case_weigh_erc():
    chosen = compat.WeighERC(
        lookback=pd.DateOffset(months=6),
        initial_weights=[0.25] * 4,
        risk_weights=[4, 3, 2, 1],
        covar_method="standard",
        risk_parity_method="slsqp",
        maximum_iterations=10,
        tolerance=1e-6,
        lag=pd.DateOffset(days=7),
    )
    return [read.algo(weigh, data.prices()) for weigh in (compat.WeighERC(), chosen)]


def case_estimator():
    daily, ragged = data.daily(), data.ragged()
    model = compat.RiskParity(
        BUDGETS,
        constraints=eq.Constraints(upper=0.4, max_turnover=0.1),
        definition="homogeneous",
        estimator=eq.EWMA(40),
        missing="drop-rows",
        previous_weights=dict.fromkeys(ASSETS, 0.25),
    )
    return {
        "array": read.estimator(compat.RiskParity().fit(daily.to_numpy()), daily.to_numpy()),
        "options": read.estimator(model.fit(ragged, y=None), daily),
        "clone": clone(model).set_params(estimator="ledoit-wolf").fit(daily).weights_,
        "fit_predict": np.asarray(compat.RiskParity().fit_predict(daily)),
        "score": model.score(daily, y=None),
    }


def case_estimator_with_skfolio():
    daily, impossible = data.daily(), eq.Constraints(upper=0.1)
    named = compat.RiskParity(portfolio_params={"name": "parity"}).fit(daily).predict(daily)
    rescued = compat.RiskParity(constraints=impossible, fallback=compat.RiskParity(BUDGETS))
    lenient = compat.RiskParity(constraints=impossible, raise_on_failure=False)
    return {
        "portfolio_params": [type(named).__name__, named.name, named.weights],
        "fallback": rescued.fit(daily).weights_,
        "raise_on_failure": lenient.fit(daily).weights_,
    }


def case_contests():
    cov = data.cov_frame()
    parity, pair = eq.inverse_volatility(cov), data.cov()[:2, :2]
    return {
        "sharpe": optimality.beats(parity, WEIGHTS, cov, MEANS),
        "return": optimality.beats(parity.to_numpy(), np.eye(4), data.cov(), MEANS, by="return"),
        "exact": optimality.win_probability([0.3, 0.7], [0.6, 0.4], pair),
        # The draws are NumPy's, which may change them.
        "drawn": round(optimality.win_probability(parity, WEIGHTS, cov, seed=7), 1),
    }


def case_worst_cases():
    cov = data.cov_frame()
    parity = eq.inverse_volatility(cov)
    return {
        "array": read.minimax(optimality.minimax([[0.06, 0.02], [0.03, np.inf]])),
        "pandas": read.minimax(optimality.minimax(pd.Series(MEANS, ASSETS))),
        "thresholds": optimality.implied_thresholds(WEIGHTS, value=0.02),
        "floor": optimality.worst_sharpe_given_floor(WEIGHTS, cov, floor=0.2, max_correlation=0.6),
        "sum": optimality.worst_sharpe_given_sum(WEIGHTS, cov, total=1.0),
        "negative": [
            optimality.worst_sharpe_given_sum(weights, cov, total=1.0, allow_negative=True)
            for weights in (parity, WEIGHTS)
        ],
    }


def case_study():
    monthly = data.monthly(52)
    return [
        read.study(optimality.rolling_study(monthly, 24, mix=MIX)),
        read.study(optimality.rolling_study(monthly.to_numpy(), 24, periods_per_year=12)),
    ]


def case_results_made_by_the_caller():
    found = optimality.rolling_study(data.monthly(50), 24)
    copy = optimality.Study(
        rows=found.rows,
        weights=found.weights,
        sharpe=found.sharpe,
        asset_sharpe=found.asset_sharpe,
        later_tangency=found.later_tangency,
        angles=found.angles,
        flipped=found.flipped,
        later_flipped=found.later_flipped,
        on_assets=found.on_assets,
        on_sum=optimality.Regression(intercept=0.1, slope=0.2, r_squared=0.3),
    )
    return [
        repr(copy),
        read.regression(copy.on_sum),
        read.minimax(optimality.Minimax(weights=[1.0], value=0.1, worst_returns=[0.1])),
        read.run(reference.Run(weights=[1.0], steps=0, stopped=True)),
    ]


def case_reference():
    cov, budgets = data.cov(), [4, 3, 2, 1]
    alike = np.outer(data.VOLATILITIES, data.VOLATILITIES) * (0.6 + 0.4 * np.eye(4))
    blocks = cov * np.kron(np.eye(2), np.ones((2, 2)))
    runs = {
        "algorithm_1": reference.algorithm_1(cov, budgets, tol=1e-12, max_iter=100),
        "algorithm_2": reference.algorithm_2(alike, budgets, tol=1e-12, max_iter=500),
        "cut short": reference.algorithm_2(cov, max_iter=2),
        "restart": reference.inverse_restart(cov, budgets, algorithm=reference.algorithm_1),
        "blocks": reference.block_rule(blocks, budgets, algorithm=reference.algorithm_1),
    }
    return {name: read.run(run) for name, run in runs.items()} | {
        "newton": reference.newton(data.batch(), budgets, tol=1e-12)
    }


def _picture(figure, *names):
    """The layout is free to change. The width and the names that are shown are not."""
    texts = [text.get_text() for text in figure.findobj(Text)]
    return {
        "is a Figure": isinstance(figure, Figure),
        "width": figure.get_figwidth(),
        "names": {name: any(name in text for text in texts) for name in names},
    }


def case_plots():
    monthly = data.monthly(52)
    run = eq.backtest(monthly, window=24)
    shares = plot.weights_and_risk({"mine": WEIGHTS, "tested": run}, data.cov_frame(), width=7)
    growth = plot.growth_and_drawdown({"tested": run, "stocks": monthly["stocks"]}, width=6)
    study = plot.rolling_study(optimality.rolling_study(monthly, 24), asset="gold", width=8)
    saved = io.BytesIO()
    growth.savefig(saved, format="png", dpi=30)
    return {
        "weights_and_risk": _picture(shares, "mine", "tested", *ASSETS),
        "growth_and_drawdown": _picture(growth, "tested", "stocks"),
        "rolling_study": _picture(study, "gold"),
        "of a backtest": _picture(plot.weights_through_time(run, width=5), *ASSETS),
        "of a solution": _picture(plot.weights_through_time(eq.rolling(monthly, 24)), *ASSETS),
        "savefig": saved.getvalue().startswith(b"\x89PNG"),
    }
