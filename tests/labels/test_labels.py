"""Labels in, labels out, and alignment by label, never by position."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_index_equal, assert_series_equal

import equirisk as eq
import workloads
from published import LINKED_BLOCKS
from support import assert_solves

ASSETS = pd.Index(["Zinc", "Cocoa", "Gilts", "Yen"], name="asset")
SHUFFLED = ["Gilts", "Zinc", "Yen", "Cocoa"]
COV = pd.DataFrame(LINKED_BLOCKS, index=ASSETS, columns=ASSETS)
BUDGETS = pd.Series([0.4, 0.3, 0.2, 0.1], index=ASSETS)
DATES = pd.bdate_range("2021-03-01", periods=40, name="date")
RETURNS = pd.DataFrame(workloads.equity(4, 40, np.random.default_rng(0)), DATES, ASSETS)
WINDOW = 20
ROLLING = RETURNS.rolling(WINDOW).cov().dropna()
MATRICES = ROLLING.to_numpy().reshape(-1, 4, 4)


def test_one_matrix_gives_a_series():
    weights = eq.risk_parity(COV)
    assert isinstance(weights, pd.Series)
    assert_index_equal(weights.index, ASSETS)
    assert_solves(weights, COV)
    assert_series_equal(eq.solve(COV).weights, weights)


@pytest.mark.parametrize("container", [pd.Series, dict])
def test_budgets_in_another_order(container):
    weights = eq.risk_parity(COV, container(BUDGETS[SHUFFLED]))
    assert_index_equal(weights.index, ASSETS)
    assert_solves(weights, COV, BUDGETS)


def test_unlabelled_budgets_follow_the_matrix():
    assert_solves(eq.risk_parity(COV, BUDGETS.tolist()), COV, BUDGETS)


def test_initial_weights_in_another_order():
    answer = eq.risk_parity(COV, tol=1e-13)
    assert eq.solve(COV, initial=answer[SHUFFLED]).iterations <= 1


def test_columns_in_another_order_than_rows():
    assert_solves(eq.risk_parity(COV[SHUFFLED], BUDGETS)[ASSETS], COV, BUDGETS)


def test_integer_labels_are_not_positions():
    cov = pd.DataFrame(LINKED_BLOCKS, index=[3, 1, 0, 2], columns=[3, 1, 0, 2])
    assert_solves(eq.risk_parity(cov, {0: 0.2, 1: 0.3, 2: 0.1, 3: 0.4}), cov, BUDGETS)


def test_nullable_columns():
    assert_solves(eq.risk_parity(COV.astype("Float64"), BUDGETS.astype("Float64")), COV, BUDGETS)


@pytest.mark.parametrize(
    ("cov", "budgets", "label"),
    [
        pytest.param(COV, BUDGETS.drop("Gilts"), "Gilts", id="budget_lacking"),
        pytest.param(COV, {**BUDGETS, "Tin": 0.1}, "Tin", id="budget_unknown"),
        pytest.param(COV, BUDGETS[[*ASSETS, "Yen"]], "Yen", id="budget_repeated"),
        pytest.param(COV, {**BUDGETS, "Cocoa": -1}, "Cocoa", id="budget_negative"),
        pytest.param(COV, {**BUDGETS, "Cocoa": np.nan}, "Cocoa", id="budget_nan"),
        pytest.param(COV.rename(columns={"Yen": "Tin"}), None, "Tin|Yen", id="column_unknown"),
        pytest.param(COV.iloc[[0, 1, 1], [0, 1, 1]], {"Zinc": 1, "Cocoa": 1}, "Cocoa", id="twice"),
    ],
)
def test_label_at_fault_is_named(cov, budgets, label):
    with pytest.raises(ValueError, match=label):
        eq.solve(cov, budgets)


def test_rolling_covariance_gives_dates_by_assets(method):
    weights = eq.risk_parity(ROLLING, BUDGETS[SHUFFLED], method=method)
    assert_index_equal(weights.index, DATES[WINDOW - 1 :])
    assert_index_equal(weights.columns, ASSETS)
    assert_solves(weights, MATRICES, BUDGETS)


def test_rolling_covariance_with_reordered_axes():
    assert_solves(eq.risk_parity(ROLLING[SHUFFLED])[ASSETS], MATRICES)
    assert_solves(eq.risk_parity(ROLLING.sort_index())[ASSETS], MATRICES)


def test_dates_keep_their_matrices_when_newest_comes_first():
    assert_solves(eq.risk_parity(ROLLING.iloc[::-1]).sort_index()[ASSETS], MATRICES)


def test_budgets_for_each_date_are_aligned_on_both_axes():
    budgets = RETURNS.abs().iloc[WINDOW - 1 :]
    assert_solves(eq.risk_parity(ROLLING, budgets[SHUFFLED].iloc[::-1]), MATRICES, budgets)


def test_outcomes_are_dated():
    solution = eq.solve(RETURNS.rolling(WINDOW).cov())
    for field in (solution.status, solution.converged, solution.error, solution.iterations):
        assert_index_equal(field.index, DATES)
    assert (solution.status.iloc[: WINDOW - 1] == eq.Status.NOT_FINITE).all()
    assert_solves(solution.weights[solution.converged], MATRICES)


def test_failure_names_its_date_and_asset():
    cov = ROLLING.copy()
    cov.loc[(pd.Timestamp("2021-04-07"), "Gilts"), "Gilts"] = 0
    with pytest.raises(eq.SolveError, match=r"(?s)(?=.*2021-04-07)(?=.*Gilts)"):
        eq.risk_parity(cov)
