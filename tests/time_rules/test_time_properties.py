"""On any calendar, nothing after t changes a decision up to t, and no time zone changes any."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import equirisk as eq
from doubts import hours, month_ends, simulated

# Random tables are finer or patchier than anyone's would be.
pytestmark = pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")

ROWS, WINDOW = 130, 24
START = pd.Timestamp("2021-03-01")
SPACINGS = {
    "intraday": lambda rng: hours("2021-03-09 00:30", ROWS, step=3),
    "daily": lambda rng: pd.bdate_range(START, periods=ROWS + 4).delete(rng.permutation(ROWS)[:4]),
    "weekly": lambda rng: pd.date_range(START, periods=ROWS, freq="W-FRI"),
    "monthly": lambda rng: month_ends(START, ROWS),
    "irregular": lambda rng: START + pd.to_timedelta(rng.integers(2, 25, ROWS).cumsum(), "D"),
}
NAMED = ["risk-parity", "inverse-volatility", "equal-weight", "min-variance", "max-diversification"]


def by_inverse_variance(past):
    return 1 / past.var() / (1 / past.var()).sum()


def matrices(table):
    """A (date, asset) frame of covariances, whose diagonals follow the table."""
    index = pd.MultiIndex.from_product([table.index, table.columns])
    diagonals = table.to_numpy()[:, :, None] * np.eye(3) / 2000
    return pd.DataFrame(diagonals.reshape(-1, 3), index, table.columns)


# Each case makes the arguments of `backtest` from a table of figures between 0.1 and 0.3.
CASES = {
    **{name: lambda _, name=name: {"strategy": name} for name in NAMED},
    "tangency": lambda table: {"strategy": "tangency", "long_only": True},
    "function": lambda table: {"strategy": by_inverse_variance},
    "fixed": lambda table: {"strategy": {"a": 0.6, "b": 0.4}, "lag": 2},
    "table": lambda table: {"strategy": table},
    "budgets": lambda table: {"budgets": table},
    "signs": lambda table: {"signs": np.sign(table - 0.17), "scale": "gross"},
    "bounds": lambda table: {"constraints": eq.Constraints(lower=table, upper=table + 0.25)},
    "expected_returns": lambda table: {"expected_returns": table / 200, "risk_multiple": 2.3},
    "universe": lambda table: {"universe": table > 0.14},
    "min_periods": lambda table: {"min_periods": 12, "estimator": eq.EWMA(6, 12)},
    "shrinkage": lambda table: {"estimator": "constant-correlation"},
    "estimator": lambda table: {"estimator": lambda rows: rows.cov()},
    "vendor": lambda table: {"estimator": matrices(table)},
    "after_leverage": lambda table: {
        "constraints": eq.Constraints(upper=3 * table, max_turnover=0.2, after_leverage=True)
    },
    "accounts": lambda table: {
        "strategy": {"a": 2.0, "b": -0.5},
        "cost": [1e-3, 2e-3, 0],
        "borrow_spread": 0.01,
        "short_fee": 0.02,
        "drift_band": 0.01,
    },
    "futures": lambda table: {"excess": True},
    "listed": lambda table: {"rebalance": list(table.index[len(table) // 2 :][:12])},
}
EVERY_CASE = pytest.mark.parametrize("case", CASES)


def draw(spacing, zone, seed):
    """Returns, a risk-free rate, and a table whose dates lie on, between and before the rows."""
    rng = np.random.default_rng(seed)
    index = SPACINGS[spacing](rng)
    returns = simulated(index, seed) + 2e-3
    returns.iloc[rng.integers(1, ROWS, 3), 2] = np.nan
    unit = pd.Timedelta(minutes=20) if spacing == "intraday" else pd.Timedelta(days=1)
    dates = (index[:-5:2] + rng.integers(-2, 3, len(index[:-5:2])) * unit).unique().sort_values()
    table = pd.DataFrame(rng.uniform(0.1, 0.3, (len(dates), 3)), dates, list("abc"))
    rates = pd.Series(rng.uniform(0, 1e-5, ROWS), index)
    if spacing == "intraday" and zone:
        return (each.tz_localize("UTC").tz_convert(zone) for each in (returns, rates, table))
    return (each.tz_localize(zone) for each in (returns, rates, table))


def follow(returns, rates, table, case, **more):
    options = {"window": WINDOW, "target_volatility": 0.1, "max_leverage": 50, "cost": 1e-3}
    own = CASES[case](table)
    rule = {} if case == "table" else {"rebalance": 3}
    return eq.backtest(returns, risk_free=rates, **options | rule | own | more)


def assert_same_up_to(first, second, t):
    assert len(first.targets[:t]) > 3
    assert_array_equal(first.targets[:t], second.targets[:t])
    assert_array_equal(first.returns[:t], second.returns[:t])


@EVERY_CASE
@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("spacing", SPACINGS)
def test_what_happens_after_t_changes_no_decision_up_to_t(spacing, zone, case):
    seed = list(CASES).index(case)
    returns, rates, table = draw(spacing, zone, seed)
    cut = int(np.random.default_rng(seed).integers(100, 115))
    t = returns.index[cut]
    whole = follow(returns, rates, table, case)

    # Nothing trades on a weekend, so weights dated then count with the Friday.
    idle = (table.index.day_of_week >= 5) & (table.index <= t + pd.Timedelta(days=3))
    later = (table.index > t) & ~(idle & (case == "table") & (spacing != "intraday"))
    changed = returns.copy()
    changed.iloc[cut + 1 :] *= -3
    changed.iloc[cut + 1 :, 0] = np.nan
    other_table = table.copy()
    other_table[later] = 0.4 - table[later]
    other = follow(changed, rates.mask(rates.index > t, 1e-4), other_table, case)
    assert_same_up_to(whole, other, t)
    assert not np.array_equal(whole.returns, other.returns)

    assert_same_up_to(whole, follow(returns, rates, table, case, end=returns.index[cut + 3]), t)
    assert_same_up_to(whole, follow(returns[: cut + 4], rates, table, case), t)


@pytest.mark.parametrize("later", SPACINGS)
@pytest.mark.parametrize("earlier", SPACINGS)
def test_the_spacing_of_later_rows_changes_no_decision(earlier, later):
    returns, _, table = draw(earlier, None, 1)
    steps = np.tile(np.diff(SPACINGS[later](np.random.default_rng(2))), 3).cumsum()
    longer = pd.concat([returns, simulated(returns.index[-1] + pd.to_timedelta(steps))])
    for case in ("budgets", "table"):
        first, second = (follow(each, 0.0, table, case) for each in (returns, longer))
        assert_same_up_to(first, second, returns.index[-2])


@EVERY_CASE
@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Asia/Kolkata", "Pacific/Auckland"])
@pytest.mark.parametrize("spacing", SPACINGS)
def test_another_time_zone_changes_nothing(spacing, zone, case):
    returns, rates, table = draw(spacing, "Europe/London", 3)
    start, end = returns.index[[40, -3]]

    def restate(labelled):
        """Times keep their instant, and dates their day."""
        if spacing == "intraday":
            return labelled.tz_convert(zone)
        return labelled.tz_localize(None).tz_localize(zone)

    expected = follow(returns, rates, table, case, start=start, end=end)
    run = follow(
        returns, restate(rates), restate(table), case, start=restate(start), end=restate(end)
    )
    assert_same_up_to(expected, run, end)
    run = follow(restate(returns), rates, table, case, start=start, end=end)
    assert_array_equal(run.returns, expected.returns)


@pytest.mark.parametrize("spacing", SPACINGS)
def test_the_rows_own_labels_in_another_zone_are_those_rows(spacing):
    returns, rates, _ = draw(spacing, "UTC", 4)
    table = returns.abs().fillna(0.01)[::4]
    for case in ("table", "budgets"):
        expected = follow(returns, rates, table, case)
        run = follow(returns, rates.tz_convert("US/Pacific"), table.tz_convert("US/Pacific"), case)
        assert_array_equal(run.returns, expected.returns)
