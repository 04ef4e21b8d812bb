"""Chaves, Hsu, Li and Shakernia's backtests, on a later vintage of the same data."""

import re

import pytest

import chaves_tables
import market_data
import reproduce_papers
from backtest_support import TOLERANCES, assert_close


@pytest.mark.parametrize(
    ("number", "run"), [(5, chaves_tables.table_5), (7, chaves_tables.table_7)]
)
def test_the_table_is_reproduced(number, run):
    ours, paper = run(market_data.folder()), chaves_tables.published(number)
    for column, tolerance in TOLERANCES.items():
        assert_close(ours.loc[paper.index, column], paper[column], tolerance)


def test_the_command_prints_every_table_and_marks_the_stand_ins(capsys):
    reproduce_papers.main([str(market_data.folder())])
    output = capsys.readouterr().out
    assert re.findall(r"Table (\d):", output) == list("57236")
    assert re.findall(r"Table (\d):.*STAND-IN", output) == list("236")
    assert "nan" not in output.split()


def test_the_command_names_a_missing_file(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        reproduce_papers.main([str(tmp_path)])
    assert "10_Industry_Portfolios_Daily_vw_2020.csv is missing" in capsys.readouterr().err
