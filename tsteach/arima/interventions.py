"""Regressors for an event at a known date (chapter 10).

All three are one shape, a pulse passed through 1 / (1 - rate * B): zero before the event, then
1, rate, rate^2, ... A rate of 0 gives the pulse itself and a rate of 1 a step. Each is a function
of an index, so as ``exog=`` it carries on into the forecast by itself.
"""

import re
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import (
    DAY,
    YEAR,
    Calendar,
    as_dates,
    infer_calendar,
    is_dated,
    label,
    month_numbers,
)
from tsteach.core.checks import number
from tsteach.core.errors import InputError
from tsteach.core.labels import as_label, as_time_index
from tsteach.core.opening import usual_dates
from tsteach.core.types import Matrix


def shape(steps_since: Any, rate: Any) -> Matrix:
    """Return rate^steps, and zero where the event is still to come."""
    return np.where(steps_since >= 0, np.asarray(rate, float) ** np.maximum(steps_since, 0), 0.0)


@dataclass(frozen=True)
class Intervention:
    """What `pulse`, `step` and `decay` return. Call it with an index to see its values."""

    at: Any
    rate: float
    name: str

    def _moment(self, index: pd.Index, calendar: Calendar) -> Any:
        """Return the date of the event as a label that can be compared with these."""
        at = as_label(self.at, index, calendar)
        try:
            if is_dated(index):
                return _timestamp(at, index)
            if isinstance(at, Integral) and not isinstance(at, bool):
                return int(at)
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"The event is at {at!r}, which is not a label of the kind that the series "
            f"has, such as {label(index[0])}."
        )

    def __call__(self, index: pd.Index) -> pd.Series:
        """Return the regressor on these dates."""
        labels = checked_index(index)
        ordered = labels.sort_values()
        calendar = infer_calendar(ordered)
        start = _position(self._moment(ordered, calendar), ordered, calendar)
        values = shape(calendar.positions(ordered) - start, self.rate)
        return pd.Series(values[ordered.get_indexer(labels)], index, name=self.name)


def _timestamp(at: Any, index: pd.Index) -> pd.Timestamp:
    """Read a date in the time zone, or the fiscal year, of an index."""
    periods = isinstance(index, pd.PeriodIndex)
    if isinstance(at, Number):
        if not re.fullmatch(r"\d{4}", str(at)):  # a year, and not the number of a row
            raise ValueError
        at = str(at)
    elif isinstance(at, str) and "Q" in at.upper():
        at = pd.Period(at, index.freq if periods and "Q" in index.freqstr else "Q")
    moment = at.start_time if isinstance(at, pd.Period) else pd.Timestamp(at)
    if moment is pd.NaT:
        raise ValueError
    zone = as_dates(index).tz
    if moment.tz and zone:
        return moment.tz_convert(zone)
    moment = moment.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return moment.to_period(index.freq).start_time if periods else moment


def _position(moment: Any, index: pd.Index, calendar: Calendar) -> int:
    """Count the steps from the first label to an event, on a grid that runs on both ways."""
    keys, step = as_dates(index), calendar.step
    if calendar.kind == "months":
        first, month = month_numbers(pd.DatetimeIndex([keys[0], moment]))
        if not isinstance(index, pd.PeriodIndex):
            first -= first % step  # a date stands for its calendar quarter or year
        return int((month - first) // step)
    if calendar.kind in ("trading", "yearly"):
        positions = calendar.positions(index)
        if moment >= keys[0]:
            return int(np.append(positions, positions[-1] + 1)[keys.searchsorted(moment)])
        if calendar.kind == "yearly":
            return -int((keys[0] - moment) / (YEAR / step))
        wall = calendar.wall(pd.DatetimeIndex([moment, keys[0]]))
        return -int(np.sum(usual_dates(calendar.week, *wall) < wall[1]))
    if calendar.kind == "clock" and step >= DAY:  # a day is a day, even when the clocks change
        keys, moment = keys.tz_localize(None), moment.tz_localize(None)
    positions, after = calendar.positions(index), min(keys.searchsorted(moment), len(keys) - 1)
    start = positions[after] - (keys[after] - moment) // step
    return int(max(start, positions[after - 1] + 1) if after else start)


def checked_index(index: pd.Index) -> pd.Index:
    """Refuse anything but a usable index, on behalf of a regressor."""
    if not isinstance(index, pd.Index) or not len(index):
        raise InputError("Pass the index of the series, y.index, with at least one date in it.")
    return as_time_index(index, "The index")


def _event(kind: str, at: Any, rate: float, name: str | None) -> Intervention:
    if isinstance(at, str) and re.match(r"\s*\d\d?[-/.]\d\d?[-/.]", at):
        raise InputError(
            f"{at!r} could have the day or the month first. Write the year first, as in 1983-02-01."
        )
    return Intervention(at, rate, f"{kind} {label(at)}" if name is None else str(name))


def pulse(at: Any, *, name: str | None = None) -> Intervention:
    """Make a regressor that is 1 at one date and 0 elsewhere: an effect that does not last.

    Parameters
    ----------
    at : label
        A date such as "1983-02", a year, or an integer label. In monthly, quarterly or yearly
        data, and on any PeriodIndex, it marks the period that holds it. In other data it marks
        the first observation on or after it. Label fiscal quarters and years with a PeriodIndex.
    name : str, optional
        The name of the coefficient.

    Examples
    --------
    >>> ts.pulse(2)(pd.RangeIndex(5)).tolist()
    [0.0, 0.0, 1.0, 0.0, 0.0]
    """
    return _event("pulse", at, 0.0, name)


def step(at: Any, *, name: str | None = None) -> Intervention:
    """Make a regressor that is 1 from a date on: a lasting effect. The arguments are `pulse`'s.

    Examples
    --------
    >>> fit = ts.SARIMA().fit(ts.datasets.load("nile"), exog=ts.step(1899))
    >>> round(float(fit.params["step 1899"])), round(float(fit.forecast(1).mean.iloc[0]))
    (-248, 850)
    """
    return _event("step", at, 1.0, name)


def decay_rate(rate: object, name: str) -> float:
    """Check the factor by which an effect shrinks at each step."""
    value = number(rate, name)
    if not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, such as 0.7, not {rate!r}.")
    return value


def decay(at: Any, rate: float = 0.7, *, name: str | None = None) -> Intervention:
    """Make a regressor that is 1 at a date and then shrinks by the factor `rate` at each step.

    Examples
    --------
    >>> ts.decay(2, rate=0.5)(pd.RangeIndex(5)).tolist()
    [0.0, 0.0, 1.0, 0.5, 0.25]
    """
    return _event("decay", at, decay_rate(rate, "rate"), name)
