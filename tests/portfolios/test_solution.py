"""The outcome of a solve is data, which raises only on request and survives pickling."""

import enum
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_series_equal

import equirisk as eq
from published import FIVE_ASSETS
from support import TOL, assert_same_bits, assert_solves, sample_batch

FAILED = [23, 31, 32, 33, 34, 35, 36]


@pytest.fixture
def spoiled():
    cov = sample_batch(50, 20)
    cov[FAILED[0], 17, 17] = -1
    cov[FAILED[1:]] = np.nan
    return cov


def test_status_codes_are_fixed():
    assert issubclass(eq.Status, enum.IntEnum)
    assert {status.name: status.value for status in eq.Status} == {
        "CONVERGED": 0,
        "NOT_CONVERGED": 1,
        "NO_SOLUTION": 2,
        "INFEASIBLE": 3,
        "NO_MULTIPLIER": 4,
        "NO_ASSETS": 5,
        "NOT_FINITE": 6,
        "BAD_VARIANCE": 7,
        "ASYMMETRIC": 8,
        "INDEFINITE": 9,
    }


def test_one_matrix_gives_scalars():
    solution = eq.solve(FIVE_ASSETS)
    solution.raise_for_status()
    assert isinstance(solution, eq.Solution)
    assert solution.status is eq.Status.CONVERGED
    assert solution.converged
    assert np.shape(solution.error) == np.shape(solution.iterations) == ()
    assert 0 <= solution.error <= TOL
    assert solution.iterations > 0
    assert_solves(solution.weights, FIVE_ASSETS)
    assert_array_equal(eq.risk_parity(FIVE_ASSETS), solution.weights)


def test_failure_never_looks_like_an_answer(spoiled):
    solution = eq.solve(spoiled)
    assert np.flatnonzero(~solution.converged).tolist() == FAILED
    assert_array_equal(solution.converged, solution.status == eq.Status.CONVERGED)
    assert_array_equal(solution.converged, solution.error <= TOL)
    assert np.isnan(solution.weights[FAILED]).all()
    assert_solves(solution.weights[solution.converged], spoiled[solution.converged])


@pytest.mark.parametrize(
    "call", [eq.risk_parity, lambda cov: eq.solve(cov).raise_for_status()], ids=["direct", "later"]
)
@pytest.mark.parametrize(
    "detail", [r"\b23\b", "variance", r"\b17\b", r"\b7\b"], ids=["first", "cause", "asset", "count"]
)
def test_error_describes_the_first_failure(detail, call, spoiled):
    with pytest.raises(ValueError, match=detail) as raised:
        call(spoiled)
    assert isinstance(raised.value, eq.SolveError)


def test_error_says_what_to_do():
    with pytest.raises(eq.SolveError, match="max_iter"):
        eq.risk_parity(FIVE_ASSETS, max_iter=1)
    with pytest.raises(eq.SolveError, match=r"missing=.drop."):
        eq.risk_parity(np.diag([1, np.nan]))


def test_advice_to_drop_names_the_functions_that_can():
    with pytest.raises(eq.SolveError, match=r"Only solve and risk_parity .* missing=.drop."):
        eq.min_variance(np.diag([1, np.nan]))


def test_solution_and_error_survive_pickling(spoiled):
    solution = eq.solve(spoiled)
    restored = pickle.loads(pickle.dumps(solution))
    assert_same_bits(restored, solution)
    with pytest.raises(eq.SolveError) as original:
        solution.raise_for_status()
    with pytest.raises(eq.SolveError) as again:
        restored.raise_for_status()
    error = pickle.loads(pickle.dumps(again.value))
    assert type(error) is eq.SolveError
    assert str(error) == str(original.value)


def test_labels_survive_pickling():
    solution = eq.solve(pd.DataFrame(FIVE_ASSETS, index=list("edcba"), columns=list("edcba")))
    assert_series_equal(pickle.loads(pickle.dumps(solution)).weights, solution.weights)
