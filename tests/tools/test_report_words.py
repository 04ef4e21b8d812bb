"""What the report says of each run, how it treats a user's text, and how it is saved."""

import errno
import os
import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest

import equirisk as eq
from cli_support import run, saved, simulated
from report_page import read_page

RETURNS = simulated(assets=["a", "b", "c"])
MARKUP = '_"><script>é & $\\x$ 风险</script>' + " long" * 20


@pytest.fixture
def path(tmp_path):
    return tmp_path / "page.html"


def drawn(backtests, path, **options):
    eq.report(backtests, path, **options)
    return read_page(path)


def thirds(rows):
    return np.full(3, 1 / 3)


def shrunk(rows, by):
    return np.cov(rows.T) + by * np.eye(3)


class Shrunk:
    def __init__(self, by):
        self.by = by

    def fit(self, rows):
        self.covariance_ = shrunk(rows, self.by)


LIMITS = eq.Constraints(
    upper={"a": 0.7}, groups={"g": (["b", "c"], 0.1, None)}, max_turnover=0.5, after_leverage=True
)
BY_GROUP = eq.GroupBudgets({"x": ["a"], "y": ["b", "c"]}, {"x": 1, "y": 3})
LOADINGS = pd.DataFrame([[1, 0], [0.5, 0.5], [0, 1]], RETURNS.columns, ["f", "g"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (
            {},
            {"Window": "60 rows", "Estimator": "sample", "Rebalance": "monthly", "Limits": "none"},
        ),
        ({"window": "3M", "lag": 2}, {"Window": "3M", "Lag": "2 rows"}),
        ({"window": np.timedelta64(13, "W")}, {"Window": "91 days"}),
        ({"window": pd.Timedelta(days=90, hours=6)}, {"Window": "90 days, 6:00:00"}),
        ({"rebalance": np.int64(5)}, {"Rebalance": "every 5 rows"}),
        ({"rebalance": RETURNS.index[[100, 200]]}, {"Rebalance": "on listed dates"}),
        ({"estimator": eq.EWMA(20)}, {"Estimator": "EWMA, half-life 20 rows"}),
        ({"estimator": lambda rows: np.cov(rows.T)}, {"Estimator": "own: <lambda>"}),
        ({"estimator": partial(shrunk, by=1e-6)}, {"Estimator": "own: shrunk(by=1e-06)"}),
        ({"estimator": Shrunk(1e-6)}, {"Estimator": "own: Shrunk(by=1e-06)"}),
        (
            {
                "constraints": eq.Constraints(
                    A_ub=[[1, -2, 0]], b_ub=0.1, A_eq=[[0, 0, 1]], b_eq=0.3
                )
            },
            {"Limits": "a − 2 × b at most 10%; c exactly 30%; before any leverage"},
        ),
        ({"drift_band": 0.9, "rebalance": 1000}, {"Rebalances made": "1, of which 1 traded"}),
        ({"measure": "cvar", "window": 200}, {"Risk measure": "cvar at 95%", "Estimator": None}),
        ({"budgets": {"c": 2, "b": 1, "a": 1}}, {"Budgets": "a 25%, b 25%, c 50%"}),
        ({"budgets": BY_GROUP}, {"Budgets": "by group: x 25%, y 75%"}),
        (
            {"signs": [1, -1, 1], "scale": "gross", "short_fee": {"b": 0.01}},
            {"Signs": "short: b", "Scale": "gross", "Short fee": "b 1% (a year)"},
        ),
        (
            {"target_volatility": 0.05, "max_leverage": 3, "constraints": LIMITS},
            {
                "Target volatility": "5% a year",
                "Max leverage": "3×",
                "Limits": "at most a 70%; group g (b, c) at least 10%; "
                "turnover at most 50% a trade; after leverage",
            },
        ),
        (
            {"cost": 0.001, "borrow_spread": 0.005, "drift_band": 0.02},
            {
                "Trading cost": "0.1% of each unit traded",
                "Borrowing": "at the risk-free rate + 0.5% a year",
                "Drift band": "2%",
            },
        ),
        (
            {"risk_free": 1e-4, "periods_per_year": 250},
            {
                "Risk-free rate": "2.50% a year, or 2.53% compounded",
                "Rows in a year": "250, as given",
            },
        ),
        ({"strategy": "hierarchical"}, {"Linkage": "single", "Budgets": None}),
        ({"strategy": "min-variance", "long_only": False}, {"Long only": "no"}),
        (
            {"strategy": "factor-risk-parity", "loadings": LOADINGS, "factor_budgets": [1, 3]},
            {"Loadings": "on 2 factors", "Factor budgets": "25.0%, 75.0%"},
        ),
        ({"strategy": {"b": 0.4, "a": 0.6}}, {"Weights": "a 60%, b 40%", "Window": "none"}),
        ({"strategy": thirds}, {"Strategy": "the function thirds", "Window": "60 rows"}),
        ({"strategy": RETURNS[::50].abs()}, {"Rebalance": "on the dates of the table"}),
    ],
)
def test_it_says_what_was_run_even_after_a_pickle(path, options, said):
    backtest = pickle.loads(pickle.dumps(eq.backtest(RETURNS, **{"window": 60} | options)))
    listed = drawn(backtest, path)["#settings"].listing()
    assert {key: listed.get(key) for key in said} == said


