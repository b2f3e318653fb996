"""The edge of the package: whatever the user passes becomes floats on a regular calendar.

`as_sample` sorts the observations, holds absent dates as missing, and refuses what cannot be a
series. Everything behind it works on plain arrays.
"""

from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import (
    WEEK,
    Calendar,
    as_dates,
    infer_calendar,
    is_dated,
    is_plain,
    label,
    month_numbers,
)
from tsteach.core.checks import whole
from tsteach.core.errors import DataWarning, InputError, warn
from tsteach.core.labels import as_label, as_time_index
from tsteach.core.types import SeriesLike, Vector

CLOCKS_CHANGE = (
    "The clocks change, so a daily season counted in steps slips by an hour. To follow the wall "
    "clock, use y.groupby(y.index.tz_localize(None)).mean(). To follow the sun, "
    'use y.tz_convert("UTC").'
)


@dataclass(frozen=True, eq=False)
class Sample:
    """A checked series: its values, in order of time, and what is needed to label results.

    Attributes
    ----------
    values : ndarray
        The observations, with NaN where one is missing.
    index : Index
        Their dates or other labels.
    calendar : Calendar
        The grid on which the labels lie.
    name, attrs
        The name of the series, and its ``attrs``, such as its units.
    given : Index
        The labels in the order that the user gave them.
    whole_index : Index
        The labels before any missing values were trimmed from the ends.
    kept_season : float, optional
        The period for which `seasons.in_step` prepared the series, if it could slip.
    """

    values: Vector
    index: pd.Index
    calendar: Calendar
    name: Any
    attrs: dict[Any, Any]
    given: pd.Index
    whole_index: pd.Index
    kept_season: float | None = None

    def __len__(self) -> int:
        return len(self.values)

    def labelled(self, values: Vector, name: Any = None) -> pd.Series:
        """Put our labels on a copy of values computed from the series."""
        return pd.Series(values, self.index, name=self.name if name is None else name, copy=True)

    def series(self, values: Vector | None = None) -> pd.Series:
        """Return the series, or other values in the same units, with its name and attrs."""
        result = self.labelled(self.values if values is None else values)
        result.attrs = dict(self.attrs)
        return result

    def part(self, start: int, stop: int) -> "Sample":
        """Return the observations from position `start` to just before `stop`."""
        return replace(self, values=self.values[start:stop], index=self.index[start:stop])

    def trimmed(self) -> "Sample":
        """Drop the missing values at either end."""
        if not (np.isnan(self.values[0]) or np.isnan(self.values[-1])):
            return self
        present = np.flatnonzero(~np.isnan(self.values))
        return self.part(present[0], present[-1] + 1)

    def complete(self, method: str) -> "Sample":
        """Trim the ends, and refuse a gap inside on behalf of a method that allows none."""
        sample = self.trimmed()
        missing = np.isnan(sample.values)
        if missing.any():
            raise InputError(
                f"{method} needs a series without gaps, but {missing.sum()} missing value(s) lie "
                f"inside it, the first at {label(sample.index[missing.argmax()])}. "
                "Fill them with ts.fill_gaps, or use an unbroken stretch."
            )
        return sample

    def require(self, needed: int, method: str, *, varying: bool = True) -> "Sample":
        """Refuse a series with too few observations, or a constant one."""
        present = self.values[~np.isnan(self.values)]
        if len(present) < needed:
            raise InputError(
                f"{method} needs at least {needed} observations, but the series has {len(present)}."
            )
        if varying and present.min() == present.max():
            raise InputError(
                f"The series is constant (every value is {present[0]:g}), "
                f"and {method} needs one that varies."
            )
        if varying and not 1e-140 < (size := np.abs(present).max()) < 1e140:
            raise InputError(f"Values of size {size:.0e} cannot be squared. Change their units.")
        return self

    def future(self, h: int) -> pd.Index:
        """Return the h labels that follow the last of the series."""
        dates = self.extended(h)[len(self) - 1 :]
        by_the_clock = self.kept_season and self.calendar.kind == "clock"
        if by_the_clock and len({date.utcoffset() for date in dates}) > 1:
            warn(CLOCKS_CHANGE, DataWarning)
        return dates[1:]

    def extended(self, h: int) -> pd.Index:
        """Return the labels of the series, and then the h that follow."""
        end = self.whole_index.get_loc(self.index[-1]) + 1
        size = max(end + h, len(self.whole_index))
        return self.calendar.grid(self.whole_index, size)[end - len(self) : end + h]

    def reveals_calendar(self) -> bool:
        """Say whether a stretch would be known for what it is: a few trading days may not be."""
        if self.calendar.kind not in ("trading", "yearly"):
            return True
        try:
            found = infer_calendar(self.index)
        except InputError:
            return False
        unbroken = found.positions(self.index)[-1] == len(self) - 1
        return unbroken and (found, found.period) == (self.calendar, self.calendar.period)

    def count_through(self, when: Any, name: str) -> int:
        """Count the observations up to and including a label. "1999" reaches the end of 1999."""
        try:
            if not is_dated(self.index):
                return int(np.sum(self.index <= float(when)))
            when = as_label(when, self.index, self.calendar)
            if isinstance(when, Number | str):
                when = pd.Period(str(when))
            last = when.end_time if isinstance(when, pd.Period) else pd.Timestamp(when)
            dates = as_dates(self.index)
            if last.tz is None:
                dates = dates.tz_localize(None)
            if self.calendar.kind == "months":  # any day of a month stands for that month
                return int(np.sum(month_numbers(dates) <= month_numbers(pd.DatetimeIndex([last]))))
            return int(np.sum(dates <= last))
        except (TypeError, ValueError):
            raise InputError(
                f"{name}={when!r} is not a label of the kind that the series has, which runs from "
                f"{label(self.index[0])} to {label(self.index[-1])}."
            ) from None

    def period(self, given: int | None) -> int | None:
        """Return the seasonal period: the one given, else the calendar's. 1 means no season."""
        if given is None:
            return self.calendar.period
        return None if whole(given, "period", 1) == 1 else int(given)

    def season(self, given: int | None, method: str) -> int:
        """Return the seasonal period on behalf of a method that cannot do without one."""
        period = self.period(given)
        if period is None:
            raise InputError(
                f"{method} needs a seasonal period of 2 or more, and the index of this series "
                "does not imply one. Give it, such as period=12 for monthly data."
            )
        return period


