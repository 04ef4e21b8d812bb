"""The ways to state limits, their edge cases, and what a solution says of them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from limit_checks import LIMIT_TOLERANCE, breach, homogeneous_error
from published import BOX, BOXED_HOMOGENEOUS, FIVE_ASSETS
from random_limits import OPTIMALITY_TOLERANCE
from support import assert_fails, assert_same_bits, assert_solves, sample_batch, sample_covariance

NAMES = ["gold", "oil", "stocks", "property", "bonds"]
FRAME = pd.DataFrame(FIVE_ASSETS, NAMES, NAMES)


@pytest.fixture(params=["homogeneous", "richard-roncalli", "least-squares"])
def definition(request):
    return request.param


@pytest.fixture
def solve_within(solve_one, definition):
    def solve(cov=FIVE_ASSETS, budgets=None, **limits):
        return solve_one(cov, budgets, constraints=eq.Constraints(**limits), definition=definition)

    return solve


def labelled(**limits):
    return eq.solve(FRAME, constraints=eq.Constraints(**limits))


@pytest.mark.parametrize(
    "limits",
    [{"upper": [1, 0, 1, 1, 1]}, {"groups": {"banned": ([1], 0, 0)}}],
    ids=["bound", "group"],
)
def test_a_cap_of_zero_leaves_the_asset_out(solve_within, limits):
    assert_solves(solve_within(**limits).weights, FIVE_ASSETS, [1, 0, 1, 1, 1], tol=1e-9)


@pytest.mark.parametrize(
    "form",
    [
        lambda names: 0.1,
        lambda names: np.full(len(names), 0.1),
        lambda names: dict.fromkeys(names[::-1], 0.1),
        lambda names: pd.Series(0.1, names[::-1]),
    ],
    ids=["number", "array", "dict", "series"],
)
def test_a_cap_in_any_form(form):
    cov, names = sample_covariance(12), list("abcdefghijkl")
    constraints = eq.Constraints(upper=form(names))
    weights = eq.risk_parity(pd.DataFrame(cov, names, names), constraints=constraints)
    assert weights.max() == 0.1
    assert homogeneous_error(weights.to_numpy(), cov, {"upper": 0.1}) <= OPTIMALITY_TOLERANCE


def test_bounds_are_aligned_by_label():
    lower, upper = (pd.Series(BOX[side], NAMES) for side in ("lower", "upper"))
    weights = labelled(lower=lower.iloc[::-1], upper=upper.sort_index().to_dict()).weights
    assert_allclose(weights[NAMES], BOXED_HOMOGENEOUS, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_assets_and_members_does_not_matter(definition, seed):
    rng = np.random.default_rng(seed)
    groups = {"real": ([0, 1, 3], 0.3, 0.45), "growth": ([2, 3], 0.28, 0.5)}
    by_position = {"groups": groups, "upper": [0.2, 1, 1, 1, 1]}
    expected = eq.risk_parity(
        FIVE_ASSETS, constraints=eq.Constraints(**by_position), definition=definition
    )
    shuffled = {
        name: ([NAMES[i] for i in rng.permutation(members)], floor, cap)
        for name, (members, floor, cap) in reversed(groups.items())
    }
    order = rng.permutation(NAMES)
    constraints = eq.Constraints(upper=pd.Series(by_position["upper"], NAMES), groups=shuffled)
    cov = FRAME.loc[order, order]
    weights = eq.risk_parity(cov, constraints=constraints, definition=definition)[NAMES].to_numpy()
    assert_allclose(weights, expected, rtol=1e-8)
    assert breach(weights, by_position) <= LIMIT_TOLERANCE


def test_limits_that_do_not_bind_change_nothing(solve_within):
    loose = {"lower": 0.01, "upper": 0.9, "previous": [0.2] * 5, "max_turnover": 1}
    assert_solves(solve_within(groups={"real": ([0, 1], 0.1, 0.9)}, **loose).weights, FIVE_ASSETS)


@pytest.mark.parametrize("sides", [["upper"], ["lower"], ["lower", "upper"]], ids="_".join)
def test_bounds_that_sum_to_one_are_the_answer(solve_within, sides):
    bounds = [0.1, 0.2, 0.3, 0.15, 0.25]
    weights = solve_within(**dict.fromkeys(sides, bounds)).weights
    assert_allclose(weights, bounds, rtol=0, atol=LIMIT_TOLERANCE)


def test_equal_bounds_fix_a_weight(solve_within):
    weights = solve_within(lower=[0, 0.3, 0, 0, 0], upper=[1, 0.3, 1, 1, 1]).weights
    assert weights[1] == 0.3
    assert_allclose(weights.sum(), 1, rtol=0, atol=LIMIT_TOLERANCE)


def test_no_turnover_keeps_the_previous_weights(solve_within):
    previous = [0.5, 0, 0.1, 0.3, 0.1]
    weights = solve_within(previous=previous, max_turnover=0).weights
    assert_allclose(weights, previous, rtol=0, atol=LIMIT_TOLERANCE)


def test_selling_an_asset_without_a_budget_counts_as_turnover(solve_within):
    limits = {"budgets": [1, 1, 1, 1, 0], "previous": [0.2] * 5}
    assert_fails(solve_within(**limits, max_turnover=0.39), eq.Status.INFEASIBLE)
    weights = solve_within(**limits, max_turnover=0.41).weights
    assert np.abs(weights - 0.2).sum() <= 0.41 + LIMIT_TOLERANCE


@pytest.mark.parametrize(
    "limits",
    [
        {"upper": 0.19},
        {"upper": 0},
        {"lower": 0.21},
        {"groups": {"a": ([0, 1], 0.6, 1), "b": ([2, 3], 0.6, 1)}},
        {"A_eq": [[1, 1, 0, 0, 0], [2, 2, 0, 0, 0]], "b_eq": [0.4, 0.9]},
        {"A_ub": [[1, 0, 0, 0, 0]], "b_ub": [-0.01]},
        {"upper": 0.3, "previous": [1, 0, 0, 0, 0], "max_turnover": 1.39},
    ],
    ids=["caps", "zero_caps", "floors", "groups", "equalities", "needs_a_short", "turnover"],
)
@pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")
def test_limits_that_contradict(solve_within, limits):
    assert_fails(solve_within(**limits), eq.Status.INFEASIBLE)


@pytest.mark.parametrize(
    ("budgets", "limits"),
    [
        ([0, 0, 1, 1, 1], {"groups": {"commodities": ([0, 1], 0.2, 1)}}),
        ([0, 1, 1, 1, 1], {"A_eq": [[1, 0, 0, 0, 0]], "b_eq": [0.2]}),
        (None, {"A_ub": [[0, 0, 0, 0, 0]], "b_ub": [-0.1]}),
    ],
    ids=["group_without_budget", "row_without_budget", "row_of_zeros"],
)
def test_a_limit_that_no_held_asset_can_meet_is_not_ignored(budgets, limits):
    with pytest.raises(ValueError, match=r"INFEASIBLE|budget|A_ub"):
        eq.risk_parity(FIVE_ASSETS, budgets, constraints=eq.Constraints(**limits))


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"upper": 0.19}, ["upper"]),
        ({"lower": 0.21}, ["lower"]),
        ({"groups": {"a1": (NAMES[:2], 0.6, 1), "a2": (NAMES[2:4], 0.6, 1)}}, ["a1", "a2"]),
        ({"lower": {"oil": 0.5}, "groups": {"a1": (NAMES[:2], 0, 0.4)}}, ["oil", "a1"]),
        ({"upper": 0.3, "previous": [1, 0, 0, 0, 0], "max_turnover": 0.5}, ["turnover"]),
    ],
    ids=["caps", "floors", "groups", "floor_in_group", "turnover"],
)
def test_the_message_names_the_limits_at_fault(limits, named):
    groups = {"blameless": (["bonds"], 0, 0.99), **limits.get("groups", {})}
    with pytest.raises(eq.SolveError) as caught:
        labelled(**{**limits, "groups": groups}).raise_for_status()
    assert all(name in str(caught.value) for name in named), caught.value
    assert "blameless" not in str(caught.value)


@pytest.mark.parametrize(
    ("limits", "names"),
    [
        ({"upper": 0.9}, ()),
        (BOX, ("lower: oil", "upper: bonds")),
        ({"groups": {"a": (NAMES[:2], 0, 0.2), "b": (NAMES[2:], 0, 0.9)}}, ("group a: cap",)),
        ({"A_ub": [[1, 0, 0, 0, 0], [0, 0, 0, 0, 1]], "b_ub": [0.9, 0.3]}, ("A_ub[1]",)),
        ({"previous": [0.2] * 5, "max_turnover": 0.1}, ("turnover",)),
    ],
    ids=["none", "bounds", "group", "row", "turnover"],
)
def test_binding_names_the_limits_that_bind(limits, names):
    assert labelled(**limits).binding == names


@pytest.mark.parametrize(
    ("limits", "options", "message"),
    [
        ({"lower": -0.1}, {}, "signs"),
        ({"upper": [0.5] * 4}, {}, "upper"),
        ({"upper": np.nan}, {}, "upper"),
        ({"upper": {"silver": 0.5}}, {}, "silver"),
        ({"groups": {"metals": (["gold", "silver"], 0, 0.5)}}, {}, "silver"),
        ({"A_ub": [[1] * 5]}, {}, "b_ub"),
        ({"b_eq": [1]}, {}, "A_eq"),
        ({"A_ub": [[1] * 4], "b_ub": [1]}, {}, "A_ub"),
        ({"max_turnover": 0.1}, {}, "previous"),
        ({"previous": [0.2] * 5}, {}, "max_turnover"),
        ({"previous": [0.2] * 5, "max_turnover": -0.1}, {}, "max_turnover"),
        ({"lower": 0.1}, {"budgets": [1, 0, 1, 1, 1]}, "oil"),
        ({"upper": 0.3}, {"method": "power"}, "power"),
        ({"upper": 0.3}, {"definition": "nearest"}, "definition"),
    ],
)
def test_wrong_calls(limits, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.solve(FRAME, constraints=eq.Constraints(**limits), **options)


def test_too_few_steps_are_reported(solve_one):
    outcome = solve_one(FIVE_ASSETS, constraints=eq.Constraints(**BOX), max_iter=1)
    assert_fails(outcome, eq.Status.NOT_CONVERGED)


@pytest.mark.parametrize("n", [4, 10, 40])
@pytest.mark.parametrize("family", ["equity", "hedged"])
def test_a_batch_equals_its_matrices_one_by_one(definition, family, n):
    cov = sample_batch(19, n, family=family)
    cov[3, 0, 0] = np.nan
    constraints = eq.Constraints(upper=1.6 / n, groups={"half": (range(n // 2), 0.45, 0.6)})
    options = {"constraints": constraints, "definition": definition}
    batch = eq.solve(cov, threads=1, **options)
    singles = [eq.solve(matrix, **options) for matrix in cov]
    assert batch.converged.sum() > 15
    assert_array_equal(batch.status, [single.status for single in singles])
    assert_allclose(batch.weights, [single.weights for single in singles], rtol=0, atol=1e-8)


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_change_no_bit(definition, threads):
    cov = sample_batch(400, 12, family="hedged")
    options = {"constraints": eq.Constraints(upper=0.15), "definition": definition}
    assert_same_bits(eq.solve(cov, threads=threads, **options), eq.solve(cov, threads=1, **options))


@pytest.mark.parametrize("solve", [eq.risk_parity, eq.min_variance])
@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"A_eq": [[0, 0]], "b_eq": [1]}, r"A_eq\[0\] .* all its entries are 0"),
        ({"groups": {"g": ([], 0.1, None)}}, "group g .* it has no members"),
    ],
)
def test_an_empty_row_is_not_blamed_on_budgets(solve, limits, cause):
    with pytest.raises(ValueError, match=cause):
        solve(np.eye(2), constraints=eq.Constraints(**limits))


def test_an_all_short_portfolio_is_not_blamed_on_its_limits():
    with pytest.raises(eq.SolveError, match=r"no asset may be held long.*gross"):
        eq.risk_parity(np.eye(2), signs=[-1, -1], constraints=eq.Constraints(lower=-0.9))
