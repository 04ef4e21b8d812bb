"""One asset's bars are told from several assets by their figures, in any language."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import saved, simulated


def bars(rows=60, seed=0):
    """The open, high, low and close of a random walk with twenty steps a day."""
    steps = np.random.default_rng(seed).normal(0, 0.003, rows * 20)
    path = (1000 * np.exp(steps.cumsum())).reshape(rows, 20).round(2)
    columns = {"o": path[:, 0], "h": path.max(axis=1), "l": path.min(axis=1), "c": path[:, -1]}
    return pd.DataFrame(columns, pd.bdate_range("2021-01-04", periods=rows, name="Date"))


@pytest.mark.parametrize("rows", [5, 60, 3000])
@pytest.mark.parametrize(
    ("order", "headings"),
    [
        ("ohlc", "Otwarcie Najwyzszy Najnizszy Zamkniecie"),
        ("ohlc", "始値 高値 安値 終値"),
        ("cohl", "Último Abertura Máxima Mínima"),
    ],
)
def test_a_close_that_is_named_is_taken(tmp_path, order, headings, rows):
    table = bars(rows)
    path = saved(table[list(order)].set_axis(headings.split(), axis=1), tmp_path / "index.csv")
    returns = eq.read_returns(path)
    assert list(returns) == ["index"]
    assert_allclose(returns["index"], table["c"].pct_change()[1:])
    assert "dividends may be missing" in " ".join(returns.attrs["notes"])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("order", ["ohlc", "clho", "hlc", "ohlcv"])
def test_an_unknown_language_asks_for_the_field(tmp_path, order, seed):
    table = bars(seed=seed).assign(v=np.random.default_rng(seed).integers(1e5, 1e6, 60))
    names = {"o": "Ufunguzi", "h": "Juu", "l": "Chini", "c": "Kufunga", "v": "Kiasi"}
    path = saved(table[list(order)].rename(columns=names), tmp_path / "index.csv")
    with pytest.raises(ValueError, match=r"'Juu' and 'Chini' are the high and low.*field="):
        eq.read_returns(path)
    assert_allclose(eq.read_returns(path, field="Kufunga")["index"], table["c"].pct_change()[1:])


def test_the_bars_of_two_assets_ask_for_the_columns(tmp_path):
    table = pd.concat([bars().add_suffix("1"), bars(seed=1).add_suffix("2")], axis=1)
    path = saved(table, tmp_path / "two.csv")
    with pytest.raises(ValueError, match="keep each close with columns="):
        eq.read_returns(path)
    closes = ["c1", "c2"]
    assert_allclose(eq.read_returns(path, columns=closes), table[closes].pct_change()[1:])


@pytest.mark.parametrize("gap", [0.002, 0.01, 1.0])
def test_funds_that_keep_their_order_are_not_bars(tmp_path, gap):
    rng = np.random.default_rng(0)
    market = 100 * (1 + simulated(200)["SPY"]).cumprod()
    funds = pd.DataFrame(
        {
            name: market * (1 + gap * rank) * (1 + rng.normal(0, gap / 40, 200))
            for rank, name in enumerate("ABCD")
        }
    )
    assert_allclose(eq.read_returns(saved(funds, tmp_path / "f.csv")), funds.pct_change()[1:])


@pytest.mark.parametrize("seed", range(20))
def test_assets_that_start_at_one_level_are_not_bars(tmp_path, seed):
    table = bars(30)[[]]
    table[list("ABCDEF")] = 100 * np.random.default_rng(seed).normal(1, 0.01, (30, 6)).cumprod(0)
    assert list(eq.read_returns(saved(table, tmp_path / "f.csv"))) == list(table)


def test_an_adjusted_close_needs_no_caveat(tmp_path):
    table = bars().set_axis(["Open", "High", "Low", "Adj Close"], axis=1)
    assert "dividends" not in " ".join(
        eq.read_returns(saved(table, tmp_path / "a.csv")).attrs["notes"]
    )
