"""Each rule of time, against dates that were worked out by hand."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from doubts import hours, month_ends, simulated, to_polars, warns_once, weekdays

MONTHS = simulated(month_ends("2023-01-31", 12))
LAST_TRADING_DAYS = MONTHS.set_axis(
    MONTHS.index - pd.offsets.MonthBegin() + pd.offsets.BMonthEnd(0)
)
FRIDAYS = simulated(pd.date_range("2023-01-06", periods=30, freq="W-FRI"))
IRREGULAR = simulated(
    pd.to_datetime("2023-01-02") + pd.to_timedelta(np.cumsum([2, 9, 17, 4] * 5), "D")
)
HOURS = simulated(hours("2023-03-08", 240, "UTC"))
FORMS = pytest.mark.parametrize(
    "form",
    [lambda frame: frame, to_polars, lambda frame: dd.from_pandas(frame, npartitions=2)],
    ids=["pandas", "polars", "dask"],
)


def all_in_a(*dates):
    return pd.DataFrame({"a": 1.0}, pd.DatetimeIndex(dates))


def first_earned(returns, table):
    return eq.backtest(returns, table).returns.index[0]


@pytest.mark.parametrize(
    ("returns", "formed", "earned"),
    [
        (MONTHS, "2023-04-28", "2023-05-31"),
        (MONTHS, "2023-04-03", "2023-05-31"),
        (MONTHS, "2023-04-01", "2023-04-30"),  # a Saturday
        (MONTHS, "2023-05-01", "2023-06-30"),
        (MONTHS, "2022-12-30", "2023-01-31"),
        (MONTHS, "2023-01-16", "2023-02-28"),
        (LAST_TRADING_DAYS, "2023-04-30", "2023-05-31"),
        (FRIDAYS, "2023-02-01", "2023-02-10"),
        (FRIDAYS, "2023-02-05", "2023-02-10"),
        (FRIDAYS, "2023-02-06", "2023-02-17"),
        (FRIDAYS, "2022-12-30", "2023-01-06"),
        (IRREGULAR, "2023-01-18", "2023-02-03"),
        (IRREGULAR, "2023-01-13", "2023-01-30"),
        (weekdays(), "2019-06-01", "2019-06-03"),
    ],
)
def test_weights_never_earn_a_row_that_was_under_way(returns, formed, earned):
    assert first_earned(returns, all_in_a(formed)) == pd.Timestamp(earned)


def test_a_month_may_end_on_a_holiday():
    returns = simulated(pd.to_datetime(["2021-03-31", "2021-04-30", "2021-05-28", "2021-06-30"]))
    assert first_earned(returns, all_in_a("2021-05-31")) == pd.Timestamp("2021-06-30")


def test_a_blank_row_tells_when_the_first_began():
    returns = IRREGULAR.copy()
    returns.iloc[0] = np.nan
    assert first_earned(returns, all_in_a(returns.index[0])) == returns.index[1]


def test_periods_end_with_the_period():
    assert first_earned(MONTHS.to_period("M"), all_in_a("2023-04-28")) == pd.Period("2023-05")
    by_hour = HOURS.tz_localize(None).to_period(pd.offsets.Hour())
    assert first_earned(by_hour, all_in_a("2023-03-09 10:00")).hour == 10
    assert first_earned(by_hour, all_in_a("2023-03-09 10:30")).hour == 11


@FORMS
def test_of_a_finer_table_the_last_date_stands(form):
    days = pd.bdate_range("2023-01-02", "2023-12-29")
    table = pd.DataFrame({"a": np.linspace(0, 1, len(days))}, days)
    with warns_once(eq.TimingWarning, "finer than the returns"):
        run = eq.backtest(form(MONTHS), form(table))
    closing = table["a"].groupby(days.month).last().to_numpy()
    assert_allclose(run.returns, closing[:-1] * MONTHS["a"].to_numpy()[1:])


def test_a_table_that_outlasts_the_returns_is_not_finer():
    table = pd.DataFrame({"a": 1.0}, month_ends("2020-01-31", 80))
    assert_allclose(eq.backtest(MONTHS, table).returns, MONTHS["a"])


@pytest.mark.parametrize(
    ("dates", "earned"),
    [
        (["2023-03-09 10:00"], "2023-03-09 11:00"),
        (["2023-03-09 10:01"], "2023-03-09 12:00"),
        (["2023-03-09"], "2023-03-10 00:00"),
        (["2023-03-09 00:00", "2023-03-10 06:00"], "2023-03-09 01:00"),
    ],
)
def test_weights_on_intraday_rows(dates, earned):
    assert first_earned(HOURS, all_in_a(*dates).tz_localize("UTC")) == pd.Timestamp(
        earned, tz="UTC"
    )


def test_daily_rows_are_dates_whatever_their_time():
    closes = weekdays().shift(16, pd.Timedelta(hours=1))
    assert first_earned(closes, all_in_a("2019-06-04 10:00")).day == 5


@FORMS
def test_zoned_times_are_instants(form):
    table = HOURS.abs()[30::7]
    rates = HOURS[["a"]].abs() / 1e4
    run = eq.backtest(
        form(HOURS),
        form(table.tz_convert("America/New_York")),
        risk_free=form(rates.tz_convert("Asia/Tokyo")),
    )
    opening = table.iloc[0] @ HOURS.iloc[31] + (1 - table.iloc[0].sum()) * rates.iloc[31, 0]
    assert len(run.returns) == 240 - 31
    assert np.asarray(run.returns)[0] == pytest.approx(opening, abs=1e-15)


@pytest.mark.parametrize("write", [lambda t: t, pd.Timestamp.isoformat, pd.Timestamp.to_pydatetime])
def test_listed_times_and_bounds_are_instants(write):
    # Row 77 is midnight in New York.
    first, middle, last = (
        write(HOURS.index[k].tz_convert("America/New_York")) for k in (30, 50, 77)
    )
    assert_array_equal(eq.rolling(HOURS, 20, rebalance=[first, middle, last]).rows, [30, 50, 77])
    run = eq.backtest(HOURS, {"a": 1}, start=first, end=last)
    assert run.returns.index.equals(HOURS.index[30:78])


@pytest.mark.parametrize("zones", [("Asia/Tokyo", None), (None, "Asia/Tokyo")])
def test_unzoned_times_are_read_in_the_zone_beside_them(zones):
    returns = HOURS.tz_localize(None).tz_localize(zones[0])
    with warns_once(eq.TimingWarning, "the table of weights.*time zone.*tz_localize"):
        earned = first_earned(returns, all_in_a("2023-03-09 10:00").tz_localize(zones[1]))
    assert (earned.day, earned.hour) == (9, 11)


def test_daily_labels_are_dates_on_their_own_clock():
    returns = weekdays().tz_localize("America/New_York")
    assert first_earned(returns, all_in_a("2019-06-04").tz_localize("Asia/Tokyo")).day == 5


def test_the_opening_trade_does_not_depend_on_the_end():
    returns = weekdays().drop(pd.bdate_range("2020-03-09", "2020-03-13"))
    options = {"window": 252, "start": "2020-03-04", "target_volatility": 0.1}
    past = returns[:"2020-03-03"]
    year = past["2019-03-01":]  # the last row a year or more before
    per_year = (len(year) - 1) * 365.25 / (year.index[-1] - year.index[0]).days
    for end in ("2020-03-05", "2020-03-16", "2020-12", None):
        opening = eq.backtest(returns, end=end, **options).targets.iloc[0]
        assert (past.tail(252) @ opening).std() * per_year**0.5 == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("index", "per_year"),
    [
        (pd.bdate_range("2020-01-01", periods=90), 252),
        (pd.bdate_range("2020-01-01", periods=90, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2020-01-01", periods=90), 365.25),
        (pd.date_range("2020-01-01", periods=90, freq="W"), 52),
        (month_ends("2020-01-31", 90), 12),
        (hours("2020-01-01", 400, "Europe/London", step=6), 4 * 365.25),
    ],
)
def test_rows_in_a_year_before_one_has_passed(index, per_year):
    returns = simulated(index)
    run = eq.backtest(returns, {"a": 1}, window=30, rebalance=10, target_volatility=0.1)
    expected = 0.1 / returns["a"].rolling(30).std()[run.targets.index] / per_year**0.5
    assert_allclose(run.targets["a"], expected)


def test_a_target_holds_before_and_after_weekend_rows_appear():
    index = pd.bdate_range("2010", "2015-12-31").union(pd.date_range("2016", "2021-12-31"))
    returns = simulated(index)
    earned = eq.backtest(returns, window=252, target_volatility=0.1).returns
    assert earned[:"2015"].std() * 261**0.5 == pytest.approx(0.1, rel=0.04)
    assert earned["2017":].std() * 365.25**0.5 == pytest.approx(0.1, rel=0.04)


def test_max_gap_follows_the_spacing_of_the_time():
    index = month_ends("2010-01-31", 60).union(pd.bdate_range("2015", periods=300))
    returns = simulated(index)
    returns.iloc[[30, 200], 0] = np.nan
    with warns_once(eq.DataWarning, "max_gap"):
        solution = eq.rolling(returns, 12)
    assert_array_equal(solution.rows[solution.weights["a"] == 0], np.arange(30, 42))


@pytest.mark.parametrize("as_periods", [False, True])
@pytest.mark.parametrize("last", ["2020-10-30", "2020-12-31"])  # 31 October is a Saturday
def test_a_table_of_periods_counts_from_the_last_row_of_each(as_periods, last):
    returns = weekdays()[:last].drop(pd.Timestamp("2019-12-31"))
    signs = np.sign(returns.resample(pd.offsets.MonthEnd()).sum())
    table = signs.to_period("M") if as_periods else signs
    weights = eq.rolling(returns, 20, rebalance="monthly", signs=table, scale="gross").weights
    assert_array_equal(np.sign(weights), signs)


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2020-07-01", "2020-10-29"),
        pd.date_range("2020-07-01", "2020-10-30"),
        hours("2020-09-01", 59 * 24 + 23),
    ],
    ids=["a day remains", "the weekend trades", "an hour remains"],
)
def test_an_unfinished_period_does_not_count(index):
    budgets = pd.DataFrame(
        [[1, 1, 1], [1, 1, 0]], pd.period_range("2020-09", "2020-10", freq="M"), list("abc")
    )
    last = eq.rolling(simulated(index), 20, rebalance=[index[-1]], budgets=budgets)
    assert last.weights["c"].item() > 0


def test_daily_budgets_on_intraday_rows():
    returns = HOURS.tz_localize(None)
    budgets = pd.DataFrame(1, pd.date_range("2023-03-07", periods=11), list("abc"))
    budgets.loc["2023-03-12", "c"] = 0
    with warns_once(eq.TimingWarning, "budgets has a row for each day.*to_period"):
        by_date = eq.rolling(returns, 20, budgets=budgets).weights
    by_period = eq.rolling(returns, 20, budgets=budgets.to_period("D")).weights
    assert by_date.index[by_date["c"] == 0].equals(hours("2023-03-12 00:00", 24))
    assert by_period.index[by_period["c"] == 0].equals(hours("2023-03-12 23:00", 24))


def test_rows_labelled_with_first_days_keep_their_matching():
    returns = MONTHS.set_axis(MONTHS.index - pd.offsets.MonthBegin())
    assert first_earned(returns, all_in_a("2023-04-01")) == pd.Timestamp("2023-05-01")
    with warns_once(eq.TimingWarning, "first days of a month.*2023-04-30"):
        assert first_earned(returns, all_in_a("2023-04-30")) == pd.Timestamp("2023-05-01")
    with warns_once(eq.TimingWarning, "first days of a month, but risk_free"):
        eq.backtest(returns, {"a": 1}, risk_free=pd.Series(1e-3, MONTHS.index))


@pytest.mark.parametrize(
    "labels",
    [
        lambda days: days.strftime("%m/%d/%Y"),
        lambda days: days.strftime("%d.%m.%Y"),
        lambda days: days.strftime("%b %d, %Y"),
        lambda days: days.strftime("%Y%m%d"),
        lambda days: days.strftime("%Y%m%d").astype(int),
    ],
)
def test_labels_that_look_like_dates_and_run_backward(labels):
    returns = weekdays(300).set_axis(labels(weekdays(300).index))
    eq.rolling(returns, 60)
    eq.covariance(returns[::-1])
    for call in (
        lambda table: eq.rolling(table, 60),
        lambda table: eq.compare(table, window=60, rebalance=20, periods_per_year=252),
        lambda table: eq.covariance(table, estimator=eq.EWMA(20)),
        lambda table: eq.to_returns(table + 1),
    ):
        with warns_once(eq.TimingWarning, "look like dates and run backward"):
            call(returns[::-1])


@pytest.mark.parametrize(
    ("weekmask", "closing"),
    [
        ("Sun Mon Tue Wed Thu", "Thursday"),
        ("Sat Sun Mon Tue Wed", "Wednesday"),
        ("Sun Mon Tue Wed Thu Fri", "Friday"),
        ("Mon Tue Wed Thu Fri Sat", "Saturday"),
        ("Mon Tue Wed Thu Fri Sat Sun", "Sunday"),
    ],
)
def test_a_week_ends_at_the_markets_own_weekend(weekmask, closing):
    index = pd.bdate_range("2020-01-01", periods=100, freq="C", weekmask=weekmask)
    dates = eq.rolling(simulated(index), 8, rebalance="weekly").weights.index
    assert list(dates[:-1]) == list(index[7:-1][index[7:-1].day_name() == closing])


@pytest.mark.parametrize(
    ("bound", "first", "last"),
    [
        ("2020-06", "2020-06-01", "2020-06-30"),
        (pd.Period("2020-06"), "2020-06-01", "2020-06-30"),
        (np.datetime64("2020-06"), "2020-06-01", "2020-06-30"),
        (pd.Period("2020Q2"), "2020-04-01", "2020-06-30"),
        (np.datetime64("2020"), "2020-01-01", "2020-12-31"),
    ],
)
def test_a_bound_that_names_a_period(bound, first, last, tmp_path):
    returns = weekdays()
    expected = list(returns[first:last].index)
    assert list(eq.backtest(returns, {"a": 1}, start=bound, end=bound).returns.index) == expected
    returns.to_csv(tmp_path / "r.csv")
    assert list(eq.read_returns(tmp_path / "r.csv", start=bound, end=bound).index) == expected


@pytest.mark.parametrize("lose", [pd.Series.drop, lambda s, day: s.mask(s.index == day)])
def test_a_bank_holiday_earns_zero(lose):
    returns, holiday = weekdays(), pd.Timestamp("2019-10-14")
    bills = lose(pd.Series(1e-4, returns.index), holiday)
    with warns_once(eq.DataWarning, "risk_free has no value for 2019-10-14"):
        run = eq.backtest(returns, {"a": 0}, risk_free=bills)
    assert_array_equal(run.returns, np.where(returns.index == holiday, 0, 1e-4))


@pytest.mark.parametrize("step", [5, 21])
def test_a_slower_rate_says_how_to_convert_it(step):
    returns = weekdays(106)
    with pytest.raises(ValueError, match=r"\(1 \+ rate\) \*\* \(1 / k\)"):
        eq.backtest(returns, {"a": 0}, risk_free=pd.Series(1e-3, returns.index[::step]))


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "UTC", "America/Los_Angeles"])
def test_nothing_counts_from_before_its_instant(zone):
    closes = weekdays().shift(15, pd.Timedelta(hours=1)).tz_localize("Asia/Tokyo")
    made = pd.DatetimeIndex(["2019-01-01 15:05", "2019-06-05 15:05"], tz="Asia/Tokyo")
    assert first_earned(closes, all_in_a(made[1]).tz_convert(zone)).day == 6
    budgets = pd.DataFrame([[1, 1, 1], [1, 1, 0]], made.tz_convert(zone), list("abc"))
    assert eq.rolling(closes, 20, budgets=budgets).weights["c"].idxmin().day == 6


def test_month_ends_in_another_zone_are_still_periods():
    returns = weekdays().tz_localize("Europe/Berlin")
    signs = np.sign(returns.resample(pd.offsets.MonthEnd()).sum())
    options = {"rebalance": "monthly", "scale": "gross"}
    weights = eq.rolling(returns, 20, signs=signs.tz_convert("UTC"), **options).weights
    assert_array_equal(np.sign(weights[:-1]), signs[:-1])


def test_month_ends_with_an_odd_last_date_warn():
    dates = month_ends("2018-12-31", 24).append(pd.DatetimeIndex(["2020-12-15"]))
    with warns_once(eq.TimingWarning, "month ends but for the last, 2020-12-15"):
        eq.rolling(weekdays(), 20, budgets=pd.DataFrame(1, dates, list("abc")))


def test_a_long_holiday_is_no_slow_row():
    returns = weekdays().drop(pd.bdate_range("2020-03-10", "2020-03-19"))
    assert first_earned(returns, all_in_a("2020-03-10")) == pd.Timestamp("2020-03-20")


def test_start_is_the_period_that_begins_then():
    by_hour = HOURS.tz_localize(None).to_period(pd.offsets.Hour())
    assert eq.backtest(by_hour, {"a": 1}, start="2023-03-09 04:00").returns.index[0].hour == 4


def test_rows_under_a_microsecond_apart():
    ticks = simulated(pd.date_range("2020", periods=50, freq=pd.Timedelta(100, "ns")))
    assert eq.rolling(ticks, 20).converged.all()


def test_a_target_before_the_first_night_warns():
    index = hours("2021-03-01", 2000, step=0.5)
    returns = simulated(index[(index.hour > 9) & (index.hour < 17) & (index.day_of_week < 5)])
    with warns_once(eq.TimingWarning, "17,532 a year.*periods_per_year"):
        eq.backtest(returns, window=10, rebalance="daily", target_volatility=0.1)
