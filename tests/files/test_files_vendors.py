"""Layouts and spellings of vendors, with invented figures."""

import bz2

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import saved, simulated

RETURNS = simulated(40)
PRICES = 100 * (1 + RETURNS).cumprod()


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "f.csv").write_text("\n".join(lines), encoding="utf-8")
        return eq.read_returns(tmp_path / "f.csv", **options)

    return read


def notes(returns):
    return " ".join(returns.attrs["notes"])


@pytest.mark.parametrize("holiday", [2.31, 0])
@pytest.mark.parametrize("title", ["Overnight rate, % per annum", "Zinssatz", "Ten-year yield"])
def test_a_rate_is_not_a_price(read, title, holiday):
    levels = [2.3, 2.32, 2.29, holiday, 2.35, 2.36, 2.34, 2.38]
    rows = [f"2022-03-{14 + day},{level}" for day, level in enumerate(levels)]
    with pytest.raises(ValueError, match="looks like an interest rate"):
        read(f'"{title}"', "Date,XY01", *rows)


def test_a_policy_rate_is_known_by_its_steps(read):
    steps = pd.DataFrame({"Kiwango": np.repeat([4.0, 4.25, 4.5, 4.25], 10)}, PRICES.index)
    with pytest.raises(ValueError, match="looks like an interest rate"):
        read(steps.to_csv())


@pytest.mark.parametrize("title", ["Exchange rates", "High yield fund"])
def test_a_title_may_speak_of_rates_above_prices(read, title):
    assert_allclose(read(title, (PRICES / 50).to_csv()), RETURNS[1:], atol=1e-15)


def test_names_stand_above_their_categories(read):
    header, *rows = RETURNS.iloc[:, :3].to_csv().splitlines()
    returns = read(header, "Class,Equity,Bond,Bond", "Region,US,US,US", *rows)
    assert list(returns) == list(RETURNS.columns[:3])


def test_a_letter_code_among_returns_is_blank(read):
    rows = ["2020-01-31,A,0.01", "2020-01-31,B,C", "2020-02-28,A,-0.02", "2020-02-28,B,0.03"]
    returns = read("date,ticker,ret", *rows)
    assert_allclose(returns, [[0.01, np.nan], [-0.02, 0.03]])
    assert "1 mark for a missing value" in notes(returns)


def test_zeros_before_the_first_price_are_blank(read):
    returns = read(PRICES.assign(TLT=PRICES["TLT"].where(np.arange(40) >= 25, 0)).to_csv())
    assert_allclose(returns["TLT"], RETURNS["TLT"].where(np.arange(40) > 25)[1:], atol=1e-15)
    assert "zeros before the first price as blank, for 'TLT'" in notes(returns)


@pytest.mark.parametrize(
    "months",
    [
        ("maj", "okt.", "dec."),
        ("toukokuuta", "lokakuuta", "joulukuuta"),
        ("maja", "paź", "gru"),
        ("мая", "окт.", "дек."),
        ("Mayıs", "Ekim", "Aralık"),
    ],
)
def test_months_in_the_languages_of_spreadsheets(read, months):
    returns = read("Date;A", *(f"15 {month} 2021;1,5%" for month in months))
    assert list(returns.index.month) == [5, 10, 12]


def test_three_decimals_beside_semicolons(read):
    returns = read("Date;A", "2021-01-15;100,000", "2021-02-15;101,000", "2021-03-15;99,990")
    assert_allclose(returns["A"], [0.01, -0.01])
    with pytest.raises(ValueError, match="decimal or a thousands mark"):
        read("Date;A", "2021-01-15;999", "2021-02-15;1,001", "2021-03-15;1,010")


def test_a_month_that_two_languages_share_is_not_guessed(read):
    with pytest.raises(ValueError, match="'listopad' is another month in each language"):
        read("Date,A", "15 listopad 2020,-0.01", "15 listopad 2021,0.02")


def test_first_days_of_months_show_their_order(read):
    dates = pd.date_range("1985-01-01", periods=14, freq="MS")
    for form in ("{0.month}/1/{0:%y},-0.01", "1/{0.month}/{0:%y},-0.01"):
        assert list(read("Date,Return", *map(form.format, dates)).index) == list(dates)


def test_hours_through_the_autumn_change_of_clock(read):
    hours = pd.date_range("2023-10-28 12:00", periods=40, freq="60min", tz="UTC", name="Date")
    returns = read(RETURNS.set_axis(hours.tz_convert("Europe/Berlin")).to_csv(), units="fraction")
    assert list(returns.index) == list(hours.tz_localize(None))
    assert "given in UTC" in notes(returns)


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_each_level(tmp_path, level):
    (tmp_path / "r.bz2").write_bytes(bz2.compress(RETURNS.to_csv().encode(), level))
    assert_allclose(eq.read_returns(tmp_path / "r.bz2"), RETURNS)


