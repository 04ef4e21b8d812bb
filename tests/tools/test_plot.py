"""The pictures hold the right numbers, keep names as text, and leave matplotlib as it was."""

import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose

import equirisk as eq
from equirisk import optimality, plot

COV = pd.DataFrame(np.diag([0.04, 0.01]), ["a", "b"], ["a", "b"])
DAYS = pd.date_range("2020-01-01", periods=60)
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (60, 2)), DAYS, ["a", "b"])
KINDS = {
    "pandas": RETURNS,
    "array": RETURNS.to_numpy(),
    "polars": pl.DataFrame({"date": DAYS.to_numpy(), **{k: RETURNS[k].to_numpy() for k in "ab"}}),
}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def extents(axes):
    """The lowest and highest point of each area."""
    heights = [np.vstack([p.vertices for p in area.get_paths()])[:, 1] for area in axes.collections]
    return [(each.min(), each.max()) for each in heights]


@pytest.mark.parametrize(
    ("portfolio", "cov"),
    [
        ([0.6, 0.4], COV.to_numpy()),
        ({"b": 0.4, "a": 0.6}, COV),
        ({"mix": pd.Series({"b": 0.4, "a": 0.6})}, COV),
        (pd.DataFrame({"b": [0.4], "a": [0.6]}), COV),
        (pl.DataFrame({"b": [0.4], "a": [0.6]}), COV),
    ],
)
def test_bars_are_weights_and_risk_shares_matched_by_label(portfolio, cov):
    (axes,) = plot.weights_and_risk(portfolio, cov).axes
    # The variances are 0.6² × 0.04 and 0.4² × 0.01, or 9 to 1.
    assert_allclose([bar.get_width() for bar in axes.patches], [0.6, 0.4, 0.9, 0.1])


def test_many_assets_are_ranked_and_the_riskiest_is_named():
    variances = np.ones(500)
    variances[123] = 499
    (axes,) = plot.weights_and_risk(np.full(500, 0.002), np.diag(variances)).axes
    assert axes.get_xlabel() == "500 held, ranked by weight\nMost risk: 123, 50%"


def test_shorts_stack_below_zero_under_a_net_line():
    figure = plot.weights_through_time([[1.0, -0.5, 0.75]] * 3)
    assert_allclose(
        extents(figure.axes[0]), [(0, 1), (1, 1), (1, 1.75), (0, 0), (-0.5, 0), (-0.5, -0.5)]
    )
    assert_allclose(figure.axes[0].lines[-1].get_ydata(), 1.25)
    assert legend(figure) == ["0", "1", "2", "Net weight"]


def test_bands_of_many_assets_add_up_and_one_failure_in_thousands_shows():
    weights = np.tile(np.arange(1, 501) / 125_250, (3000, 1))
    weights[:10] = weights[1234] = np.nan
    figure = plot.weights_through_time(weights)
    assert legend(figure)[:2] == ["499", "498"]
    assert legend(figure)[-2:] == ["Ranks 338–500", "Failed (1)"]
    assert extents(figure.axes[0])[-1][1] == pytest.approx(1)
    assert list(figure.axes[0].lines[-1].get_xdata()) == [1234]


def test_a_changing_universe_is_counted():
    _, counts = plot.weights_through_time([[1, np.nan], [0.5, 0.5], [0, 1]]).axes
    assert list(counts.lines[0].get_ydata()[:3]) == [1, 2, 1]


@pytest.mark.parametrize("kind", KINDS)
def test_a_backtest_keeps_its_dates_and_its_failures(kind):
    answers = iter([[0.5, 0.5], [np.nan, np.nan], [0.5, 0.5]])
    with pytest.warns(UserWarning, match="failed on 1 of 3"):
        run = eq.backtest(KINDS[kind], lambda _: next(answers), window=10, rebalance=20)
    holdings = plot.weights_through_time(run)
    assert legend(holdings)[-1] == "Failed (1)"
    ends = plot.growth_and_drawdown(run).axes[0].lines[0].get_xydata()[[0, -1], 0]
    assert_allclose(ends, [9, 59] if kind == "array" else date2num(DAYS[[9, 59]]))
    if kind != "array":
        assert holdings.axes[0].lines[-1].get_xydata()[0, 0] == date2num(DAYS[29])
    bars = plot.weights_and_risk(run).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(2)


