"""`RiskParity` in scikit-learn's tools and skfolio's, and beside skfolio's `RiskBudgeting`."""

import pickle

import numpy as np
import polars as pl
import pytest
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import EqualWeighted, RiskBudgeting
from skfolio.pre_selection import SelectComplete
from sklearn import config_context
from sklearn.base import clone
from sklearn.covariance import ledoit_wolf
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import equirisk as eq
from doubts import to_polars, weekdays
from equirisk.compat import RiskParity
from peer_inputs import BUDGETS, TABLES, simulated
from support import assert_solves, normalised

FOLDS = WalkForward(train_size=100, test_size=50)
# skfolio's solver stops on the gap in its objective, so its weights are good to a few times the
# square root of that gap. It warns of inaccuracy if asked for much less.
CONIC_GAP = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10}
CONIC_ERROR = 5e-5


def fold_weights(model, returns):
    return np.array([fold.weights for fold in cross_val_predict(model, returns, cv=FOLDS)])


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("capped", [False, True])
def test_walk_forward_matches_skfolio(table, capped):
    returns = table()
    n = returns.shape[1]
    budgets = dict(zip(returns.columns[::-1], normalised(np.arange(n) + n), strict=True))
    cap = 1.2 / n if capped else 1.0
    ours = fold_weights(RiskParity(budgets, constraints=eq.Constraints(upper=cap)), returns)
    peer = RiskBudgeting(risk_budget=budgets, max_weights=cap, solver_params=CONIC_GAP)
    theirs = fold_weights(peer, returns)
    assert np.isclose(ours.max(), cap) == capped
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=CONIC_ERROR)


@pytest.mark.parametrize(
    ("form", "budgets"),
    [
        (lambda r: r, dict(reversed(BUDGETS.items()))),
        (lambda r: pl.DataFrame(r.to_dict("list")), dict(reversed(BUDGETS.items()))),
        (lambda r: r.to_numpy().tolist(), list(BUDGETS.values())),
    ],
    ids=["pandas", "polars", "lists"],
)
def test_fits_any_table(form, budgets):
    returns = simulated()
    model = RiskParity(budgets, estimator="ledoit-wolf").fit(form(returns))
    assert model.weights_.shape == (4,)
    assert_solves(model.weights_, ledoit_wolf(returns)[0], normalised(list(BUDGETS.values())))


def test_clones_and_pickles_keep_named_limits():
    returns = simulated()
    limits = eq.Constraints(upper={"bonds": 0.2}, groups={"risky": (["stocks", "gold"], 0.5, None)})
    model = RiskParity(BUDGETS, constraints=limits, estimator=eq.EWMA(60))
    restored = pickle.loads(pickle.dumps(clone(model).fit(returns)))
    assert restored.weights_[3] == pytest.approx(0.2)
    assert restored.weights_[[0, 2]].sum() == pytest.approx(0.5)
    np.testing.assert_allclose(restored.predict(returns).returns, returns @ restored.weights_)


def test_grid_search_scores_by_sharpe_ratio():
    returns = simulated()
    grid = {"budgets": [[1, 0, 0, 0], [0, 0, 0, 1]]}
    search = GridSearchCV(RiskParity(), grid, cv=FOLDS, error_score="raise").fit(returns)
    held = returns[["stocks", "bonds"]].iloc[100:].groupby(np.arange(200) // 50)
    expected = (held.mean() / held.std()).mean()
    np.testing.assert_allclose(search.cv_results_["mean_test_score"], expected)


@pytest.mark.parametrize("limits", [None, eq.Constraints(max_turnover=0.5)])
def test_a_pipeline_may_change_the_assets(limits):
    returns = simulated()
    returns.iloc[199:, 2] = np.nan
    with config_context(transform_output="pandas"):
        model = make_pipeline(SelectComplete(), RiskParity(constraints=limits))
        path = cross_val_predict(model, returns, cv=FOLDS)
    assert ["gold" in fold.assets for fold in path] == [True, True, False, False]
    assert_solves(path[-1].weights, returns.drop(columns="gold").iloc[150:250].cov().to_numpy())


def test_turnover_is_limited_from_fold_to_fold():
    returns = simulated()
    weights = fold_weights(RiskParity(constraints=eq.Constraints(max_turnover=0.005)), returns)
    assert_solves(weights[0], returns.iloc[:100].cov().to_numpy())
    np.testing.assert_allclose(np.abs(np.diff(weights, axis=0)).sum(axis=1), 0.005, atol=1e-8)


@pytest.mark.parametrize("form", [lambda r: r, np.asarray], ids=["frame", "array"])
@pytest.mark.parametrize(("missing", "axis"), [("drop-rows", 0), ("drop-assets", 1)])
def test_blanks_can_be_dropped(form, missing, axis):
    returns = simulated()
    returns.iloc[0] = returns.iloc[:50, 1] = np.nan
    kept = returns.iloc[1:].dropna(axis=axis)
    weights = RiskParity(missing=missing).fit(form(returns)).weights_
    assert_solves(weights[returns.columns.isin(kept.columns)], kept.cov().to_numpy())


def test_only_ewma_refuses_shuffled_rows():
    shuffled = simulated().sample(frac=1, replace=True, random_state=0)
    assert_solves(RiskParity().fit(shuffled).weights_, shuffled.cov().to_numpy())
    with pytest.raises(ValueError, match="dates"):
        RiskParity(estimator=eq.EWMA(60)).fit(shuffled)


def test_a_failed_refit_leaves_no_weights():
    returns = simulated()
    model = RiskParity().fit(returns)
    with pytest.raises(eq.SolveError, match="'gold'"):
        model.fit(returns.assign(gold=0.0))
    with pytest.raises(NotFittedError):
        model.predict(returns)


def test_a_fallback_takes_over():
    model = RiskParity(fallback=EqualWeighted()).fit(simulated().assign(gold=0.0))
    np.testing.assert_allclose(model.weights_, 0.25)


@pytest.mark.parametrize(
    ("budgets", "message"), [(BUDGETS | {"oil": 1}, "'oil'"), (np.ones((2, 4)), "one portfolio")]
)
def test_bad_budgets_are_refused(budgets, message):
    with pytest.raises(ValueError, match=message):
        RiskParity(budgets).fit(simulated())


def test_a_polars_date_column_is_no_asset():
    returns = simulated()
    dated = to_polars(returns.set_axis(weekdays(len(returns)).index))
    model = RiskParity(BUDGETS).fit(dated)
    assert list(model.feature_names_in_) == list(returns.columns)
    assert_solves(model.weights_, returns.cov().to_numpy(), normalised(list(BUDGETS.values())))
    np.testing.assert_allclose(model.predict(dated).returns, returns @ model.weights_)


def test_a_pipeline_can_fit_and_predict():
    returns = simulated()
    earned = make_pipeline(RiskParity()).fit_predict(returns).returns
    np.testing.assert_allclose(earned, returns @ eq.risk_parity(returns.cov()))


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks_fail_only_where_they_do_for_skfolio():
    def failed(model):
        outcomes = check_estimator(model, on_fail=None)
        return {each["check_name"] for each in outcomes if each["status"] == "failed"}

    assert failed(RiskParity()) <= failed(RiskBudgeting())