def test_it_points_out_the_terms_that_differ(path):
    runs = {
        "free": eq.backtest(RETURNS, window=60),
        "dear": eq.backtest(RETURNS, window=60, cost=0.001, max_gap=3),
    }
    assert drawn(runs, path)[".differences"].text.endswith(": trading cost, max gap.")
    runs["dear"] = eq.backtest(RETURNS, "min-variance", window=60)
    assert not drawn(runs, path).all(".differences")


def turned(k, *row):
    """A table by date whose summary is the same for each k."""
    rows = [np.roll(row, k + step) for step in (0, 1, 2)]
    return pd.DataFrame(rows, RETURNS.index[[0, 150, 250]], RETURNS.columns)


def in_polars(table):
    return pl.DataFrame({"date": table.index.to_numpy(), **{a: table[a].tolist() for a in table}})


def closure(k):
    return lambda rows: np.roll([0.5, 0.3, 0.2], k)


FACTORS = {"strategy": "factor-risk-parity", "loadings": LOADINGS}
LOOK_ALIKE = [
    ("Signs", lambda k: {"signs": turned(k, 1, 1, -1), "scale": "gross"}),
    ("Budgets", lambda k: {"budgets": turned(k, 1, 2, 3)}),
    ("Budgets", lambda k: {"budgets": in_polars(turned(k, 1, 2, 3))}),
    ("Budgets", lambda k: {"budgets": [1, 1, 2 + 1e-6 * k]}),
    ("Budgets", lambda k: {"budgets": eq.GroupBudgets({"x": ["a"], "y": {"b": 1, "c": 1 + k}})}),
    ("Budgets", lambda k: FACTORS | {"importance": 0.5, "asset_budgets": turned(k, 1, 2, 3)}),
    ("Limits", lambda k: {"constraints": eq.Constraints(upper=turned(k, 0.2, 0.9, 0.9))}),
    ("Limits", lambda k: {"constraints": eq.Constraints(A_ub=np.eye(13, 3, k), b_ub=[0.5] * 13)}),
    ("Universe", lambda k: {"universe": turned(k, True, True, False)}),
    ("Rebalance", lambda k: {"rebalance": RETURNS.index[[100, 200 + k]]}),
    ("Estimator", lambda k: {"estimator": lambda rows: shrunk(rows, 1e-6 * k)}),
    ("Estimator", lambda k: {"estimator": RETURNS.rolling(30 + k).cov().dropna()}),
    ("Expected returns", lambda k: {"expected_returns": [0, 0, 1e-4 * k], "risk_multiple": 2}),
    ("Loadings", lambda k: FACTORS | {"loadings": LOADINGS + 0.1 * k}),
    (
        "Linkage",
        lambda k: {"strategy": "hierarchical", "linkage": [[k, 2, 1, 2], [1 - k, 3, 2, 3]]},
    ),
    ("Strategy", lambda k: {"strategy": closure(k)}),
    ("Strategy", lambda k: {"strategy": turned(k, 0.5, 0.3, 0.2)}),
    ("Trading cost", lambda k: {"cost": 0.001 + 1e-9 * k}),
    ("Risk-free rate", lambda k: {"risk_free": 1e-4 + 1e-9 * k}),
]


