"""Files of budgets, bounds and weights are read as people save them."""

import pandas as pd
import pytest

from cli_support import diagonal_covariance, run, simulated

BUDGETS = {"a": 0.5, "b": 0.3, "c": 0.2}


def shares(folder, path):
    matrix = diagonal_covariance(folder, list(BUDGETS))
    return run("weights", matrix, "--budgets", path, "--format", "json").json()["risk_shares"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "sep=,\nasset,budget\na,0.5\nb,0.3\nc,0.2\n",
        "Budgets für 2024\n\nasset,budget\na,0.5\nb,0.3\nc,0.2\n",
        "budget,asset\n0.5,a\n0.3,b\n0.2,c\n",
        ",asset,budget\n0,a,0.5\n1,b,0.3\n2,c,0.2\n",
        ",0\na,0.5\nb,0.3\nc,0.2\n",
        "a;0,5\r\nb;0,3\r\nc;0,2\r\n",
        "a\t50 %\nb\t30 %\nc\t20 %\n",
        'a,"0,5"\nb,"0,3"\nc,"0,2"\n',
        "a|0.5\nb|0.3\nc|0.2\n",
    ],
)
def test_text(tmp_path, text, encoding):
    (tmp_path / "b.csv").write_bytes(text.encode(encoding))
    assert shares(tmp_path, tmp_path / "b.csv") == pytest.approx(BUDGETS)


def test_a_workbook(tmp_path):
    pd.Series(BUDGETS, name="budget").to_excel(tmp_path / "b.xlsx")
    assert shares(tmp_path, tmp_path / "b.xlsx") == pytest.approx(BUDGETS)


@pytest.mark.parametrize(("text", "line"), [("b,max 30%\na,0.6\n", 1), ("a,0.6\nb,max 30%\n", 2)])
def test_a_line_that_names_an_asset_is_never_a_heading(tmp_path, text, line):
    (tmp_path / "u.csv").write_text(text)
    matrix = diagonal_covariance(tmp_path, list(BUDGETS))
    error = run("weights", matrix, "--upper", tmp_path / "u.csv", code=3).err
    assert f"line {line} must hold a name and a number" in error


def held(folder, text, flag="--upper", code=0):
    (folder / "u.csv").write_text(text, encoding="utf-8")
    matrix = diagonal_covariance(folder, list(BUDGETS))
    return run("weights", matrix, flag, folder / "u.csv", "--format", "json", code=code)


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Weight (%)\na,50\nb,30\nc,20\n",
        "asset,cap\na,0.5\nb,0.3\nc,0.2\nTotal,1\n",
        "a,b,c\n0.5,0.3,0.2\n",
        "date;c;b;a\n31.01.2024;0,2;0,3;0,5\n",
        "Ticker,Name,Cap\na,S&P 500,0.5\nb,Bund 10,0.3\nc,Top 40,0.2\n",
        ",asset,cap\n2,c,0.2\n0,a,0.5\n1,b,0.3\n",
        "asset,weight,risk_share\na,0.5,0.1\nb,0.3,0.1\nc,0.2,0.8\n",
    ],
)
def test_caps_that_sum_to_one_are_the_weights(tmp_path, text):
    assert held(tmp_path, text).json()["weights"] == pytest.approx(BUDGETS)


def test_a_heading_in_percent_holds_for_small_figures(tmp_path):
    weights = held(tmp_path, "Asset,Max (%)\na,0.5\n").json()["weights"]
    assert weights["a"] == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,old,new\na,0.3,0.5\nb,0.3,0.5\nc,0.4,0.5\n", "'old', 'new' all hold figures"),
        ("old;asset;new\n0,3;a;0,5\n0,3;b;0,5\n", "'old', 'new' all hold figures"),
        ("asset,cap,note\na,0,4\nb,0,5\n", "'cap', 'note' all hold figures"),
        ("a;0,3;0,5\nb;0,3;0,5\nc;0,4;0,5\n", "line 1 must hold a name and a number"),
    ],
)
def test_a_second_column_of_figures_is_never_passed_over(tmp_path, text, message):
    assert message in held(tmp_path, text, code=3).err


@pytest.mark.parametrize(
    "text", ["asset,min,max\nb,0.1,0.2\nc,0.3,0.9\n", "Floor;Asset;Cap\n0,1;b;0,2\n0,3;c;0,9\n"]
)
def test_a_bound_takes_the_column_that_is_headed_so(tmp_path, text):
    assert held(tmp_path, text, "--upper").json()["weights"]["b"] == pytest.approx(0.2)
    assert held(tmp_path, text, "--lower").json()["weights"]["c"] == pytest.approx(0.3)


def backtest(folder, cash, *flags, code=0):
    simulated(60).to_csv(folder / "r.csv")
    return run("backtest", folder / "r.csv", "--window", 20, "--risk-free", cash, *flags, code=code)


@pytest.mark.parametrize(
    ("sep", "decimal", "encoding"), [(";", ",", "cp1252"), ("\t", ",", "utf-16")]
)
def test_the_risk_free_file_may_be_saved_in_any_way(tmp_path, sep, decimal, encoding):
    cash = pd.DataFrame({"RF": 0.0002}, simulated(60).index)
    cash.to_csv(tmp_path / "plain.csv")
    cash.to_csv(tmp_path / "other.csv", sep=sep, decimal=decimal, encoding=encoding)
    plain, other = (backtest(tmp_path, tmp_path / name).out for name in ("plain.csv", "other.csv"))
    assert other == plain


def test_advice_for_the_risk_free_file_can_be_followed(tmp_path):
    days = simulated(60).index
    cash = pd.DataFrame({"Cash": [100 + 0.01 * day for day in range(60)], "SOFR": 5.3}, days)
    cash.to_csv(tmp_path / "c.csv")
    error = backtest(tmp_path, tmp_path / "c.csv", code=3).err
    assert "name the column of cash with --risk-free FILE:COLUMN, or" in error
    backtest(tmp_path, f"{tmp_path / 'c.csv'}:Cash")