def as_sample(y: SeriesLike, what: str = "The series") -> Sample:
    """Check a list, array, Series or one-column frame, and place it on its calendar."""
    y = _as_pandas(y, what)
    given = as_time_index(y.index, what)
    values, index = as_floats(y, what), given
    if np.isnan(values).all():
        raise InputError(f"{what} has no observations: it is empty, or every value is missing.")
    if not index.is_monotonic_increasing:
        order = index.argsort()
        values, index = values[order], index[order]
    calendar = infer_calendar(index)
    if not isinstance(index, pd.RangeIndex):
        values, index = _hold_absent_dates(values, index, calendar)
    values.flags.writeable = False
    return Sample(values, index, calendar, y.name, dict(y.attrs), given, index)


def as_series(y: SeriesLike) -> pd.Series:
    """Return any series as tsteach sees it: floats, oldest first, on a regular calendar.

    Every function of the package does this to its input. Call it yourself to see the result.

    Parameters
    ----------
    y : list, array, Series or one-column DataFrame
        Labelled by dates, periods or integers. Unlabelled values are numbered from 0.

    Returns
    -------
    Series
        A sorted copy. An absent date is held as NaN, with a `DataWarning`, except that trading
        days and opening hours count as consecutive. A repeated date, an infinity or text is an
        `InputError`.

    Examples
    --------
    >>> ts.as_series(pd.Series([3, 2, 1], index=[2022, 2021, 2020])).to_dict()
    {2020: 1.0, 2021: 2.0, 2022: 3.0}
    """
    return as_sample(y).series()


def seasonal_period(y: SeriesLike) -> int | None:
    """Return the period that the dates of a series imply, or None if they imply no season.

    It is 12, 4, 52 or 7 for monthly, quarterly, weekly or daily data, and a day's worth of
    observations for anything finer. It is the default of every ``period=``.

    Examples
    --------
    >>> ts.seasonal_period(ts.datasets.load("jj")), ts.seasonal_period([1, 2, 3])
    (4, None)
    """
    return as_sample(y).calendar.period


