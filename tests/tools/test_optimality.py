"""Each theorem against a computation that does not use it, and the paper's counterexamples."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

import equirisk as eq
from equirisk import optimality

VOLS = np.array([0.2, 0.05, 0.1, 0.3])
EYE = np.eye(2)
FLOOR = {"floor": 0.3, "max_correlation": 0.4}


def equicorrelated(vols, rho):
    return np.outer(vols, vols) * (rho + (1 - rho) * np.eye(len(vols)))


def sharpe(weights, cov, means):
    return means @ weights / np.sqrt(weights @ cov @ weights)


def long_only(count, seed=0):
    return np.random.default_rng(seed).dirichlet(np.ones(len(VOLS)), count)


@pytest.mark.parametrize("n", [1, 2, 7])
def test_minimax_solves_both_players_linear_programs(n):
    thresholds = np.random.default_rng(n).uniform(0.01, 0.1, n)
    game = optimality.minimax(thresholds)
    # Each player's variables are followed by the value. The market's corners are εᵢeᵢ.
    last, ones = np.eye(n + 1)[-1], np.ones((n, 1))
    manager = linprog(-last, np.hstack([-np.diag(thresholds), ones]), np.zeros(n), [1 - last], [1])
    limits = np.vstack([np.hstack([np.eye(n), -ones]), np.append(-1 / thresholds, 0)])
    market = linprog(last, limits, -last)
    assert_allclose([*game.weights, game.value], manager.x)
    assert_allclose([*game.worst_returns, game.value], market.x)


def test_a_portfolio_is_minimax_under_its_implied_view():
    weights = pd.Series({"a": 0.6, "b": 0.0, "c": 0.4})
    game = optimality.minimax(optimality.implied_thresholds(100 * weights, value=0.02))
    pd.testing.assert_series_equal(game.weights, weights)
    assert game.value == pytest.approx(0.02)


@pytest.mark.parametrize("weights", long_only(3))
def test_the_floor_bound_holds_on_its_set_and_is_met(weights):
    rng = np.random.default_rng(1)
    worst = optimality.worst_sharpe_given_floor(weights, np.diag(VOLS**2), **FLOOR)
    for _ in range(200):
        upper = np.triu(rng.uniform(-0.1, 0.4, (4, 4)), 1)
        cov = np.outer(VOLS, VOLS) * (upper + upper.T + np.eye(4))
        assert sharpe(weights, cov, VOLS * rng.uniform(0.3, 0.32, 4)) >= worst
    assert worst == pytest.approx(sharpe(weights, equicorrelated(VOLS, 0.4), 0.3 * VOLS))


@pytest.mark.parametrize("weights", long_only(3))
def test_the_sum_bound_holds_on_its_set_and_is_met(weights):
    cov = equicorrelated(VOLS, 0.2)
    worst = optimality.worst_sharpe_given_sum(weights, cov, total=2)
    assert sharpe(weights, cov, 2 * long_only(1000, seed=1) * VOLS).min() >= worst
    assert worst == pytest.approx(sharpe(weights, cov, 2 * np.diag(VOLS)).min())


@pytest.mark.parametrize(
    ("worst", "options"),
    [
        (optimality.worst_sharpe_given_floor, FLOOR),
        (optimality.worst_sharpe_given_sum, {"total": 1}),
        (optimality.worst_sharpe_given_sum, {"total": 1, "allow_negative": True}),
    ],
)
def test_inverse_volatility_has_the_best_worst_case(worst, options):
    loadings = np.random.default_rng(2).uniform(size=(4, 6))
    cov = np.outer(VOLS, VOLS) * (loadings @ loadings.T)
    best = worst(eq.inverse_volatility(cov), cov, **options)
    assert best > max(0, worst(long_only(5000), cov, **options).max())


def test_negative_ratios_ruin_any_other_portfolio():
    worst = optimality.worst_sharpe_given_sum([0.501, 0.499], EYE, total=1, allow_negative=True)
    assert worst == -np.inf


def test_a_negative_row_sum_dethrones_inverse_volatility():
    corr = [[1, -0.6, -0.6], [-0.6, 1, 0.5], [-0.6, 0.5, 1]]
    worst = optimality.worst_sharpe_given_sum([[1.2, 1, 1], [1, 1, 1]], corr, total=1)
    assert_allclose(worst, [0.8006, 0.7906], atol=5e-5)


def test_beats_agrees_with_the_two_ratios_and_the_two_returns():
    cov, (ours, theirs) = equicorrelated(VOLS, 0.3), np.random.default_rng(3).normal(size=(2, 4))
    means = np.random.default_rng(4).normal(size=(300, 4))
    by_sharpe = sharpe(ours, cov, means) > sharpe(theirs, cov, means)
    assert_array_equal(optimality.beats(ours, theirs, cov, means), by_sharpe)
    by_return = means @ ours > means @ theirs
    assert_array_equal(optimality.beats(ours, theirs, cov, means, by="return"), by_return)
    assert not optimality.beats(3 * ours, ours, cov, means).any()


@pytest.mark.parametrize("rival", [[1, 0], [0.7, 0.3], [0.1, 0.9]])
def test_two_uncorrelated_assets_follow_the_corrected_formula(rival):
    theta = abs(np.arctan2(rival[1], rival[0]) - np.pi / 4) / 2
    chance = optimality.win_probability([0.5, 0.5], rival, EYE)
    assert type(chance) is float
    assert chance == pytest.approx((np.pi / 4 + theta) / (np.pi / 2), abs=1e-14)


@pytest.mark.parametrize("rho", [-1, -0.8, 0, 0.6, 1])
def test_two_assets_match_a_simulation_for_any_signs(rho):
    rng, cov = np.random.default_rng(5), equicorrelated(VOLS[:2], rho)
    angles = rng.uniform(0, np.pi / 2, 200_000)
    means = np.column_stack([np.cos(angles), np.sin(angles)]) * VOLS[:2]
    for ours, theirs in rng.normal(size=(12, 2, 2)):
        share = np.mean(sharpe(ours, cov, means) > sharpe(theirs, cov, means))
        assert optimality.win_probability(ours, theirs, cov) == pytest.approx(share, abs=5e-3)


@pytest.mark.parametrize(("n", "rho", "expected"), [(10, 0.5, 0.438), (3, 0.9, 0.466)])
def test_inverse_volatility_can_lose_more_often_than_it_wins(n, rho, expected):
    cov, rival = equicorrelated(np.ones(n), rho), np.append(0.8, np.ones(n - 1))
    assert optimality.win_probability(np.ones(n), rival, cov) == pytest.approx(expected, abs=2e-3)


def test_many_assets_match_a_simulation_with_normal_draws():
    rng, n = np.random.default_rng(6), 40
    ours, theirs, cov = np.ones(n), rng.uniform(0.7, 1.3, n), equicorrelated(np.ones(n), 0.3)
    means = np.abs(rng.normal(size=(200_000, n)))
    share = np.mean(sharpe(ours, cov, means) > sharpe(theirs, cov, means))
    assert optimality.win_probability(ours, theirs, cov) == pytest.approx(share, abs=4e-3)


def test_the_seed_fixes_the_draws_for_both_sides_and_for_a_batch():
    (ours, theirs), cov = long_only(2), equicorrelated(VOLS, 0.1)
    chance = optimality.win_probability(ours, theirs, cov)
    batch = optimality.win_probability([ours, theirs, 7 * ours], [theirs, ours, ours], cov)
    assert_allclose(batch, [chance, 1 - chance, 0.5], atol=1e-12)
    assert 0 < abs(optimality.win_probability(ours, theirs, cov, seed=1) - chance) < 3e-3


def test_the_draws_are_not_all_held_at_once():
    tracemalloc.start()
    optimality.win_probability(np.ones(12), np.arange(12), np.eye(12))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_arguments_are_aligned_by_label():
    cov = pd.DataFrame(np.diag([0.04, 0.01]), index=["a", "b"], columns=["a", "b"])
    rivals = pd.DataFrame({"b": [0, 2], "a": [1, 1]}, index=["lone", "same"])
    chances = optimality.win_probability({"b": 2, "a": 1}, rivals, cov)
    assert chances.to_dict() == pytest.approx({"lone": 0.75, "same": 0.5})


def test_a_factor_model_stands_for_its_matrix():
    model = eq.FactorCovariance([[0.1], [0.2]], [[1.0]], [0.01, 0.02])
    dense = optimality.win_probability([1, 1], [1, 0], [[0.02, 0.02], [0.02, 0.06]])
    assert optimality.win_probability([1, 1], [1, 0], model) == pytest.approx(dense)


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("minimax", [{"a": 1, "b": 0}], {}, "positive, got 0.0 for asset 'b'"),
        ("minimax", [[1, np.nan]], {}, "positive, got nan for asset 1"),
        ("minimax", [[np.inf]], {}, "not all be infinite"),
        ("minimax", [[]], {}, "at least one asset"),
        ("implied_thresholds", [[2, -1]], {}, "long-only, got -1.0 for asset 1"),
        ("implied_thresholds", [[0, 0]], {}, "all are zero"),
        ("worst_sharpe_given_floor", [[2, -1], EYE], FLOOR, "long-only"),
        ("worst_sharpe_given_floor", [[1, 1], EYE], FLOOR | {"max_correlation": 1}, "below 1"),
        ("worst_sharpe_given_sum", [[2, -1], EYE], {"total": 1}, "long-only"),
        ("worst_sharpe_given_sum", [[1, 1], EYE], {"total": 0}, "total must be positive"),
        ("beats", [[1, 1], [1, 0], EYE, [1, np.nan]], {}, "expected_returns must be finite"),
        ("win_probability", [[1, 1], [[1, 0], [0, 0]], EYE], {}, "rival .* zero at index 1"),
        ("win_probability", [[1, 1], [1, 0], [[1, -1], [-1, 1]]], {}, "weights has no risk"),
        ("win_probability", [[1, 1], [1, 0], [[1, 2], [2, 1]]], {}, "correlation"),
        ("win_probability", [[1, 1], [1, 0], [[1, 0.5], [0, 1]]], {}, "symmetric"),
        ("win_probability", [[1, 1], [1, 0], [[1, np.nan], [np.nan, 1]]], {}, "NaN"),
    ],
)
def test_bad_input_names_its_cause(name, arguments, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(optimality, name)(*arguments, **options)


def test_the_module_needs_numpy_alone():
    code = "import sys; from equirisk import optimality; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "polars", "scipy"} & set(loaded)
