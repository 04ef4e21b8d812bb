"""A program that was written for release 0.1.0 still gets the results that it got then."""

import numpy as np
import pandas as pd
import pytest

import compatibility_program as program
import equirisk as eq
import record_compatibility
from compatibility_records import AtLeast, differences, load, plain

RELEASED = {part: load(part) for part in program.PARTS}


@pytest.mark.parametrize(
    ("part", "case"), [(part, case) for part in RELEASED for case in RELEASED[part]]
)
def test_a_case_gives_the_released_results(part, case):
    if case.endswith("with_skfolio"):
        pytest.importorskip("skfolio")
    found = differences(RELEASED[part][case], program.run(part, case))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("part", RELEASED)
def test_every_case_is_recorded(part):
    assert program.cases(part) == list(RELEASED[part])


@pytest.mark.parametrize(
    ("released", "current"),
    [
        (0.25, 0.25 + 1e-8),
        (0.0, np.nan),
        (1, True),
        (eq.Status.CONVERGED, 0),
        ({"a": 1}, {"a": 1, "b": 2}),
        (AtLeast(a=1, b=2), AtLeast(a=1)),
        (np.zeros(2), pd.Series(np.zeros(2))),
        (pd.Series([1.0], ["a"]), pd.Series([1.0], ["b"])),
        (np.zeros(200), 1e-8 * (np.arange(200) == 3)),
        (np.zeros(200), np.where(np.arange(200) == 3, np.nan, 0)),
    ],
)
def test_the_comparison_sees_a_change(released, current):
    assert not differences(plain(released), plain(released))
    assert differences(plain(released), plain(current))


@pytest.mark.parametrize("what", ["results", "objects"])
def test_another_build_cannot_record(what, tmp_path, monkeypatch):
    (tmp_path / "__init__.py").write_text("")
    monkeypatch.setattr(eq, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setattr(record_compatibility, f"record_{what}", lambda: None)
    with pytest.raises(SystemExit, match="not the released build"):
        record_compatibility.main([what])
