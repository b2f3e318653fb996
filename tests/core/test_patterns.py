"""Real calendars are recognised and continued. pandas' own offsets say what should come next."""

from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

import tsteach as ts


def series(index):
    return pd.Series(np.arange(len(index), dtype=float), index)


def bare(index):
    return pd.DatetimeIndex(list(index))


def following(index, h):
    return list(ts.Naive().fit(series(index)).forecast(h).mean.index)


def continues(full, n):
    """Check that the first n dates, with no freq, have no gap and lead to the rest."""
    assert list(ts.as_series(series(bare(full[:n]))).index) == list(full[:n])
    assert following(bare(full[:n]), len(full) - n) == list(full[n:])


LUNCH = offsets.BusinessHour(start=["09:00", "14:00"], end=["12:00", "18:00"])
NRF = {"weekday": 5, "startingMonth": 1, "variation": "nearest"}
PATTERNS = {  # a frequency, and its period
    "twice monthly": ("SMS", 24),
    "twice monthly, at the end": ("SME", 24),
    "the 1st and the 20th": ("SMS-20", 24),
    "office hours": ("bh", 8),
    "a break for lunch": (LUNCH, 7),
    "third Fridays": ("WOM-3FRI", 12),
    "last Thursdays": (offsets.LastWeekOfMonth(weekday=3), 12),
    "last working days of quarters": ("BQE", 4),
    "three days a week": (offsets.CustomBusinessDay(weekmask="Mon Wed Fri"), None),
    "retail quarters": (offsets.FY5253Quarter(qtr_with_extra_week=4, **NRF), 4),
    "retail years": (offsets.FY5253(**NRF), None),
    "every 36 hours": ("36h", None),
}


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("n", [61, 76])
def test_a_pattern_is_continued_with_or_without_its_freq(name, n):
    freq, period = PATTERNS[name]
    full = pd.date_range("2001-03-07 00:00", periods=n + 30, freq=freq)
    continues(full, n)
    assert following(full[:n], 30) == list(full[n:])
    assert [ts.seasonal_period(series(x)) for x in (full[:n], bare(full[:n]))] == [period] * 2


@pytest.mark.parametrize(
    "freq",
    [
        offsets.CustomBusinessDay(holidays=["2024-12-25", "2024-12-26"]),
        offsets.CustomBusinessHour(holidays=["2024-12-23"]),
        offsets.CustomBusinessMonthBegin(holidays=["2025-09-01"]),
        offsets.BusinessDay(2),
        offsets.Easter(),
        pd.DateOffset(months=1),
        pd.DateOffset(days=10),
    ],
    ids=str,
)
@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
def test_an_index_keeps_its_own_freq_however_short(freq, zone):
    full = pd.date_range("2024-12-19", periods=30, freq=freq, tz=zone)
    assert following(full[:3], 27) == list(full[3:])


@pytest.mark.parametrize("name", ["twice monthly", "office hours", "retail quarters"])
def test_a_date_absent_from_a_pattern_is_held(name):
    full = pd.date_range("2001-03-05", periods=80, freq=PATTERNS[name][0])
    with pytest.warns(ts.DataWarning, match="1 absent"):
        y = ts.as_series(series(full.delete(42)))
    assert list(y.index) == list(full) and np.flatnonzero(y.isna()).tolist() == [42]


def test_thirds_of_months_and_paydays_that_avoid_weekends():
    starts = pd.date_range("2020", periods=20, freq="MS")
    continues(bare(day + pd.Timedelta(days=k) for day in starts for k in (0, 10, 20)), 47)
    continues(bare(map(offsets.BDay().rollback, pd.date_range("2020", periods=70, freq="SME"))), 41)


