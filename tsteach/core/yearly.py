"""Dates that divide a year unevenly: months, parts of months, and the periods of a retailer.

Each function takes `days`, with no time of day, and their `positions` on the grid. It returns the
first n days of that grid, which may differ by a little from those that were observed.
"""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.opening import DAY
from tsteach.core.types import Integers

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def _commonest(values: Integers) -> int:
    return int(np.bincount(values, minlength=1).argmax())


def month_rule(days: pd.DatetimeIndex) -> tuple[Any, float]:
    """Return the monthly frequency that most days follow, None for a set day, and their share."""
    dates, day, left = days.to_numpy().astype("M8[D]"), days.day, days.days_in_month - days.day
    first, last = dates - (day.to_numpy() - 1) * _DAY, dates + left.to_numpy() * _DAY
    weekday, week = _commonest(days.day_of_week), _commonest((day - 1) // 7)
    on_weekday, week = days.day_of_week == weekday, min(week, 3)
    follow = {
        "MS": dates == first,
        "ME": dates == last,
        "BMS": dates == np.busday_offset(first, 0, "forward"),
        "BME": dates == np.busday_offset(last, 0, "backward"),
        None: day == np.minimum(_set_day(days), days.days_in_month),
        pd.offsets.LastWeekOfMonth(weekday=weekday): on_weekday & (left < 7),
        pd.offsets.WeekOfMonth(week=week, weekday=weekday): on_weekday & ((day - 1) // 7 == week),
    }
    rule = max(follow, key=lambda rule: follow[rule].sum())
    return rule, float(follow[rule].mean())


def _set_day(days: pd.DatetimeIndex) -> int:
    """Return the usual day of the month. A month that is too short for it has its last."""
    wanted = np.minimum(np.arange(31, 0, -1)[:, None], days.days_in_month.to_numpy())
    return 31 - int((wanted == days.day.to_numpy()).sum(axis=1).argmax())


def _on_day(months: np.ndarray, day: int) -> np.ndarray:
    last = (months + _MONTH).astype("M8[D]") - _DAY
    return np.minimum(months.astype("M8[D]") + (day - 1) * _DAY, last)


def months(days: pd.DatetimeIndex, step: int, n: int) -> pd.DatetimeIndex:
    """Continue days so many months apart by the rule that they follow."""
    rule, month = month_rule(days)[0], days.to_numpy()[0].astype("M8[M]")
    if rule is None:
        grid = _on_day(month + step * np.arange(n) * _MONTH, _set_day(days))
        return pd.DatetimeIndex(grid).as_unit("us")
    offset = pd.tseries.frequencies.to_offset(rule)
    first, freq = offset.rollforward(days[0].replace(day=1)), step * offset
    if step in (3, 12) and isinstance(rule, str):
        freq = f"{rule.replace('M', 'Q' if step == 3 else 'Y')}-{_MONTHS[(first.month - 1) % step]}"
    return pd.date_range(first, periods=n, freq=freq, unit="us")


def parts_of_months(days: pd.DatetimeIndex, positions: Integers, n: int, parts: int) -> pd.Index:
    """Continue two or three set days of each month, moved off weekends if the observed ones are."""
    grid = np.empty(n, "M8[D]")
    for part in range(parts):
        own, cycles = days[positions % parts == part], positions[positions % parts == part] // parts
        day = _set_day(own)
        exact = np.argmax(own.day == np.minimum(day, own.days_in_month))
        month = own.to_numpy()[exact].astype("M8[M]") - cycles[exact] * _MONTH
        grid[part::parts] = _on_day(month + np.arange(len(grid[part::parts])) * _MONTH, day)
    moved = (np.busday_offset(grid, 0, "backward"), np.busday_offset(grid, 0, "forward"))
    best = max(grid, *moved, key=lambda dates: np.sum(dates[positions] == days.to_numpy()))
    return pd.DatetimeIndex(best).as_unit("us")


def retail_periods(days: pd.DatetimeIndex, positions: Integers, n: int, per_year: int) -> pd.Index:
    """Continue periods of whole weeks, such as 4-4-5, with a 53rd week where history shows it."""
    single = np.diff(positions) == 1
    ends, weeks = positions[1:][single], (np.diff(days) // (7 * DAY))[single]
    cycle = np.full(3, 52 // per_year)
    if per_year == 12:  # one month of each quarter has a fifth week
        cycle[_commonest(ends[weeks == 5] % 3)] += 1
    longer = ends[weeks > cycle[ends % 3]]
    year_ends = days[positions % per_year == longer[-1] % per_year] if len(longer) else days[:0]
    rules = (  # a period is labelled by its last day, or by the first of the next
        (pd.offsets.FY5253(weekday=(end - lag).day_of_week, startingMonth=m, variation=v), lag)
        for end in year_ends[:1]
        for lag, v, m in product((0 * DAY, DAY), ("nearest", "last"), range(1, 13))
    )
    rule = next(((r, lag) for r, lag in rules if all(map(r.is_on_offset, year_ends - lag))), None)
    known, grid = dict(zip(positions, days, strict=True)), [days[0]]
    for i in range(1, n):
        day = grid[-1] + 7 * int(cycle[i % 3]) * DAY
        if rule and i % per_year == longer[-1] % per_year:
            day += 7 * DAY * int(rule[0].is_on_offset(day + 7 * DAY - rule[1]))
        grid.append(known.get(i, day))
    return pd.DatetimeIndex(grid)
