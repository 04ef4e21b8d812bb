"""What a type checker and an editor make of the public calls."""

import inspect
import os
from pathlib import Path

from mypy import api

import equirisk as eq
from equirisk._api.solving import SolveOptions
from equirisk._backtest.setup import COMMON_OPTIONS, WINDOW_OPTIONS, BacktestOptions
from equirisk._portfolios.registry import OBJECTIVES


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}


def test_a_users_program_passes_and_its_mistakes_are_found(tmp_path):
    program = Path(__file__).with_name("user_program.py")
    flags = ["--strict", f"--config-file={os.devnull}", f"--cache-dir={tmp_path}"]
    report, _, code = api.run([*flags, "--follow-imports=silent", str(program)])
    assert code == 0, report


def test_the_typed_options_are_those_that_the_calls_take():
    assert set(SolveOptions.__annotations__) == keywords(eq.solve)
    by_strategy = {name for objective in OBJECTIVES.values() for name in objective.options()}
    taken = keywords(eq.backtest) | by_strategy | {*WINDOW_OPTIONS, *COMMON_OPTIONS}
    assert set(BacktestOptions.__annotations__) == taken