@pytest.mark.parametrize("weeks", [(4, 4, 5), (4, 5, 4), (5, 4, 4)])
@pytest.mark.parametrize("first_days", [False, True])
def test_retail_months_with_their_53rd_week(weeks, first_days):
    ends, year_ends = [], pd.date_range("2010", "2025", freq=offsets.FY5253(**NRF))
    for start, end in pairwise(year_ends):
        ends += [*(start + pd.to_timedelta(7 * np.cumsum(weeks * 4)[:-1], "D")), end]
    full = bare(ends) + pd.Timedelta(days=int(first_days))
    continues(full, 101)
    assert ts.seasonal_period(series(full)) == 12


def sessions(days, first="09:30", bars=13):
    return bare(t for day in days for t in pd.date_range(f"{day:%F} {first}", None, bars, "30min"))


def test_a_market_with_a_holiday_and_an_early_close_has_no_gaps():
    full = sessions(pd.bdate_range("2024-02-26", periods=24).delete(6)).delete(range(125, 130))
    for dates in (full, full.tz_localize("America/New_York")):
        continues(dates, len(dates) - 30)
        assert ts.seasonal_period(series(dates)) == 13


def test_short_saturdays_make_the_week_the_season():
    days = pd.date_range("2024-01-01", periods=42)
    full = sessions(days[days.day_of_week < 5]).union(sessions(days[days.day_of_week == 5], bars=6))
    continues(full, 330)
    assert ts.seasonal_period(series(full)) == 71


