"""Each option takes effect, and a wrong call raises at once."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from support import (
    BATCH,
    assert_fails,
    assert_solves,
    assert_solves_to_rounding,
    random_budgets,
    sample_batch,
    sample_covariance,
    share_error,
)

each_entry_point = pytest.mark.parametrize("function", [eq.risk_parity, eq.solve])


@pytest.fixture(params=[9, 40])
def cov(request):
    return sample_covariance(request.param, family="hedged")


@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-12])
def test_tolerance_is_met_and_the_true_error_reported(tol, cov, method, solve_one):
    outcome = solve_one(cov, method=method, tol=tol)
    assert_solves(outcome.weights, cov, tol=tol)
    assert outcome.error <= tol
    assert outcome.error == pytest.approx(share_error(outcome.weights, cov), rel=1e-6, abs=1e-13)


def test_loose_tolerance_saves_steps(cov, method, solve_one):
    loose, tight = (solve_one(cov, method=method, tol=tol) for tol in (1e-2, 1e-12))
    assert loose.iterations < tight.iterations


def test_tolerance_below_rounding_stops_at_the_floor(cov, method, solve_one):
    outcome = solve_one(cov, method=method, tol=1e-300)
    assert outcome.status == eq.Status.CONVERGED
    assert_solves_to_rounding(outcome.weights, cov)


def test_too_few_iterations(cov, method, solve_one):
    outcome = solve_one(cov, method=method, max_iter=1)
    assert_fails(outcome, eq.Status.NOT_CONVERGED)
    assert outcome.iterations == 1
    assert outcome.error > 1e-10


def test_the_iterations_reported_are_enough(cov, method, solve_one):
    needed = int(solve_one(cov, method=method).iterations)
    assert_solves(solve_one(cov, method=method, max_iter=needed).weights, cov)


def test_newton_is_the_default_and_takes_fewer_steps(cov):
    newton, power = (eq.solve(cov, method=method).iterations for method in ("newton", "power"))
    assert eq.solve(cov).iterations == newton < power


@pytest.mark.parametrize("scale", [1, 100])
def test_start_at_the_answer(scale, cov, method, solve_one):
    answer = eq.risk_parity(cov, tol=1e-12)
    outcome = solve_one(cov, method=method, initial=scale * answer)
    assert_solves(outcome.weights, cov)
    assert outcome.iterations <= 1


def test_start_far_from_the_answer(cov, method, solve_one):
    initial = np.geomspace(1e-9, 1, len(cov))
    assert_solves(solve_one(cov, method=method, initial=initial).weights, cov)


def test_start_from_an_answer_with_a_zero_budget(cov, method, solve_one):
    budgets = np.arange(len(cov))
    outcome = solve_one(cov, budgets, method=method, initial=eq.risk_parity(cov, budgets))
    assert_solves(outcome.weights, cov, budgets)


@pytest.mark.parametrize("held", [1, 2])
def test_start_without_some_budgeted_assets(held, cov, method, solve_one):
    initial = np.where(np.arange(len(cov)) < held, 1.0, 0.0)
    assert_solves(solve_one(cov, method=method, initial=initial).weights, cov)


def test_start_from_a_failed_answer(cov, method, solve_one):
    initial = eq.solve(cov, max_iter=1).weights
    assert_solves(solve_one(cov, method=method, initial=initial).weights, cov)


def without(cov, assets):
    cov = cov.copy()
    cov[assets, :] = cov[:, assets] = np.nan
    return cov


def test_missing_asset_fails_by_default(cov, solve_one):
    assert_fails(solve_one(without(cov, 2)), eq.Status.NOT_FINITE)


@pytest.mark.parametrize("check_psd", [False, True])
def test_missing_assets_are_dropped_on_request(check_psd, cov, method, solve_one):
    missing, budgets = [0, 4, -1], random_budgets(len(cov))
    options = {"method": method, "missing": "drop", "check_psd": check_psd}
    weights = solve_one(without(cov, missing), budgets, **options).weights
    budgets[missing] = 0
    assert_solves(weights, cov, budgets)


@pytest.mark.parametrize("n", [BATCH, 40])
def test_each_matrix_drops_its_own_missing_assets(n, method):
    cov = sample_batch(BATCH, n)
    ragged = np.array([without(matrix, i) for i, matrix in enumerate(cov)])
    weights = eq.risk_parity(ragged, method=method, missing="drop")
    assert_solves(weights, cov, 1 - np.eye(BATCH, n))


def test_one_asset_is_left(solve_one):
    assert_allclose(solve_one(without(np.eye(3), [0, 2]), missing="drop").weights, [0, 1, 0])


@pytest.mark.parametrize(("missing", "budgets"), [([0, 1, 2], None), ([0], [1, 0, 0])])
def test_no_asset_is_left(missing, budgets, solve_one):
    outcome = solve_one(without(np.eye(3), missing), budgets, missing="drop")
    assert_fails(outcome, eq.Status.NO_ASSETS)


@pytest.mark.parametrize(
    ("entry", "value", "status"),
    [
        ((0, 1), np.nan, eq.Status.NOT_FINITE),
        ((1, 1), np.inf, eq.Status.NOT_FINITE),
        ((1, 1), 0, eq.Status.BAD_VARIANCE),
    ],
)
def test_only_a_nan_variance_marks_an_asset_missing(entry, value, status, solve_one):
    cov = np.eye(3)
    cov[entry] = value
    assert_fails(solve_one(cov, missing="drop"), status)


@each_entry_point
@pytest.mark.parametrize(
    ("option", "value"),
    [
        (option, value)
        for option, values in {
            "method": ["bisection", None],
            "tol": [0, -1e-10, np.nan, np.inf, "tight"],
            "max_iter": [-1, 2.5, "many"],
            "initial": [[1, 1], [1, -1, 1], [1, np.nan, 1]],
            "missing": ["ignore", True],
            "threads": [0, -2, 1.5, "all"],
            "tolerance": [1e-8],
        }.items()
        for value in values
    ],
)
def test_wrong_option(function, option, value):
    with pytest.raises((TypeError, ValueError), match=option) as raised:
        function(np.eye(3), **{option: value})
    assert not isinstance(raised.value, eq.SolveError)


@each_entry_point
@pytest.mark.parametrize("cov", [None, 0.04, [0.04, 0.09], np.ones((4, 2, 3)), [[1, 0], [0]]])
def test_wrong_shape(function, cov):
    with pytest.raises((TypeError, ValueError), match="cov") as raised:
        function(cov)
    assert not isinstance(raised.value, eq.SolveError)


@each_entry_point
def test_options_are_keyword_only(function):
    with pytest.raises(TypeError):
        function(np.eye(3), None, "power")
