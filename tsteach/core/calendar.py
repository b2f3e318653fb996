"""Calendars: which dates a series should have, and which come next (chapter 1).

A model counts time in steps, so every index is first placed on a regular grid. A `Calendar` is
that grid: the index's own ``freq`` if it has one, and otherwise the pattern that its dates follow.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas import offsets

from tsteach.core import yearly
from tsteach.core.errors import InputError
from tsteach.core.opening import DAY, holidays, open_days, open_hours, usual_dates
from tsteach.core.types import Integers

HOUR, WEEK, YEAR = DAY / 24, 7 * DAY, 365.25 * DAY
LONGEST_CLOSURE = 31 * DAY  # a longer break in trading is a gap in the data
_MONTHS_IN = {
    **dict.fromkeys([offsets.MonthBegin, offsets.MonthEnd], 1),
    **dict.fromkeys([offsets.QuarterBegin, offsets.QuarterEnd], 3),
    **dict.fromkeys([offsets.YearBegin, offsets.YearEnd], 12),
}


@dataclass(frozen=True)
class Calendar:
    """The spacing of a series.

    Attributes
    ----------
    kind : {"integers", "months", "clock", "trading", "yearly"}
        "clock" is a fixed length of time. "trading" is the days or hours at which a market or a
        shop is open: they count as consecutive. "yearly" is half months, retail months and such.
    step : int or Timedelta
        The distance between neighbours, in integers, months or time. If "yearly", those in a year.
    freq : DateOffset, optional
        The index's own, which is continued as it is.
    week : TimedeltaIndex, optional
        The usual times of trading, counted from the start of Monday.
    skips_holidays : bool
        Whether future trading leaves out the holidays that can be foreseen.
    zone, lead
        The time zone, and what to add to a stamp from just before midnight to reach its day.
    """

    kind: Literal["integers", "months", "clock", "trading", "yearly"]
    step: Any = 1
    freq: Any = field(default=None, compare=False)
    week: Any = field(default=None, compare=False)
    skips_holidays: bool = field(default=True, compare=False)
    zone: Any = field(default=None, compare=False)
    lead: pd.Timedelta = field(default=0 * DAY, compare=False)

    @property
    def period(self) -> int | None:
        """Observations in the natural cycle (a year, a week, a day), or None if there is none."""
        if self.kind == "integers":
            return None
        if self.kind == "months":
            return 12 // self.step if self.step in (1, 2, 3, 4, 6) else None
        if self.kind == "yearly":
            return self.step if self.step > 1 else None
        if self.kind == "trading":
            if self.in_days:
                return None
            times = self.week % DAY  # a day, if all days have the same hours, and else a week
            day = times.nunique()
            return (
                day
                if np.array_equal(times, np.tile(times[:day], len(times) // day))
                else len(times)
            )
        if self.step >= DAY:
            return {DAY: 7, WEEK: 52, 2 * WEEK: 26, 4 * WEEK: 13}.get(self.step)
        return DAY // self.step if not DAY % self.step else None

    @property
    def exact_period(self) -> float | None:
        """The same, but a year of weeks is 52.18 of them."""
        in_weeks = self.kind == "clock" and self.step >= WEEK and self.period
        return YEAR / self.step if in_weeks else self.period

    @property
    def in_days(self) -> bool:
        """Whether a label stands for a day or more, so that its time of day does not matter."""
        if self.kind in ("clock", "trading"):
            return not self.step % DAY
        return self.kind != "integers"

    def wall(self, index: pd.Index) -> pd.DatetimeIndex:
        """Return dates as the wall clock shows them: whole days, if the calendar counts in days."""
        dates = as_dates(index)
        wall = _naive(dates.tz_convert(self.zone) if dates.tz and self.zone else dates)
        return (wall + self.lead).normalize() if self.in_days else wall

    def positions(self, index: pd.Index) -> Integers:
        """Count the steps from the first label of a sorted index to each label."""
        if self.freq is not None and getattr(index, "freq", None) == self.freq:
            return np.arange(len(index))
        if self.kind == "integers":
            return np.asarray((index - index[0]) // self.step)
        wall = self.wall(index)
        if self.kind == "trading":
            return np.arange(len(index)) + self._lost(wall).searchsorted(wall)
        if self.kind == "months":
            months = month_numbers(wall)
            return (months - months[0]) // self.step
        if self.kind == "yearly":
            return np.r_[0, np.rint(np.diff(wall) / (YEAR / self.step)).astype(int).cumsum()]
        dates = wall if self.in_days else as_dates(index)
        return np.rint(np.asarray((dates - dates[0]) / self.step)).astype(np.int64)

    def keys(self, index: pd.Index) -> pd.Index:
        """Return labels by which to match two series: any day of a month stands for the month."""
        if not (is_dated(index) and self.in_days):
            return as_dates(index)
        days = self.wall(index)
        if self.kind == "months":
            return pd.Index(month_numbers(days) // self.step)
        return days if days.is_unique else _naive(as_dates(index))

    def grid(self, index: pd.Index, n: int) -> pd.Index:
        """Return n labels from the first of a sorted index: its own, and those that it lacks."""
        if self.kind == "integers":
            first = int(index[0])
            return pd.RangeIndex(first, first + n * self.step, self.step, name=index.name)
        if isinstance(index, pd.PeriodIndex):
            return self.grid(as_dates(index), n).to_period(index.freq)
        dates = self._dates(index if index.nanosecond.any() else index.as_unit("us"), n)
        with suppress(pd.errors.OutOfBoundsDatetime):  # nanoseconds end in 2262
            dates = dates.as_unit(index.unit)
        return dates.rename(index.name)

    def stamps(self, wall: pd.DatetimeIndex, like: pd.Index) -> pd.DatetimeIndex:
        """Undo `wall`: give dates the time of day and the zone of the labels `like`."""
        like, freq = as_dates(like), wall.freq
        if self.in_days:
            times = _naive(like) - self.wall(like)
            time = times[-1] if str(like.tz) == "UTC" else times.value_counts().index[0]
            wall = wall + time if time else wall
        return _with_freq(_localised(wall, like.tz), freq)

    def _dates(self, index: pd.DatetimeIndex, n: int) -> pd.DatetimeIndex:
        own = self.freq is not None and index.freq == self.freq
        elapsed = isinstance(self.freq, offsets.Tick) and not isinstance(self.freq, offsets.Day)
        if self.kind == "clock" and (not self.in_days or (own and elapsed)):
            return pd.date_range(index[0], periods=n, freq=self.step, unit=index.unit)
        if own and self.freq != offsets.Day(7):
            last, size = _naive(index[-1:])[0], n - len(index) + 1
            ahead = pd.date_range(last, periods=size + 1, freq=self.freq, unit="us")[1:-1]
            return index.append(_with_freq(_localised(ahead, index.tz), self.freq))
        wall, positions = self.wall(index), self.positions(index)
        grid = self.stamps(self._pattern(wall, positions, n), index)
        return grid if grid[positions].equals(index) else grid.delete(positions).union(index)

    def _pattern(self, wall: pd.DatetimeIndex, positions: Integers, n: int) -> pd.DatetimeIndex:
        """Return the n dates that the pattern calls for, on the wall clock."""
        if self.kind == "months":
            return yearly.months(wall, self.step, n)
        if self.kind == "yearly":
            if self.step > 13:
                return yearly.parts_of_months(wall, positions, n, self.step // 12)
            return yearly.retail_periods(wall, positions, n, self.step)
        if self.kind == "trading":
            past = wall.append(self._lost(wall)).sort_values()
            last = wall[-1] + (2 * (n - len(past)) // len(self.week) + 4) * WEEK
            ahead = usual_dates(self.week, wall[-1], last)
            if self.skips_holidays and n > len(past):
                closed = holidays(wall.normalize(), self.week.days, last)
                ahead = ahead[~ahead.normalize().isin(closed)]
            return past.append(ahead[ahead > wall[-1]])[:n]
        if self.step % WEEK:
            return pd.date_range(wall[0], periods=n, freq=f"{self.step.days}D", unit="us")
        usual_day = int(np.bincount(wall.day_of_week).argmax())
        first = wall[0] + ((usual_day - wall[0].day_of_week + 3) % 7 - 3) * DAY
        weeks = offsets.Week(self.step // WEEK, weekday=usual_day)
        return pd.date_range(first, periods=n, freq=weeks, unit="us")

    def _lost(self, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return the trading times that are gaps: in a long break, or in the middle of a day."""
        lost = np.diff(wall) > LONGEST_CLOSURE
        if not self.in_days:
            lost |= np.diff(wall.normalize()) < DAY
        if not lost.any():
            return wall[:0]
        absent = usual_dates(self.week, wall[0], wall[-1]).difference(wall)
        return absent[lost[wall.searchsorted(absent) - 1]]