def test_only_chosen_columns_are_judged_for_units(tmp_path):
    path = saved(RETURNS.assign(odd=(100 * RETURNS["SPY"]).clip(-0.9)), tmp_path / "r.csv")
    with pytest.raises(ValueError, match="units="):
        eq.read_returns(path)
    assert_allclose(eq.read_returns(path, columns=["SPY", "TLT"]), RETURNS[["SPY", "TLT"]])


@pytest.mark.parametrize("day", ["2023.01.0{}", "2023-01-0{}", "2023-01-0{}T00:00:00"])
def test_times_in_a_column_of_their_own_are_no_assets(read, day):
    rows = ["{0},09:30,100", "{0},10:30,110", "{1},09:30,99", "{1},10:30,108.9"]
    returns = read("Date,Time,a", *(row.format(day.format(3), day.format(4)) for row in rows))
    assert_allclose(returns, [[0.1], [-0.1], [0.1]])
    assert returns.index[0] == pd.Timestamp("2023-01-03 10:30")


def test_a_faulty_time_is_named(read):
    with pytest.raises(ValueError, match="line 3, column 'Time': 'noon' is not a time"):
        read("Date,Time,a", "2023-01-03,09:30,100", "2023-01-03,noon,110")


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Date,Ticker,Close", " 17:30,a", " 22:00,b"),
        ("Datum,Währung,Fonds,Kurs", ",EUR,a", ",EUR,b"),
        ("日付,コード,終値", ",7203", ",6758"),
        ("datadate,gvkey,prccd", ",1690", ",2285"),
    ],
)
def test_long_tables(read, heading, first, second):
    third = second.replace("EUR", "USD").replace("b", "c").replace("8", "9")
    prices = {first: (100, 110, 99), second: (50, 51, 51), third: (80, 60, 90)}
    rows = [
        f"2023-01-0{3 + day}{key},{each[day]}" for day in range(3) for key, each in prices.items()
    ]
    returns = read(heading, *rows)
    assert_allclose(returns, [[0.1, 0.02, -0.25], [-0.1, 0, 0.5]])
    assert list(returns.index) == list(pd.to_datetime(["2023-01-04", "2023-01-05"]))


@pytest.mark.parametrize("form", ["{} kr", "kr. {}", "{} zł", "{} Kč", "SEK {}", "{}円"])
def test_currencies(read, form):
    rows = [f"2023-01-03;50;{form.format('100,0')}", f"2023-01-04;51;{form.format('110,0')}"]
    assert_allclose(read("Date;a;b", *rows), [[0.02, 0.1]])


@pytest.mark.parametrize("form", ["{}.01.2023 \u0433.", "{}.01.2023 r.", "2023/01/{}(月)"])
def test_marks_after_a_date(read, form):
    returns = read("Date;a", f"{form.format(16)};100", f"{form.format(17)};110")
    assert returns["a"].to_dict() == {pd.Timestamp("2023-01-17"): pytest.approx(0.1)}


@pytest.mark.parametrize("names", [["3M", "2Y", "10Y"], ["1 Mo", "2 Yr"], ["SOFR"], ["Bund (%)"]])
def test_rates_are_known_by_their_headings(read, names):
    rates = (PRICES.iloc[:, : len(names)] / 30).set_axis(names, axis=1)
    with pytest.raises(ValueError, match="looks like an interest rate"):
        read(rates.to_csv())


@pytest.mark.parametrize(
    ("name", "figures", "what"),
    [
        ("DGS10", np.linspace(3, 4, 40), "an interest rate"),
        ("Wolumen", np.resize([52000, 71000, 48000, 60000], 40), "a traded volume"),
    ],
)
def test_a_column_beside_prices_may_be_none(read, name, figures, what):
    text = PRICES.assign(**{name: figures}).to_csv()
    with pytest.raises(ValueError, match=rf"looks like {what}; .* exclude=\['{name}'\]"):
        read(text)
    assert_allclose(read(text, exclude=[name]), RETURNS[1:], atol=1e-15)
    assert name in read(text, kind="prices")


@pytest.mark.parametrize(("low", "high"), [("Bid", "Ask"), ("Rücknahmepreis", "Ausgabepreis")])
def test_two_quotes_are_one_asset(read, low, high):
    lines = f"Date,{high},{low}", "2023-01-03,101,100", "2023-01-04,112,110"
    with pytest.raises(ValueError, match="choose one of the fields"):
        read(*lines)
    assert_allclose(read(*lines, field=low), [[0.1]])
