"""The figures of the report, read from the page and checked against the inputs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from doubts import to_polars
from report_page import read_page

ASSETS = ["a", "b", "c", "d"]
MIX = np.array([1.2, 0.6, -0.5, 0.2])
GROUPS = {"second": ["c", "a"], "first": ["b", "d"]}
ROWS = 700
RETURNS = pd.DataFrame(
    np.random.default_rng(0).normal(0.03, 1, (ROWS, 4)) * [0.01, 0.004, 0.012, 0.02],
    pd.bdate_range("2019-01-01", periods=ROWS),
    ASSETS,
)
# Restored on every row, the mix earns just this.
EARNED = RETURNS @ MIX


def mix(returns=RETURNS, weights=MIX, **options):
    return eq.backtest(returns, weights, rebalance=1, periods_per_year=252, **options)


def drawdowns(returns):
    values = np.cumprod(np.append(1, 1 + returns))
    return values / np.maximum.accumulate(values) - 1


@pytest.fixture
def draw(tmp_path):
    def draw(backtests, **options):
        eq.report(backtests, tmp_path / "page.html", **options)
        return read_page(tmp_path / "page.html")

    return draw


def test_the_sections_come_in_order(draw):
    order = "statistics growth years volatility leverage risk weights next settings"
    assert [each.attrs["id"] for each in draw(mix()).all("section")] == order.split()


@pytest.mark.parametrize("kind", [pd.DataFrame.copy, pd.DataFrame.to_numpy, to_polars])
def test_statistics(draw, kind):
    r = EARNED.to_numpy()
    total, volatility, fall = np.prod(1 + r) - 1, r.std(ddof=1) * 252**0.5, -drawdowns(r).min()
    cagr, downside = (1 + total) ** (252 / ROWS) - 1, np.sqrt(252 * np.mean(r.clip(max=0) ** 2))
    drifted = MIX * (1 + RETURNS.to_numpy()) / (1 + r[:, None])
    turnover = abs(drifted - MIX)[:-1].sum() * 252 / ROWS
    shown = np.array(draw({"m": mix(kind(RETURNS))})["#statistics"].figures()["m"])
    assert_allclose(
        shown[[0, 1, 2, 5, 8, 9]], [total, cagr, volatility, fall, turnover, 0], 0, 5e-4
    )
    ratios = [252 * r.mean() / volatility, 252 * r.mean() / downside, cagr / fall, 2.5]
    assert_allclose(shown[[3, 4, 6, 7]], ratios, 0, 5e-3)


def test_the_lines_keep_their_extremes_and_their_ends(draw):
    page = draw(mix())
    growth, drawdown = page["#growth"].all(".chart")
    volatility = page["#volatility"][".chart"]
    cases = [
        (growth, np.log, np.log(np.cumprod(np.append(1, 1 + EARNED)))),
        (drawdown, float, drawdowns(EARNED)),
        (volatility, float, EARNED.rolling(126).std().dropna().to_numpy() * 252**0.5),
    ]
    for chart, scale, true in cases:
        line = chart.values(chart[".line"], scale)
        assert_allclose(*([v[0], v[-1], v.min(), v.max()] for v in (line, true)), 0, 5e-4)


def test_leverage_and_the_stack_keep_shorts_apart(draw):
    page = draw(mix(), groups=GROUPS)
    chart, stack = page["#leverage"][".chart"], page["#weights"][".chart"]
    assert_allclose(chart.values(chart[".line"]), 2.5, 0, 2e-3)
    assert_allclose(chart.values(chart[".thin"]), 1.5, 0, 2e-3)
    areas = [stack.values(path) for path in stack.all("path") if "fill" in path.attrs]
    assert_allclose([[a.min(), a.max()] for a in areas], [[0, 1.2], [1.2, 2], [-0.5, 0]], 0, 2e-3)


def test_a_target_and_a_cap_are_drawn(draw):
    page = draw(mix(window=60, target_volatility=0.1, max_leverage=1.5))
    for section, level in (("#volatility", 0.1), ("#leverage", 1.5)):
        chart = page[section][".chart"]
        assert_allclose(chart.values(chart[".level"]), level, 2e-3)


def test_very_different_leverage_is_not_drawn_on_one_scale(draw):
    runs = {"1x": mix(weights=[0, 1, 0, 0]), "2x": mix(weights=[0, 2, 0, 0])}
    with pytest.warns(eq.PortfolioWarning, match="20.0 times"):
        runs["20x"] = mix(weights=[0, 20, 0, 0])
    tiers = draw(runs)["#growth"].all(".tier")
    assert [[name.text for name in t.all("bdi")] for t in tiers] == [["1x", "2x"], ["20x"]]


def test_yearly_returns(draw):
    shown = draw(mix())["#years"].figures()
    assert list(shown) == ["2019", "2020", "2021 (part)"]
    true = (1 + EARNED).groupby(EARNED.index.year).prod() - 1
    assert_allclose(np.ravel(list(shown.values())), true, 0, 5e-4)


@pytest.mark.parametrize("how", ["start", "end"])
@pytest.mark.parametrize(
    ("first", "last", "names"),
    [
        ("2019-01", "2020-12", ["2019", "2020"]),
        ("2019-02", "2020-11", ["2019 (part)", "2020 (part)"]),
    ],
)
def test_a_year_that_lacks_one_month_is_a_part(draw, how, first, last, names):
    months = pd.period_range(first, last, freq="M").to_timestamp(how=how).normalize()
    assert list(draw(mix(RETURNS[: len(months)].set_axis(months)))["#years"].rows()) == names


@pytest.mark.parametrize(
    "groups",
    [GROUPS, eq.GroupBudgets(GROUPS), pd.Series(["second", "first"] * 2, ASSETS)],
    ids=["dict", "budgets", "series"],
)
def test_realised_shares_are_contributions_to_the_variance_earned(draw, groups):
    shares = np.array(
        [np.cov(w * RETURNS[a], EARNED)[0, 1] for a, w in zip(ASSETS, MIX, strict=True)]
    )
    shares /= EARNED.var()
    by_group, by_asset = (t.figures() for t in draw(mix(), groups=groups)["#risk"].all("table"))
    assert_allclose([by_asset[a] for a in ASSETS], np.c_[MIX, MIX * np.nan, shares], 0, 5e-5)
    assert_allclose(by_group["second"], [0.7, np.nan, shares[[0, 2]].sum()], 0, 5e-4)


def test_budgets_follow_who_was_in(draw):
    universe = pd.DataFrame(True, RETURNS.index, ASSETS)
    universe.iloc[:219, 3] = False  # for the first 160 of the 640 rows that earn
    budgets = np.array([1, 2, 2, 5])
    run = eq.backtest(RETURNS, window=60, rebalance=20, budgets=budgets, universe=universe)
    budgets[:] = 1
    true = np.array([0.2, 0.4, 0.4, 0]) / 4 + np.array([0.1, 0.2, 0.2, 0.5]) * 3 / 4
    assert_allclose([row[1] for row in draw(run)["#risk"].figures().values()], true, 0, 5e-4)


def test_a_failed_date_keeps_the_budgets_before_it(draw):
    dates = RETURNS.index[[0, 379]]
    budgets = pd.DataFrame([[4, 3, 2, 1], [1, 1, 1, 1]], dates, ASSETS)
    limits = eq.Constraints(upper=pd.DataFrame([[1.0] * 4, [0.1] * 4], dates, ASSETS))
    with pytest.warns(eq.PortfolioWarning, match="failed on 16 of 32"):
        run = eq.backtest(RETURNS, window=60, rebalance=20, budgets=budgets, constraints=limits)
    page = draw(run)
    assert [row[1] for row in page["#risk"].rows().values()] == ["40.0%", "30.0%", "20.0%", "10.0%"]
    assert page["#weights"][".marks"].attrs["d"].count("M") == 16
    assert "last row had no solution" in page["#next"].text
    assert page["#settings"].listing()["Rebalances made"] == "16, and 16 failed"


def test_different_spans_and_assets(draw):
    short = eq.backtest(RETURNS[["d", "a"]][:600], "inverse-volatility", window=200, rebalance=1)
    page = draw({"mix": mix(), "short": short})
    total = np.prod(1 + EARNED[200:600]) - 1
    assert page["#statistics"].figures()["mix"][0] == pytest.approx(total, abs=5e-4)
    assert "400 daily returns" in page["header"].text
    assert "cover different rows" in page["header"].text
    inverse = 1 / RETURNS[["d", "a"]][400:600].std()
    true = np.c_[MIX, (inverse / inverse.sum()).reindex(ASSETS)]
    assert_allclose([page["#next"].figures()[asset] for asset in ASSETS], true, 0, 5e-5)
    assert page["#next"].rows()["Formed on"] == [str(RETURNS.index[k].date()) for k in (-1, 599)]


def test_ruin(draw):
    crashed = RETURNS.copy()
    crashed.iloc[300, 0] = -0.95
    with pytest.warns(eq.PortfolioWarning, match="wiped out"):
        page = draw({"m": mix(crashed)})
    assert page["#statistics"].rows()["m"][0] == "−100.0%"
    assert all("wiped out" in page[section].text for section in ("#warnings", "#next"))


@pytest.mark.parametrize("rows", [2, 3, 50])
@pytest.mark.parametrize("step", ["1s", "7min", "5h", "1D", "7D", "365D"])
def test_cash_over_any_span(draw, rows, step):
    returns = RETURNS[:rows].set_axis(pd.date_range("2020-03-02", periods=rows, freq=step))
    page = draw(mix(returns, np.zeros(4)))
    assert "no shares of risk" in page["#risk"].text
    assert 1 <= len(page["#weights"].all(".x")) <= 5


def test_many_assets_are_summed_up_and_all_listed(draw, tmp_path):
    returns = np.random.default_rng(1).normal(0, 0.01, (2000, 500))
    page = draw(mix(returns, "equal-weight"))
    brief, whole = (table.figures() for table in page["#risk"].all("table"))
    shares = np.cov(returns.T).sum(axis=1) / np.cov(returns.T).sum()
    assert_allclose([row[2] for row in whole.values()], shares, 0, 5e-5)
    order = np.argsort(-abs(shares))
    assert list(brief) == [*(f"asset {k}" for k in order[:8]), "492 others"]
    assert brief["492 others"][2] == pytest.approx(shares[order[8:]].sum(), abs=5e-5)
    assert page["#next"]["table"].rows()["480 others"] == ["96.00%"]
    assert len(page["#weights"][".legend"].all("bdi")) == 12
    assert (tmp_path / "page.html").stat().st_size < 300_000
