"""Whatever labels a series has become dates, periods or integers."""

import datetime
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import WEEK, Calendar, is_dated, label
from tsteach.core.errors import InputError
from tsteach.core.types import Integers

#: The ways to write a date as one number, by its count of digits.
_FORMS = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def as_time_index(index: pd.Index, what: str) -> pd.Index:
    """Return an index as dates, periods or integers, none of them missing or repeated."""
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise InputError(f"{what} has no date in row {index.isna().argmax()}. Drop or date it.")
    if not (is_dated(index) or index.dtype == np.int64):
        index = _converted(index, what)
    if len(index) and not is_dated(index) and (dates := _written_dates(index, what)) is not None:
        index = dates.rename(index.name)
    if not index.is_unique:
        raise InputError(
            f"{what} has {label(index[index.duplicated()][0])} more than once. Keep one row for "
            "each date: select a single region or product, or add the rows up."
        )
    return index


def as_label(when: Any, index: pd.Index, calendar: Calendar) -> Any:
    """Return the date for a number such as 202212, which among weeks is a week. Or else `when`."""
    if not (isinstance(when, int | np.integer) and is_dated(index) and when > 9999):
        return when
    if calendar == Calendar("clock", WEEK) and len(str(when)) == 6:
        first_day = "Sun" if index[0].day_of_week == 6 else "Mon"
        weeks = np.timedelta64(7 * (when % 100 - 1), "D")
        return pd.Timestamp(_week_one(np.array(when // 100), first_day) + weeks)
    dates = _written_dates(pd.Index([when]), "The series")
    return when if dates is None else dates[0]


def _converted(index: pd.Index, what: str) -> pd.Index:
    if len(index) == 0:
        return pd.RangeIndex(0)
    items = index.tolist()  # plain Python, whether they were held by Arrow or as categories
    plain = pd.Index(items, dtype=object, name=index.name, tupleize_cols=False)
    kind = plain.inferred_type
    with suppress(ValueError):
        if kind in ("integer", "floating", "mixed-integer-float") and not (plain % 1).any():
            return plain.astype(np.int64)
        if kind == "period":
            return pd.PeriodIndex(plain)
        if kind == "string" and plain.str.fullmatch(r"\d{5,14}").all():
            if (dates := _written_dates(plain.astype(np.int64), what)) is not None:
                return dates.rename(index.name)
        elif kind == "string":
            instants = pd.to_datetime(plain, format="ISO8601", utc=True)
            if not instants.hasnans:
                return _in_one_zone([pd.Timestamp(item) for item in items]).rename(index.name)
        if all(isinstance(item, datetime.date) for item in items):
            return _in_one_zone([pd.Timestamp(item) for item in items]).rename(index.name)
    raise InputError(
        f"{what} is labelled by {items[0]!r} and the like, which are not dates, periods "
        "or whole numbers. Convert the index with pd.to_datetime, or pass y.to_numpy()."
    )


def _in_one_zone(stamps: list[pd.Timestamp]) -> pd.DatetimeIndex:
    """Join dates. If their offsets from UTC differ, days keep their date and hours go to UTC."""
    zones = {str(stamp.tz) for stamp in stamps}
    if len(zones) == 1:
        return pd.DatetimeIndex(stamps)
    if len({stamp.time() for stamp in stamps}) == 1:
        return pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps])
    if "None" in zones:
        raise ValueError
    return pd.DatetimeIndex([stamp.tz_convert("UTC") for stamp in stamps])


def _written_dates(index: pd.Index, what: str) -> pd.DatetimeIndex | None:
    """Read numbers such as 20224, 202212, 202252 or 20221231 as dates, if all of them can be."""
    low, high = str(index.min()), str(index.max())
    digits = len(low)
    if digits < 5 or len(high) != digits or low[:4] < "1700" or high[:4] > "2100":
        return None
    if isinstance(index, pd.RangeIndex) and digits < 8 and high[4:] != "12":
        return None  # the row numbers of a long series
    year, rest = np.divmod(index.to_numpy(), 10 ** (digits - 4))
    if digits == 6 and 12 < rest.max() <= 53 and (rest.min() > 0 or np.any(rest == 1)):
        return _weeks(year, rest, what)
    text = (100 * year + 3 * rest - 2 if digits == 5 else index.to_numpy()).astype(str)
    if rest.min() == 0 or (form := _FORMS.get(max(digits, 6))) is None:
        return None
    dates = pd.to_datetime(text, format=form, errors="coerce")
    return None if dates.hasnans or (dates.strftime(form) != text).any() else dates


def _week_one(year: Integers, first_day: str) -> Any:
    """Return the first day of the week that holds 4 January."""
    new_year = (year - 1970).astype("M8[Y]").astype("M8[D]")
    return np.busday_offset(new_year + np.timedelta64(3, "D"), 0, "backward", first_day)


def _weeks(year: Integers, week: Integers, what: str) -> pd.DatetimeIndex:
    """Return the first day of each week: ISO's Monday, unless the CDC's weeks fit better."""
    readings = []
    for first_day in ("Mon", "Sun"):
        starts = _week_one(year, first_day) + (week - 1) * np.timedelta64(7, "D")
        if week.min() > 0 and (starts < _week_one(year + 1, first_day)).all():
            readings.append(starts)
    if not readings:
        raise InputError(
            f"{what} is labelled by year and week, such as {100 * year[0] + week[0]}, but not as "
            "ISO or the CDC number them. Convert the index to dates, or pass y.to_numpy()."
        )
    return pd.DatetimeIndex(min(readings, key=np.ptp)).as_unit("us")
