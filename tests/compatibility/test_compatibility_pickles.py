"""What release 0.1.0 pickled still opens, whole."""

import pickle

import pytest

import equirisk as eq
from compatibility_pickles import FOLDER, describe, is_also_stored_read, open_stored
from compatibility_records import differences, load
from report_page import read_page

RELEASED = load("pickles")
STORED = sorted(path.stem for path in FOLDER.glob("*.pickle"))


def assert_as_released(name, thing):
    found = differences(RELEASED[name.removesuffix(".read")], describe(thing))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("name", STORED)
def test_a_pickle_gives_what_it_gave(name):
    assert_as_released(name, open_stored(name))


@pytest.mark.parametrize("name", STORED)
def test_it_can_be_pickled_again_before_and_after_it_is_read(name):
    thing = open_stored(name)
    assert_as_released(name, pickle.loads(pickle.dumps(thing)))
    describe(thing)
    assert_as_released(name, pickle.loads(pickle.dumps(thing)))


def test_no_pickle_is_missing():
    cached = [f"{name}.read" for name in RELEASED if is_also_stored_read(name)]
    assert sorted([*RELEASED, *cached]) == STORED


@pytest.mark.parametrize("name", [name for name in STORED if name.startswith("backtest_")])
def test_the_report_of_a_backtest_says_what_is_unknown(tmp_path, name):
    eq.report(open_stored(name), tmp_path / "page.html")
    page = read_page(tmp_path / "page.html")
    assert "warnings of its run are unknown" in page["#warnings"].text
    assert page["#settings"].listing()["Options"].startswith("unknown")
    assert "target unknown" in page["#volatility"].text
    assert "has no next target" in page["#next"].text