@given(st.integers(0, 999), st.integers(50, 600))
def test_hours_lost_at_random_are_not_opening_hours(seed, n):
    full = pd.date_range("2024-01-01 05:00", periods=n, freq="h")
    lost = np.random.default_rng(seed).choice(np.arange(1, n - 1), n // 12, replace=False)
    with pytest.warns(ts.DataWarning):
        assert list(ts.as_series(series(full.delete(lost))).index) == list(full)


def test_the_holidays_of_the_stock_exchange_are_foreseen():
    days = ts.datasets.load("sp500").index
    for year in range(2013, 2018):  # each of which went by the rules
        actual = days[days.year == year]
        wrong = set(following(days[days.year < year], len(actual))) ^ set(actual)
        assert not wrong, year


def test_two_years_of_federal_holidays_are_enough():
    closed = USFederalHolidayCalendar().holidays()
    days = pd.bdate_range("2024-01-01", "2026-06-30").difference(closed)
    continues(days, int(np.sum(days < "2026-01-10")))


@given(st.integers(0, 999))
def test_days_lost_at_random_are_not_holidays(seed):
    full = pd.bdate_range("2020", periods=900)
    lost = np.random.default_rng(seed).choice(599, 30, replace=False)
    assert following(full[:600].delete(lost), 300) == list(full[600:])


def test_one_saturday_is_an_observation_and_no_more():
    continues(pd.bdate_range("2020", periods=600).union([pd.Timestamp("2020-06-06")]), 580)


def test_months_without_trading_are_a_gap():
    full = pd.bdate_range("2020", periods=300)
    with pytest.warns(ts.DataWarning, match="60 absent"):
        y = ts.as_series(series(full.delete(range(100, 160))))
    assert list(y.index) == list(full) and y.iloc[100:160].isna().all()
    with pytest.warns(ts.DataWarning, match="none between 2020-05-19 and 2020-06-10"):
        assert len(ts.as_series(series(full.delete(range(100, 115))))) == 285


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/London", "Europe/Berlin"])
@pytest.mark.parametrize("freq", ["D", "B", "W", "MS"])
def test_local_midnights_stamped_in_utc(zone, freq):
    full = pd.date_range("2023-01-02", periods=200, freq=freq, tz=zone).tz_convert("UTC")
    y = series(bare(full))
    fc = ts.Drift().fit(y[:150]).forecast(50)
    assert len(fc.history) == 150
    assert abs(fc.mean.index - full[150:]).max() <= pd.Timedelta(hours=1)
    assert ts.accuracy(fc, y[150:])["MAE"] < 1e-9


@pytest.mark.parametrize("n", [10, 15, 16, 25])
def test_a_day_with_no_midnight(n):
    days = pd.date_range("2018-10-21", periods=30, unit="ns")
    full = days.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    assert full[14].hour == 1
    continues(full, n)
    if n < 15:
        own = pd.date_range("2018-10-21", periods=n, tz="America/Sao_Paulo")
        assert following(own, 30 - n) == list(full[n:])


@pytest.mark.parametrize("form", [lambda x: x, bare, lambda x: x.to_period()])
def test_forecasts_past_2262(form):
    years = form(pd.date_range("1980", periods=40, freq="YS", unit="ns"))
    y = pd.Series(np.random.default_rng(0).normal(size=40), years)
    for fit in (ts.Naive().fit(y), ts.SARIMA().fit(y, ts.step(2000))):
        assert list(fit.forecast(400).mean.index.year) == list(range(2020, 2420))


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("freq", ["h", "bh", "D", "B", "W", "SMS", "MS"])
def test_every_unit_of_time(unit, freq):
    full = pd.date_range("2021-03-01", periods=60, freq=freq, tz="Europe/Madrid")
    dates = ts.Naive().fit(series(bare(full[:50]).as_unit(unit))).forecast(10).mean.index
    assert list(dates) == list(full[50:]) and dates.unit == unit


@pytest.mark.parametrize(
    ("freq", "write"),
    [
        ("MS", "{:%Y%m}".format),
        ("QS", lambda day: f"{day.year}{day.quarter}"),
        ("W-MON", "{:%G%V}".format),
        ("D", "{:%Y%m%d}".format),
        ("B", "{:%Y%m%d}".format),
        ("D", "{:%Y%j}".format),
        ("h", "{:%Y%m%d%H}".format),
    ],
)
@pytest.mark.parametrize("kind", [int, float, str])
def test_dates_written_as_numbers(freq, write, kind):
    full = pd.date_range("2020-11-30", periods=70, freq=freq)
    numbers = pd.Index([kind(write(day)) for day in full[:60]])
    assert following(numbers, 10) == list(full[60:])
    at = int(write(full[57]))
    assert ts.backtest(ts.Naive(), series(numbers), start=at).errors.index[0] == full[57]
    assert ts.pulse(at)(numbers).argmax() == 57


def test_weeks_of_the_cdc_and_of_nobody():
    cdc = [201451, 201452, 201453, 201501]  # by ISO, 2014 had 52 weeks
    assert following(pd.Index(cdc), 1) == [pd.Timestamp("2015-01-11")]
    with pytest.raises(ts.InputError, match="year and week"):
        ts.as_series(series(pd.Index([201852, 201900, 201901])))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(200_001, 200_009),
        pd.Index(np.arange(19_990, 20_020)),
        pd.Index(np.arange(180_000, 200_000, 1000)),
        pd.Index(np.arange(1980, 2020), dtype="Int64"),
        pd.CategoricalIndex(range(1980, 2020)),
    ],
)
def test_other_numbers_stay_numbers(index):
    assert following(index, 1) == [2 * index[-1] - index[-2]]


@pytest.mark.parametrize("form", [str, lambda t: datetime.fromisoformat(str(t))])
def test_offsets_that_change(form):
    hours = pd.date_range("2024-10-25", periods=100, freq="h", tz="Europe/Berlin")
    assert following(pd.Index(map(form, hours[:90]), dtype=object), 10) == list(hours[90:])
    days = pd.date_range("2024-10-20", periods=21, tz="Europe/Berlin")
    assert following(pd.Index(map(form, days[:20]), dtype=object), 1) == [
        pd.Timestamp("2024-11-09")
    ]


@pytest.mark.parametrize("name", PATTERNS)
def test_events_and_short_windows_on_every_pattern(name):
    index = bare(pd.date_range("2001-03-07", periods=60, freq=PATTERNS[name][0]))
    assert ts.pulse(index[20])(index).argmax() == 20
    x = np.random.default_rng(0).normal(size=60)
    ours, plain = (ts.backtest(ts.Drift(), y, 2, window=4) for y in (pd.Series(x, index), x))
    np.testing.assert_allclose(ours.table[["error", "upper"]], plain.table[["error", "upper"]])