@pytest.mark.parametrize(("heading", "options"), LOOK_ALIKE)
def test_inputs_with_one_summary_are_told_apart(path, heading, options):
    runs = {
        name: pickle.loads(pickle.dumps(eq.backtest(RETURNS, window=60, **options(k))))
        for name, k in zip("xyz", (0, 1, 0), strict=True)
    }
    own = [card.listing() for card in drawn(runs, path)["#settings"].all(".card")]
    assert [list(each) for each in own] == [[heading]] * 3
    assert [each[heading][-11:] for each in own] == ["(variant 1)", "(variant 2)", "(variant 1)"]


def test_a_function_is_known_by_the_globals_that_it_reads(path, monkeypatch):
    runs = {}
    for k in (1, 2):
        monkeypatch.setitem(globals(), "MARKUP", k)
        runs[k] = eq.backtest(RETURNS, lambda rows: thirds(rows) / MARKUP, window=60, lag=k)
    assert "<lambda> (variant 2)" in drawn(runs, path)["#settings"].text


def test_one_input_is_no_variant_of_itself(path):
    dated = {"universe": turned(0, True, True, False), "window": 60}
    limits = eq.Constraints(upper=turned(0, 0.6, 0.9, 0.9), max_turnover=1)
    dated |= {"constraints": limits, "estimator": lambda rows: np.cov(rows.T)}
    runs = {
        "x": eq.backtest(RETURNS, budgets=[1, 2, 3], signs=[1, 1, 1], **dated),
        "y": eq.backtest(RETURNS, budgets={"c": 6, "b": 4, "a": 2}, rebalance=7, **dated),
    }
    assert "variant" not in drawn(runs, path)["#settings"].text


def test_other_returns_under_the_same_names_are_pointed_out(path):
    runs = {k: eq.backtest(RETURNS * k, window=60) for k in (1, 2)}
    assert drawn(runs, path)[".differences"].text.endswith(": other inputs.")


@pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")
def test_a_filtered_warning_comes_first_and_names_its_strategy(path):
    runs = {name: eq.backtest(RETURNS, thirds(0), cost=c) for name, c in (("x", 0.2), ("y", 0))}
    first = drawn(runs, path)["section"]
    assert first.attrs["id"] == "warnings"
    assert "cost" in first["li"].text
    assert [name.text for name in first.all("bdi")] == ["x"]


def test_rows_that_are_left_out_are_warned_of_on_the_page(path):
    holed = RETURNS.drop(RETURNS.index[100])
    runs = {"x": eq.backtest(RETURNS, thirds(0)), "y": eq.backtest(holed, thirds(0))}
    with pytest.warns(eq.DataWarning, match="1 of 'x'"):
        assert "1 of 'x'" in drawn(runs, path)["#warnings"].text


def test_a_backtest_without_a_record_opens(path):
    state = eq.backtest(RETURNS, window=60).__getstate__() | {"record": None}
    backtest = eq.Backtest.__new__(eq.Backtest)
    backtest.__setstate__(state)
    assert "are unknown" in drawn(backtest, path)["#risk"].text


