"""Files of budgets, bounds and weights are read as people save them."""

import pandas as pd
import pytest

from cli_support import diagonal_covariance, run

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
