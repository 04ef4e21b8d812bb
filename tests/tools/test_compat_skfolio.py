"""`RiskBudgeting` beside skfolio's class of that name."""

import contextlib
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from skfolio import RiskMeasure, optimization
from skfolio.exceptions import ConvexOptimizationError
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import EWCovariance, EWMu, ImpliedCovariance, LedoitWolf, ShrunkMu
from skfolio.pre_selection import SelectKExtremes
from skfolio.prior import EmpiricalPrior, EntropyPooling, TimeSeriesFactorModel
from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import equirisk as eq
from doubts import to_polars
from equirisk.compat import RiskBudgeting
from peer_inputs import BUDGETS, TABLES, simulated

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

LACKING = [RiskMeasure.EDAR, RiskMeasure.ULCER_INDEX, RiskMeasure.GINI_MEAN_DIFFERENCE]
MEASURES = [m for m in RiskMeasure if not m.is_annualized and m not in LACKING]
# The conic solver stops on the gap in its objective, and its weights have half of those digits.
CONIC_ERROR = 2e-4
CLASSES = {"stocks": ["risky"], "credit": ["risky"], "gold": ["safe"], "bonds": ["safe"]}
HELD = {"stocks": 0.5, "bonds": 0.3, "sold": 0.2}
VIEWS = EntropyPooling(mean_views=["gold == 0.003"])


def fit_peer(returns, fit_params, arguments):
    """Clarabel gives up on some of these problems, and solves them at another scale."""
    for scale in (1, 10, 100):
        with contextlib.suppress(ConvexOptimizationError):
            model = optimization.RiskBudgeting(**arguments, scale_objective=scale)
            return model.fit(returns, **fit_params)
    tight = {"eps_abs": 1e-9, "eps_rel": 1e-9}
    return model.set_params(solver="SCS", solver_params=tight).fit(returns, **fit_params)


def assert_agrees(returns, fit_params=None, **arguments):
    ours = RiskBudgeting(**arguments).fit(returns, **fit_params or {})
    theirs = fit_peer(returns, fit_params or {}, arguments)
    np.testing.assert_allclose(ours.weights_, theirs.weights_, rtol=0, atol=CONIC_ERROR)
    if ours.weights_.ndim == 1:
        expected = {key: theirs.problem_values_[key] for key in ("expected_return", "risk")}
        assert ours.problem_values_ == pytest.approx(expected, rel=2e-3, abs=1e-7)
    return ours


def test_the_arguments_are_skfolios():
    assert inspect.signature(RiskBudgeting) == inspect.signature(optimization.RiskBudgeting)
    model = pickle.loads(pickle.dumps(clone(RiskBudgeting(RiskMeasure.CVAR, BUDGETS))))
    assert type(model) is RiskBudgeting
    assert model.get_params() == optimization.RiskBudgeting(RiskMeasure.CVAR, BUDGETS).get_params()


def test_the_budgets_are_met_beyond_a_conic_solvers_digits():
    returns = simulated()
    model = RiskBudgeting(risk_budget=BUDGETS, solver="SCS", solver_params={"max_iters": 1})
    weights = model.fit(returns).weights_
    parts = weights * (returns.cov().to_numpy() @ weights)
    np.testing.assert_allclose(parts / parts.sum(), [0.4, 0.3, 0.2, 0.1], rtol=1e-9)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.value)
@pytest.mark.parametrize("capped", [False, True])
def test_each_measure(table, measure, capped):
    returns = table()
    n = returns.shape[1]
    limits = {"max_weights": 1.2 / n, "risk_budget": np.resize([3, 1, 2], n)} if capped else {}
    assert_agrees(returns, risk_measure=measure, **limits)


