"""Printed portfolios with limits, signs or expected returns."""

import pytest
from numpy.testing import assert_allclose

import equirisk as eq
import published
from limit_checks import LIMIT_TOLERANCE, breach
from support import assert_fails


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


def solve_case(solve_one, case, **options):
    constraints = eq.Constraints(**case.limits)
    return solve_one(case.cov, case.budgets, constraints=constraints, **case.options, **options)


@each(published.SIGNS_OR_EXPECTED_RETURNS)
def test_signs_and_expected_returns(case, solve_one):
    weights = solve_one(case.cov, case.budgets, **case.options).weights
    assert_allclose(weights, case.weights, rtol=0, atol=case.atol, err_msg=case.source)


@each(published.LIMITS)
def test_definition_of_the_source(case, solve_one):
    outcome = solve_case(solve_one, case, definition=case.problem)
    if case.weights is None:
        assert_fails(outcome, eq.Status.NO_MULTIPLIER)
    else:
        assert_allclose(outcome.weights, case.weights, rtol=0, atol=case.atol, err_msg=case.source)
        assert breach(outcome.weights, case.limits) <= LIMIT_TOLERANCE


@each([case for case in published.LIMITS if case.homogeneous_weights])
def test_default_definition(case, solve_one):
    weights = solve_case(solve_one, case).weights
    assert_allclose(weights, case.homogeneous_weights, rtol=0, atol=1e-6)
    assert breach(weights, case.limits) <= LIMIT_TOLERANCE


@each([case for case in published.MIN_VARIANCE if case.limits])
def test_min_variance(case):
    weights = eq.min_variance(case.cov, constraints=eq.Constraints(**case.limits))
    assert_allclose(weights, case.weights, rtol=0, atol=case.atol, err_msg=case.source)
