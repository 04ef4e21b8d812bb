"""Pickles hold plain, versioned state, and name nothing private."""

import io
import pickle

import numpy as np
import pytest

import equirisk as eq
from doubts import weekdays


def failure():
    with pytest.raises(eq.SolveError) as caught:
        eq.risk_parity(-np.eye(2))
    return caught.value


THINGS = {
    "solution": lambda: eq.rolling(weekdays(), 60, constraints=eq.Constraints(upper=0.4)),
    "factor solution": lambda: eq.solve(eq.FactorCovariance([[1.0], [2.0]], [1.0], [3.0, 5.0])),
    "error": failure,
    "backtest": lambda: eq.backtest(weekdays(), window=60),
    "comparison": lambda: eq.compare(
        weekdays().to_numpy(), window=60, rebalance=20, periods_per_year=252
    ),
    "factors": lambda: eq.FactorCovariance([[1.0], [2.0]], [1.0], [3.0, 5.0]),
    "constraints": lambda: eq.Constraints(upper={"a": 0.4}, groups={"g": (["a"], 0, 1)}),
    "estimator": lambda: eq.EWMA(20),
    "study": lambda: eq.optimality.rolling_study(weekdays(60), 20),
    "function": lambda: eq.risk_parity,
}


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("equirisk"):
            assert "._" not in f"{module}.{name}"
        return super().find_class(module, name)


@pytest.mark.parametrize("name", THINGS)
def test_a_pickle_names_nothing_private(name):
    thing = THINGS[name]()
    assert repr(PublicOnly(io.BytesIO(pickle.dumps(thing))).load()) == repr(thing)


def test_an_attribute_of_the_users_own_is_kept():
    run = THINGS["backtest"]()
    run.version = "final"
    assert pickle.loads(pickle.dumps(run)).version == "final"


def test_a_later_format_is_refused_by_name():
    solution = THINGS["solution"]()
    with pytest.raises(ValueError, match=r"Solution was stored in format 99.*Upgrade"):
        solution.__setstate__(solution.__getstate__() | {"version": 99})


@pytest.mark.parametrize("path", ["_solve\nrisk_parity", "_portfolios\nmin_variance"])
def test_a_function_that_the_first_release_stored(path):
    assert pickle.loads(f"cequirisk.{path}\n.".encode()) is getattr(eq, path.split()[1])


def test_limits_that_the_first_release_stored_as_text():
    stored = b"ccopy_reg\n_reconstructor\n(cequirisk._limits\nLimits\nc__builtin__\nobject\nNtR."
    assert vars(pickle.loads(stored)) == {}