def as_dates(index: pd.Index) -> pd.DatetimeIndex:
    """Return the dates of an index of dates or periods: a period stands for its start."""
    if not isinstance(index, pd.PeriodIndex):
        return index
    return pd.DatetimeIndex(index.asfreq("us", "start").asi8.view("M8[us]"), name=index.name)


def is_dated(index: pd.Index) -> bool:
    """Say whether an index holds dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_plain(index: pd.Index) -> bool:
    """Say whether an index merely numbers the rows from 0, as it does for a list."""
    return not is_dated(index) and index.equals(pd.RangeIndex(len(index)))


def month_numbers(dates: pd.Index) -> Integers:
    """Count the months from January of the year 0 to each date."""
    return np.asarray(dates.year, dtype=np.int64) * 12 + np.asarray(dates.month) - 1


def mean_spacing(index: pd.Index) -> float:
    """Return the average distance between labels, in days if they are dates."""
    span = as_dates(index).max() - as_dates(index).min()
    return float(span / DAY if is_dated(index) else span) / max(len(index) - 1, 1)


def label(value: object) -> str:
    """Write a date or other label as briefly as a message allows."""
    if isinstance(value, pd.Timestamp) and value.time() == value.time().min:
        return str(value.date())
    return str(value)


def _naive(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return dates.tz_localize(None).as_unit("us")


def _localised(wall: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """Put a zone on dates. A time that is skipped moves on, and a repeated one is the first."""
    if zone is None:
        return wall
    # In nanoseconds where they reach, since pandas 2.2 shifts other units wrongly.
    with suppress(pd.errors.OutOfBoundsDatetime):
        wall = wall.as_unit("ns")
    first = np.full(len(wall), True)
    return wall.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").as_unit("us")


def _with_freq(dates: pd.DatetimeIndex, freq: Any) -> pd.DatetimeIndex:
    if freq is not None and dates.freq is None:
        with suppress(Exception):  # which one depends on the library of time zones
            return pd.DatetimeIndex(dates, freq=freq)
    return dates


def infer_calendar(index: pd.Index) -> Calendar:
    """Find the grid on which a sorted index without repeats lies, or refuse it as irregular."""
    if isinstance(index, pd.RangeIndex):
        return Calendar("integers", index.step)
    freq = getattr(index, "freq", None)
    if isinstance(index, pd.PeriodIndex):
        if type(freq) in _MONTHS_IN or isinstance(freq, offsets.Week):
            return _calendar_of_freq(freq, index)
    elif freq is not None and freq.n > 0:
        return replace(_calendar_of_freq(freq, index), freq=freq, zone=index.tz)
    if len(index) < 2:
        return Calendar("clock", DAY) if is_dated(index) else Calendar("integers")
    if is_dated(index):
        calendar = _calendar_of_dates(as_dates(index))
    else:
        calendar = Calendar("integers", int(np.gcd.reduce(np.diff(index))))
    steps = np.diff(calendar.positions(index))
    if np.mean(steps == 1) < 0.4 or steps.sum() > 10 * len(index):
        far, near = np.argmax(steps), np.argmin(steps)
        raise InputError(
            f"The index is not regularly spaced: {label(index[far])} is followed by "
            f"{label(index[far + 1])}, but {label(index[near])} by {label(index[near + 1])}. "
            "Resample the series, or pass y.to_numpy() to treat the values as consecutive."
        )
    return calendar


def _calendar_of_freq(freq: Any, index: pd.Index) -> Calendar:
    if type(freq) in _MONTHS_IN:
        return Calendar("months", _MONTHS_IN[type(freq)] * freq.n)
    if isinstance(freq, offsets.Week | offsets.Day):
        return Calendar("clock", freq.n * (WEEK if isinstance(freq, offsets.Week) else DAY))
    if isinstance(freq, offsets.Tick):
        return Calendar("clock", pd.Timedelta(freq))
    if isinstance(freq, offsets.BusinessDay) and not isinstance(freq, offsets.BusinessHour):
        opens = np.busdaycalendar(getattr(freq, "weekmask", None) or "1111100").weekmask
        week = pd.to_timedelta(np.flatnonzero(opens), "D").as_unit("us")
        return Calendar("trading", freq.n * DAY, week=week)
    # Any other rule shows what it is in a long enough run of its dates.
    run = pd.date_range(_naive(index[:1])[0], periods=200, freq=freq, unit="us")
    return _calendar_of_dates(run)


def _calendar_of_dates(dates: pd.DatetimeIndex) -> Calendar:
    wall = _naive(dates)
    times, gaps = wall - wall.normalize(), (dates[1:] - dates[:-1]).to_numpy()
    step = pd.Timedelta(np.gcd.reduce(gaps.view(np.int64)).view(gaps.dtype))
    # Midnight in London is 23:00 of the day before, for half of the year, in UTC.
    lead = HOUR * int(times.max() - times.min() == 23 * HOUR)
    days = (wall + lead).normalize()
    if days.is_unique and (times.nunique() == 1 or step < gaps.min() or not step % DAY):
        calendar = _calendar_of_days(days)
        if times.nunique() <= 2 or np.median(gaps) >= 20 * HOUR:
            return replace(calendar, zone=dates.tz, lead=lead)
    usual = pd.Timedelta(np.sort(gaps)[(len(gaps) - 1) // 2])
    if usual < DAY and gaps.max() > step and (week := open_hours(wall, usual)) is not None:
        return Calendar("trading", usual, week=week, zone=dates.tz)
    return Calendar("clock", step, zone=dates.tz)


def _calendar_of_days(days: pd.DatetimeIndex) -> Calendar:
    gaps, months = np.diff(days) // DAY, np.diff(month_numbers(days))
    usual, step = int(np.median(gaps)), int(np.gcd.reduce(gaps))
    if usual >= 27:
        by_month = Calendar("months", int(np.gcd.reduce(months)))
        if len(gaps) > 1 and (gaps == 28).all():
            return Calendar("clock", 4 * WEEK)
        if months.all() and yearly.month_rule(days)[1] == 1:
            return by_month
        if len(gaps) > 1 and step % 7 == 0:
            single = gaps[gaps < 1.6 * gaps.min()]
            if usual <= 35 and np.mean(single == 28) < 0.8:
                return Calendar("yearly", 12)
            if step == 7 and gaps.min() == 28:
                return Calendar("yearly", 13)
            if gaps.min() in (91, 364):
                return Calendar("yearly", 364 // int(gaps.min()))
        if months.all() and not (step == 28 and len(gaps) > 2):
            return by_month
    for length in (7, 14):  # a holiday may move a weekly date by a day or two
        calendar = Calendar("clock", length * DAY)
        if np.mean(gaps == length) > 0.7 and np.diff(calendar.positions(days)).all():
            return calendar
    if step == 1 and 8 <= usual <= 22:
        for parts in (2, 3):
            calendar = Calendar("yearly", 12 * parts)
            at = calendar.positions(days)
            if np.diff(at).all() and np.bincount(at % parts, minlength=parts).min() > 1:
                off = abs(yearly.parts_of_months(days, at, at[-1] + 1, parts)[at] - days)
                if off.max() <= 4 * DAY and np.mean(off < DAY) > 0.7:
                    return calendar
    if step == 1 and (week := open_days(days)) is not None:
        return Calendar("trading", DAY, week=week)
    return Calendar("clock", step * DAY)