def on_common_dates(a: Sample, b: Sample) -> tuple[Sample, Sample]:
    """Cut two series to the dates that they share. Unlabelled ones must be equally long."""
    if is_plain(a.index) or is_plain(b.index):
        if len(a) == len(b):
            return a, b
        if is_plain(a.index) == is_plain(b.index) or is_dated(a.index) or is_dated(b.index):
            raise InputError(
                f"The two series have {len(a)} and {len(b)} values. Make them equally long, or "
                "label both by date."
            )
    keys_a, keys_b = a.calendar.keys(a.index), a.calendar.keys(b.index)
    shared = keys_a.intersection(keys_b) if a.calendar == b.calendar else keys_a[:0]
    if shared.empty:
        raise InputError(
            f"The two series must overlap on one calendar, but they run from {label(a.index[0])} "
            f"to {label(a.index[-1])} and from {label(b.index[0])} to {label(b.index[-1])}, with "
            f"{len(a)} and {len(b)} values. Resample or relabel one of them."
        )
    in_a, in_b = keys_a.isin(shared), keys_b.isin(shared)
    return (
        replace(a, values=a.values[in_a], index=a.index[in_a]),
        replace(b, values=b.values[in_b], index=b.index[in_b]),
    )


def from_other_library(data: Any) -> Any:
    """Return a series or table of polars or Arrow as pandas', and anything else as it is.

    A table's one column of dates, if it has one, becomes the index.
    """
    if type(data).__module__.partition(".")[0] not in ("polars", "pyarrow"):
        return data
    if not hasattr(data, "schema"):
        return pd.Series(np.asarray(data), name=getattr(data, "name", "") or None)
    names = getattr(data, "column_names", data.columns)
    frame = pd.DataFrame({name: np.asarray(data[name]) for name in names})
    dates = [name for name in names if frame[name].dtype.kind == "M"]
    return frame.set_index(dates[0]) if len(dates) == 1 < len(names) else frame


def _as_pandas(y: Any, what: str) -> pd.Series:
    y = from_other_library(y)
    if isinstance(y, pd.Series):
        return y
    if not isinstance(y, pd.DataFrame):
        if isinstance(y, np.ma.MaskedArray):
            y = np.ma.filled(y.astype(float), np.nan)
        array = y if isinstance(y, np.ndarray) else np.asarray(y, dtype=object)
        if array.ndim not in (1, 2):
            raise InputError(
                f"{what} must be a list, an array or a pandas Series of numbers in one "
                f"dimension, not {'an array of that shape' if array.ndim else type(y).__name__}."
            )
        if array.ndim == 1:
            return pd.Series(array, copy=False)
        y = pd.DataFrame(array).rename(columns={0: None} if array.shape[1] == 1 else {})
    if y.shape[1] != 1:
        raise InputError(
            f"{what} has {y.shape[1]} columns ({', '.join(map(str, y.columns[:8]))}), "
            "but one is needed. Choose it, as in frame[name]."
        )
    return y.iloc[:, 0]


def as_floats(y: pd.Series, what: str, cure: str = "") -> Vector:
    """Copy the values as floats, and refuse the first that is not a finite number or missing."""
    if y.dtype.kind not in "fiub":
        for at, value in y.items():
            numeric = isinstance(value, Number | np.bool_) and not isinstance(value, complex)
            if not (numeric or pd.isna(value) is True):
                raise InputError(
                    f"{what} holds {'text' if isinstance(value, str) else 'something else'} where "
                    f"a number should be: {value!r} at {label(at)}. Convert it, with "
                    f"pd.to_numeric for instance, and use NaN for a missing value.{cure}"
                )
    plain = isinstance(y.dtype, np.dtype) and y.dtype.kind != "O"
    values = np.array(y.to_numpy() if plain else y.to_numpy(float, na_value=np.nan), dtype=float)
    if np.isinf(values).any():
        raise InputError(
            f"{what} is infinite at {label(y.index[np.isinf(values).argmax()])}. Look for a "
            "logarithm of zero or a division by zero, and use NaN for a missing value."
        )
    return values


def _hold_absent_dates(values: Vector, index: pd.Index, calendar: Calendar) -> tuple[Vector, Any]:
    positions = calendar.positions(index)
    n = int(positions[-1]) + 1
    if calendar.kind == "trading" and calendar.freq is None:
        closed_up = (np.diff(calendar.wall(index)) > 2 * WEEK) & (np.diff(positions) == 1)
        for at in np.flatnonzero(closed_up)[:1]:
            warn(
                f"Trading days count as consecutive, but there is none between {label(index[at])} "
                f"and {label(index[at + 1])}. If that is a gap, add its dates with NaN.",
                DataWarning,
            )
    if n == len(index):
        return values, index
    grid, filled = calendar.grid(index, n), np.full(n, np.nan)
    filled[positions] = values
    absent = grid.delete(positions)
    shown = ", ".join(map(label, absent[:3])) + (", ..." if len(absent) > 3 else "")
    warn(f"{len(absent)} absent date(s) are held as missing values: {shown}", DataWarning)
    return filled, grid