def test_markup_stays_text_and_nothing_is_loaded(path):
    returns = RETURNS.set_axis([f"asset {MARKUP}", "b", "c"], axis=1)
    returns.iloc[300:, 0] = np.nan
    limits = eq.Constraints(groups={f"limit {MARKUP}": (["b"], 0, 0.9)})
    with pytest.warns(eq.DataWarning):
        runs = {f"run {MARKUP}": eq.backtest(returns, window=60, constraints=limits)}
    groups = {f"group {MARKUP}": list(returns)}
    page = drawn(runs, path, title=f"title {MARKUP}", groups=groups)
    assert page["title"].text == page["h1"].text == f"title {MARKUP}"
    assert {f"{kind} {MARKUP}" for kind in ("asset", "run", "group")} <= {
        each.text for each in page.all("bdi")
    }
    assert f"limit {MARKUP}" in page["#settings"].text
    assert "<script>" in page["#warnings"].text
    assert not page.all("script")
    links = {each.attrs.get(key) for each in page.all() for key in ("src", "href")}
    assert links == {None, "data:,"}
    assert "url(" not in page["style"].text


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"backtests": {}}, ValueError, "at least one"),
        ({"backtests": RETURNS}, TypeError, "must be a Backtest"),
        (
            {"backtests": eq.backtest(RETURNS.to_numpy(), thirds(0), rebalance=5)},
            ValueError,
            "periods_per_year",
        ),
        ({"groups": {"g": ["a", "b"]}}, ValueError, "none has asset 'c'"),
        ({"groups": {"g": ["a", "b", "c", "z"]}}, ValueError, "unknown assets: 'z'"),
        ({"title": 3}, TypeError, "title must be"),
        ({"path": 1}, TypeError, "path must be"),
        ({"path": "missing/page.html"}, FileNotFoundError, "folder does not exist"),
        ({"path": "."}, IsADirectoryError, "it is a folder"),
    ],
)
def test_a_wrong_call_writes_nothing(path, monkeypatch, change, error, words):
    monkeypatch.chdir(path.parent)
    with pytest.raises(error, match=words):
        eq.report(**{"backtests": eq.backtest(RETURNS, window=60), "path": path} | change)
    assert not list(path.parent.iterdir())


def test_a_full_disk_leaves_the_old_page(path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left")

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(OSError, match=r"No space left.*page\.html"):
        eq.report(eq.backtest(RETURNS, window=60), path)
    assert {each: each.read_text() for each in path.parent.iterdir()} == {path: "old"}


def test_it_needs_numpy_alone(path):
    code = (
        "import sys; sys.modules.update(matplotlib=None, pandas=None, polars=None);"
        "import numpy as np, equirisk as eq; r = np.random.default_rng(0).normal(0, 0.01, (99, 3));"
        "eq.report(eq.backtest(r, window=20, rebalance=5, periods_per_year=252), sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert "no calendar years" in read_page(path)["#years"].text


def test_the_command_passes_its_classes_notes_and_warnings(path):
    classes = path.with_name("classes.csv")
    classes.write_text("asset,class\na,x\nb,y\nc,y\n")
    flags = ["--window", 60, "--strategy", "risk-parity", "--mix", "a=50%,b=40%", "--upper", "90%"]
    file = saved(RETURNS, path.with_name("r.csv"))
    run("backtest", file, *flags, "--classes", classes, "--report", path)
    page = read_page(path)
    assert "sums to 90.0%" in page["#warnings"].text
    assert "The limits: for risk-parity only." in page["#notes"].text
    assert "Classes: classes.csv." in page["#notes"].text
    assert str(path.parent) not in page.text
    limits = [card.listing()["Limits"] for card in page["#settings"].all(".card")]
    assert limits == ["none", "at most 90% each; before any leverage"]
    budgets = page["#risk"].all(".card")[1]["table"].rows()
    assert {name: row[1] for name, row in budgets.items()} == {"x": "50.0%", "y": "50.0%"}
