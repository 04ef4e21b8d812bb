"""What is written comes back: the figures, the dates and the names."""

import shlex
import unicodedata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import diagonal_covariance, run, saved, simulated

NAMES = ["Société Générale", "Acme, Inc", 'The "Fund"', "Møller", "GC=F", "S&P 500", "€ bonds"]


@pytest.mark.parametrize("seed", range(60))
def test_a_table_saved_in_a_random_way_reads_back(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    names = rng.permutation(NAMES)[: rng.integers(2, 6)].tolist()
    dates = pd.date_range("1999-11-15", periods=60, freq=pick("B", "W-FRI"), name="Date")
    returns = pd.DataFrame(rng.normal(0, 0.02, (60, len(names))), dates, names)
    prices = 10 ** rng.uniform(1, 5) * (1 + returns).cumprod()
    frame, expected = pick((prices, returns[1:]), (returns, returns), (100 * returns, returns))
    path = tmp_path / pick("t.csv", "t.csv.gz", "t.zip")
    frame[:: pick(1, -1)].to_csv(
        path,
        sep=pick(",", ";", "\t", "|"),
        decimal=pick(".", ","),
        encoding=pick("utf-8", "utf-8-sig", "utf-16", "cp1252"),
        date_format=pick("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%b %d, %Y"),
        lineterminator=pick("\n", "\r\n"),
    )
    found = eq.read_returns(path)
    assert list(found.columns) == names
    assert list(found.index) == list(expected.index)
    assert_allclose(found, expected, rtol=0, atol=1e-15)


def test_an_old_excel_workbook(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    returns = simulated(20, ["Café", "Bonds (%)"])
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Daily returns")
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["Date", *returns]):
        sheet.write(2, column, name)
    for row, (date, *values) in enumerate(returns.itertuples(), 3):
        sheet.write(row, 0, date, xlwt.easyxf(num_format_str="DD/MM/YY"))
        for column, value in enumerate(values, 1):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str="0.00%"))
    book.save(tmp_path / "r.xls")
    found = eq.read_returns(tmp_path / "r.xls")
    assert list(found.columns) == list(returns)
    assert list(found.index) == list(returns.index)
    assert_allclose(found, returns, rtol=1e-15)


@pytest.mark.parametrize("typed", ["NFC", "NFD"])
@pytest.mark.parametrize("stored", ["NFC", "NFD"])
def test_an_accent_matches_however_it_is_stored(tmp_path, stored, typed):
    path = diagonal_covariance(tmp_path, [unicodedata.normalize(stored, "Café"), "B", "C"])
    name = unicodedata.normalize(typed, "Café")

    def weights(*flags):
        return run("weights", path, "--format", "json", *flags).json()["weights"]

    assert list(weights("--columns", f"B,{name}")) == ["B", "Café"]
    assert list(weights("--exclude", name)) == ["B", "C"]
    assert weights("--budgets", f"{name}=4,B=1,C=0")["Café"] == pytest.approx(0.5)
    assert weights("--upper", f"{name}=10%")["Café"] == pytest.approx(0.1)
    assert weights("--group", f"g={name}::10%")["Café"] == pytest.approx(0.1)


@pytest.mark.parametrize("name", [*NAMES[:3], '"A" shares', "-1x short"])
def test_the_exclude_that_a_message_gives_works(tmp_path, name):
    prices = 100 * (1 + simulated(30)).cumprod()
    path = saved(prices.assign(**{name: [100.0] * 29 + [0.0]}), tmp_path / "p.csv")
    advice = run("weights", path, code=3).err.partition("out with ")[2].partition(", or pass")[0]
    run("weights", path, *shlex.split(advice))