@pytest.mark.parametrize(
    ("returns", "values", "falls"),
    [
        ([-0.5, 3.0, -0.25], [1, 0.5, 2, 1.5], [0, -0.5, 0, -0.25]),
        ([np.nan, 1.0, -1.0, 0.0], [1, 2, 0, 0], [0, 0, -1, -1]),
        ([0.0], [1, 1], [0, 0]),
    ],
)
def test_growth_and_drawdown(returns, values, falls):
    figure = plot.growth_and_drawdown(returns)
    figure.draw_without_rendering()
    assert_allclose([axes.lines[0].get_ydata() for axes in figure.axes], [values, falls])


@pytest.mark.parametrize("kind", KINDS)
def test_the_study_draws_the_chosen_asset(kind):
    study = optimality.rolling_study(KINDS[kind], 20, mix=[0.7, 0.3], periods_per_year=1)
    sharpe, weight, _ = plot.rolling_study(study, asset=1 if kind == "array" else "b").axes
    held = RETURNS.to_numpy()[20:40] @ [0.7, 0.3]
    assert sharpe.lines[3].get_ydata()[0] == pytest.approx(held.mean() / held.std(ddof=1))
    assert_allclose(weight.lines[3].get_ydata(), 0.3)
    with pytest.raises(ValueError, match="no asset 'c'"):
        plot.rolling_study(study, asset="c")


def test_names_stay_text_and_inside_a_narrow_figure():
    long = "W" * 100
    names = [r"$\nonsense{$", "_cash", "日本", "\U0010fffd", f"{long}1{long}", f"{long}2{long}"]
    table = pd.DataFrame(np.eye(6) / 100, names, names)
    stack = plot.weights_through_time(table, width=3.6)
    assert legend(stack)[:2] == names[:2]
    assert len(set(legend(stack))) == len(legend(stack))
    # Drawing is what parses mathematics and warns of glyphs.
    for figure in (stack, plot.weights_and_risk({names[0]: np.ones(6)}, table, width=3.6)):
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        assert 0 <= drawn.x0 < drawn.x1 <= 3.6


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plot.weights_and_risk([0.5, 0.5]), TypeError, "need cov"),
        (lambda: plot.weights_and_risk({}), ValueError, "at least one"),
        (lambda: plot.weights_and_risk({"x": [np.nan, 1]}, COV), ValueError, "'x' must be finite"),
        (lambda: plot.weights_and_risk(RETURNS, COV), ValueError, "weights_through_time"),
        (lambda: plot.weights_through_time([0.5, 0.5]), ValueError, "weights_and_risk"),
        (lambda: plot.weights_through_time([[1, np.inf]]), ValueError, "asset 1 .* infinite"),
        (lambda: plot.weights_through_time(RETURNS[::-1]), ValueError, "oldest first"),
        (lambda: plot.growth_and_drawdown({"x": [-2.0]}), ValueError, "'x' .* percent"),
        (lambda: plot.growth_and_drawdown([100.0] * 99), ValueError, "not prices"),
        (lambda: plot.growth_and_drawdown({1: RETURNS, 2: [0.1]}), ValueError, "dates, or none"),
        (lambda: plot.growth_and_drawdown(RETURNS, width=800), ValueError, "inches"),
        (lambda: plot.rolling_study(RETURNS), TypeError, "optimality.rolling_study"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_drawing_and_saving_change_no_setting(tmp_path):
    before = repr(mpl.rcParams)
    for figure in (
        plot.weights_and_risk([0.6, 0.4], COV),
        plot.weights_through_time(RETURNS.abs()),
        plot.growth_and_drawdown(RETURNS),
        plot.rolling_study(optimality.rolling_study(RETURNS, window=10)),
    ):
        figure.savefig(tmp_path / "figure.png")
    assert repr(mpl.rcParams) == before


def test_a_missing_matplotlib_names_the_extra():
    code = "import sys; sys.modules['matplotlib'] = None; from equirisk import plot"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "equirisk[plot]" in run.stderr