@pytest.mark.parametrize(
    "arguments",
    [
        {"risk_budget": {"stocks": 2, "gold": 1}},
        {"risk_budget": [1, 0, 1, 1], "min_weights": {"credit": 0.2}},
        {"risk_budget": [1, 0, 1, 0], "risk_measure": RiskMeasure.CVAR},
        {"risk_budget": [1, 0, 1, 0], "risk_measure": RiskMeasure.SEMI_DEVIATION},
        {"risk_budget": [1, 0, 1, 1], "risk_measure": RiskMeasure.CDAR, "max_weights": 0.4},
        {"min_weights": None, "max_weights": None},
        {"min_weights": [0.2, 0, 0, 0], "max_weights": {"bonds": 0.4}},
        {"max_weights": 0.25},
        {"groups": CLASSES, "linear_constraints": ["risky >= 1.5 * safe", "gold == 0.1"]},
        {"groups": [["a", "a", "b", "b"]], "linear_constraints": ["a == 0.5"]},
        {"linear_constraints": ["stocks + gold >= 0.5"]},
        {"left_inequality": [[0, 1, 0, 1]], "right_inequality": [0.5]},
        {"prior_estimator": EmpiricalPrior(covariance_estimator=LedoitWolf())},
        {"prior_estimator": EmpiricalPrior(ShrunkMu()), "risk_measure": RiskMeasure.SEMI_VARIANCE},
        {"prior_estimator": VIEWS},
        {"prior_estimator": VIEWS, "risk_measure": RiskMeasure.WORST_REALIZATION},
        {"risk_measure": RiskMeasure.CVAR, "cvar_beta": 0.8, "management_fees": {"gold": 2e-3}},
        {"risk_measure": RiskMeasure.EVAR, "evar_beta": 0.8},
        {"risk_measure": RiskMeasure.CDAR, "cdar_beta": 0.7, "transaction_costs": 2e-4},
        {"risk_measure": RiskMeasure.SEMI_DEVIATION, "min_acceptable_return": 2e-3},
        {"risk_measure": RiskMeasure.MEAN_ABSOLUTE_DEVIATION, "min_acceptable_return": 2e-3},
        {"risk_measure": RiskMeasure.FIRST_LOWER_PARTIAL_MOMENT, "risk_free_rate": 1e-3},
        {"transaction_costs": 1e-3, "previous_weights": HELD},
        {"transaction_costs": {"sold": 1e-2}, "previous_weights": HELD},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_each_argument(arguments):
    assert_agrees(simulated(), **arguments)


def test_a_target_for_each_asset():
    returns, targets, measure = simulated(), np.arange(4) / 1e3, RiskMeasure.SEMI_VARIANCE
    peer = optimization.RiskBudgeting(measure, min_acceptable_return=0.0).fit(returns - targets)
    model = RiskBudgeting(measure, min_acceptable_return=targets).fit(returns)
    np.testing.assert_allclose(model.weights_, peer.weights_, atol=CONIC_ERROR)


def test_floors_on_the_return_after_fees():
    returns = simulated() + np.array([2e-3, 0, 0, 0])
    floors = returns.mean().max() * np.array([0.5, 0.7])
    model = assert_agrees(returns, min_return=floors, management_fees=1e-4, transaction_costs=1e-4)
    np.testing.assert_allclose([each.mean for each in model.predict(returns)], floors)
    with pytest.warns(eq.PortfolioWarning, match="min_return=1"):
        model = RiskBudgeting(min_return=[1, 0], raise_on_failure=False).fit(returns)
    assert np.isnan(model.weights_).all(axis=1).tolist() == [True, False]
    assert [error is None for error in model.error_] == [False, True]


def test_limits_on_the_factors_of_the_prior():
    returns = simulated()
    factors = pd.DataFrame({"growth": returns.stocks + returns.credit, "metal": returns.gold})
    prior = TimeSeriesFactorModel(factor_families=["macro", "real"])
    limits = ["real >= 0.3", "growth <= 0.2"]
    assert_agrees(returns, {"factors": factors}, prior_estimator=prior, linear_constraints=limits)


def test_metadata_reaches_the_prior():
    returns = simulated()
    implied = returns.rolling(20, min_periods=2).std().bfill() * 16
    with config_context(enable_metadata_routing=True):
        estimator = ImpliedCovariance().set_fit_request(implied_vol=True)
        prior = EmpiricalPrior(covariance_estimator=estimator)
        assert_agrees(returns, {"implied_vol": implied}, prior_estimator=prior)


def test_an_asset_that_the_prior_cannot_estimate_is_not_held():
    model = assert_agrees(
        simulated().assign(credit=np.nan),
        prior_estimator=EmpiricalPrior(EWMu(), EWCovariance()),
        risk_budget=[1, 9, 2, 3],
        left_inequality=[[0, 1, 0, 1]],
        right_inequality=[0.5],
        previous_weights=0.25,
        transaction_costs=1e-3,
    )
    assert model.weights_[1] == 0


def test_pipelines_folds_and_searches():
    returns, folds = simulated(), WalkForward(train_size=100, test_size=50)
    paths, scores = [], []
    for kind in (RiskBudgeting, optimization.RiskBudgeting):
        model = kind(transaction_costs=1e-3, portfolio_params={"tag": "mine"})
        with config_context(transform_output="pandas"):
            pipeline = make_pipeline(SelectKExtremes(k=3), model)
            paths.append(cross_val_predict(pipeline, returns, cv=folds))
        grid = {"risk_measure": [RiskMeasure.VARIANCE, RiskMeasure.SEMI_DEVIATION]}
        scores.append(GridSearchCV(model, grid, cv=folds).fit(returns).cv_results_)
    np.testing.assert_allclose(paths[0].returns, paths[1].returns, atol=1e-5)
    assert (paths[0][0].name, paths[0][0].tag) == (paths[1][0].name, "mine")
    np.testing.assert_allclose(*(each["mean_test_score"] for each in scores), atol=1e-3)


@pytest.mark.parametrize("form", [to_polars, pd.DataFrame.to_numpy])
def test_other_tables(form):
    returns = simulated()
    expected = optimization.RiskBudgeting().fit_predict(returns).returns
    found = RiskBudgeting().fit_predict(form(returns)).returns
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_failure_raises_or_falls_back():
    returns, model = simulated(), RiskBudgeting()
    with pytest.raises(eq.SolveError):
        model.fit(returns).set_params(max_weights=0.1).fit(returns)
    with pytest.raises(NotFittedError):
        model.predict(returns)
    model.set_params(fallback=optimization.EqualWeighted()).fit(returns)
    assert model.weights_.tolist() == [0.25] * 4
    with pytest.warns(UserWarning, match="raise_on_failure"):
        model.set_params(fallback=None, raise_on_failure=False).fit(returns)
    assert model.weights_ is None


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        *[({"risk_measure": measure}, measure.name) for measure in LACKING],
        *[
            ({name: print}, name)
            for name in ("add_objective", "add_constraints", "overwrite_expected_return")
        ],
        ({"save_problem": True}, "save_problem"),
        ({"risk_measure": RiskMeasure.CVAR, "prior_estimator": VIEWS}, "sample_weight"),
        *[
            ({"transaction_costs": 1e-3, "previous_weights": HELD, **use}, "transaction_costs")
            for use in ({"min_return": 0.0}, {"risk_measure": RiskMeasure.CVAR})
        ],
    ],
)
def test_what_is_not_supported_raises_past_any_fallback(arguments, named):
    model = RiskBudgeting(
        **arguments, fallback=optimization.EqualWeighted(), raise_on_failure=False
    )
    with pytest.raises(NotImplementedError, match=named):
        model.fit(simulated())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"min_weights": {"gold": -0.1}}, "min_weights.*'gold'"),
        ({"risk_budget": [1, 1, -1, 1]}, "'gold'"),
        ({"risk_budget": [0, 0, 0, 0]}, "risk_budget must be positive"),
        ({"risk_budget": [1, 1]}, "risk_budget"),
        ({"left_inequality": [[1, 0, 0, 0]]}, "given together"),
        ({"left_inequality": [[1, 0]], "right_inequality": [1]}, "left_inequality must have"),
        ({"transaction_costs": [1e-3] * 4, "previous_weights": HELD}, "sale of 'sold'"),
        ({"min_return": np.nan}, "min_return"),
        ({"min_return": []}, "min_return"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        RiskBudgeting(**arguments).fit(simulated())


def test_a_series_goes_by_name_and_an_unknown_name_warns():
    returns = simulated()
    expected = optimization.RiskBudgeting(risk_budget=BUDGETS).fit(returns).weights_
    for arguments, warning in [
        ({"risk_budget": pd.Series(BUDGETS)[::-1]}, "risk_budget is not in the order of X"),
        ({"risk_budget": pd.Series(BUDGETS), "max_weights": {"glod": 0.1}}, "max_weights.*glod"),
    ]:
        with pytest.warns(eq.DataWarning, match=warning):
            model = RiskBudgeting(**arguments).fit(returns)
        np.testing.assert_allclose(model.weights_, expected, atol=CONIC_ERROR)
