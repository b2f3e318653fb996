"""From dates as written to an index on a calendar, by way of `start`, `freq` and `tz`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import DAY, infer_calendar, label
from tsteach.core.errors import DataWarning, InputError, warn
from tsteach.core.series import as_series
from tsteach.data.reader import dates
from tsteach.data.reader.grid import UNCALCULATED, Column, Doubt
from tsteach.data.reader.layout import Layout
from tsteach.data.reader.values import is_number

_FREQUENCIES = {
    "yearly": "YS", "Y": "YS", "A": "YS", "quarterly": "QS", "Q": "QS", "monthly": "MS", "M": "MS",
    "weekly": "7D", "W": "7D", "daily": "D", "hourly": "h", "H": "h",
}  # fmt: skip
_PERIODS = {"M": "months", "Q": "quarters", "Y": "years"}
_ZONES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney",
    "America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "Pacific/Auckland",
)  # fmt: skip


def offset(freq: Any) -> pd.DateOffset:
    """Return the step that `freq` names."""
    try:
        step = pd.tseries.frequencies.to_offset(_FREQUENCIES.get(freq, freq))
    except (TypeError, ValueError):
        step = None
    if step is None or step.n < 1:
        raise InputError(
            'freq must be "yearly", "quarterly", "monthly", "weekly", "daily", "hourly" or a '
            f'pandas frequency such as "B", not {freq!r}.'
        )
    return step


def from_start(start: object, step: Any, n: int, dayfirst: bool | None) -> pd.DatetimeIndex:
    """Return n dates from `start`."""
    if step is None:
        raise InputError('start= needs freq= too, as in freq="monthly".')
    try:
        first = dates.read_dates(Column([str(start).strip()], [1]), dayfirst)[0]
    except InputError:
        raise InputError(
            f'start must be a date like "1996-01-31" or "1996Q1", not {start!r}.'
        ) from None
    try:
        index = pd.date_range(first, periods=n, freq=step, unit="us")
        fits = index[-1].year <= 9999
    except (OverflowError, ValueError):
        fits = False
    if not fits:
        raise InputError(f"{n} values from {label(first)} run past the year 9999. Check freq=.")
    end_of_period = first.day == 1 and step.rule_code.split("-")[0] in ("ME", "QE", "YE")
    if index[0] != first and not end_of_period:
        raise InputError(
            f"start={start!r} is not on the calendar of freq={step.freqstr!r}, whose next date is "
            f"{label(index[0])}. Change one of them."
        )
    return index


def one_frequency(layout: Layout, step: Any) -> Layout:
    """Where years, quarters and months are stacked, keep those that `freq` asks for."""
    assert layout.dates is not None
    usual = dates.usual_form(layout.dates.cells)
    if usual is None or usual is dates.FRACTIONS or dates.period_of(usual) not in _PERIODS:
        return layout
    periods = [form and dates.period_of(form) for form in map(dates.form_of, layout.dates.cells)]
    found = [period for period in _PERIODS if period in periods]
    if len(found) < 2:
        return layout
    wanted = step.rule_code[0] if step is not None else None
    if wanted not in found:
        raise Doubt(
            f"The file stacks several frequencies: {', '.join(_PERIODS[p] for p in found)}. "
            "Choose one with freq=.",
            *({"freq": f"{period}S"} for period in found),
            every=True,
        )
    kept = [i for i, period in enumerate(periods) if period == wanted or period not in found]
    return replace(layout, dates=layout.dates.take(kept), values=layout.values.take(kept))


def check_agreement(
    index: pd.DatetimeIndex, labels: Column, dayfirst: bool | None, weeks: str | None
) -> None:
    """Let `start` stand in for labels that cannot be read, but never overrule what they show."""
    cells, wrong = labels.cells, np.zeros(len(index), dtype=bool)
    forms, usual = list(map(dates.form_of, cells)), dates.usual_form(cells)
    for form in set(forms):
        at = [i for i, c in enumerate(cells) if forms[i] is form and (usual or not is_number(c))]
        if form and at and (form is not dates.YEARS or usual is not dates.FRACTIONS):
            wrong[at] = _disagree(index[at], labels.take(at), form, dayfirst, weeks)
    digits = 2 * sum(bool(re.search(r"\d", c)) for c in cells) > len(cells)
    latest, seen = 0, set()
    for i, (c, when) in enumerate(zip(cells, index, strict=True)):
        if UNCALCULATED in c or (digits and c and not re.search(r"\d", c)):
            raise labels.refuse(i, "is not a date, so start= cannot label it. Remove it.")
        if season := dates.season_of(c):
            wrong[i] = season not in (dates.MONTHS[when.month - 1], f"q{when.quarter}")
        elif re.fullmatch(r"\d{5}", c) and cells[0].isdecimal() and int(cells[0]) > 10_000:
            wrong[i] = int(c) - int(cells[0]) != (when - index[0]).days  # a spreadsheet's days
        elif (usual or not is_number(c)) and (year := re.search(r"(?<!\d)(19|20)\d\d(?!\d)", c)):
            wrong[i] |= abs(int(year[0]) - when.year) > 1 or int(year[0]) < latest or c in seen
            latest = int(year[0])
            seen.add(c)
    if wrong.any():
        i = int(wrong.argmax())
        raise labels.refuse(
            i,
            f"is not {label(index[i])}, as start= would have it. It labels one series whose rows "
            "run oldest first, with none absent.",
            {"start": None, "freq": None},
            cure="Leave out start=.",
        )


def _disagree(
    index: pd.DatetimeIndex, labels: Column, form: Any, dayfirst: bool | None, weeks: str | None
) -> np.ndarray:
    """Mark the labels that contradict an index, on the reading that is kindest to it."""
    try:
        ways, clocks = dates.readings(labels, form, dayfirst, weeks)
        times = dates.add_clock(labels, index.normalize(), clocks).tz_localize(None)
    except InputError:  # they only look like dates
        return np.zeros(len(index), dtype=bool)
    late = (times != index) & any(clocks) & (not index.normalize().is_unique) & (times.hour > 0)
    verdicts = [
        days.notna() & (late | ~dates.same_period(days, index, dates.period_of(form)))
        for days in ways.values()
        if np.mean(days.isna()) < 0.3
    ]
    return min(verdicts, key=np.sum, default=np.zeros(len(index), dtype=bool))


def in_local_time(index: pd.DatetimeIndex, column: Column, step: Any, tz: Any) -> pd.DatetimeIndex:
    """Drop times of day that vary in daily data, and place finer data in the zone `tz`."""
    wall = index.tz_localize(None)
    days = wall.normalize()
    if days.is_unique and (step is None or wall[0] + 2 * step - (wall[0] + step) >= DAY):
        gaps = np.diff(wall.sort_values())
        uneven = len(set(gaps)) > 1 and (wall - days).nunique() > 1
        if uneven and (step is not None or np.median(gaps) < 6 * DAY):
            if index.tz and not tz and wall.hour.min() >= 21:
                warn(
                    "The dates are taken as written, but their times look like midnight further "
                    'east. If so, name the zone, as in tz="Europe/Berlin".',
                    DataWarning,
                )
            return days
        return wall if tz and (wall - days).nunique() == 1 else index
    if tz is None or index.tz is not None or wall.equals(days):
        return index
    # Of two equal times, the earlier in the file is summer time, unless the newest comes first.
    summer = ~index.duplicated("first" if index[0] <= index[-1] else "last")
    for shift in (
        np.timedelta64(0, "s"),
        np.timedelta64(1, "s"),
    ):  # an hour may be named by its end
        zoned = (index - shift).tz_localize(tz, ambiguous=summer, nonexistent="NaT") + shift
        if not zoned.hasnans and zoned.is_unique:
            return zoned
    zoned = index.tz_localize(tz, ambiguous=summer, nonexistent="NaT")
    if zoned.hasnans:
        complaint = f"never came in {tz}: the clocks went forward. Check tz=."
        raise column.refuse(int(zoned.isna().argmax()), complaint, {"tz": None})
    return zoned


def zones_that_repeat(index: pd.DatetimeIndex) -> list[str]:
    """Name zones in which clocks went back at every time that is repeated."""
    twice = index[index.duplicated()].tz_localize(None)
    return [
        zone
        for shift in (np.timedelta64(0, "s"), np.timedelta64(1, "s"))
        for zone in _ZONES
        if not index.is_normalized
        and (twice - shift).tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna().all()
    ]


def at_frequency(y: pd.Series, step: Any) -> pd.Series:
    """Lay dates on the grid that `freq` states, which settles whether a weekend is a gap."""
    first, last = y.index[0], y.index[-1]
    if (last - first) / (first + 2 * step - (first + step)) > 10 * len(y) + 100:
        message = f"The dates are much further apart than freq={step.freqstr!r}."
        raise Doubt(message, {"freq": None}, cure="Leave it out.")
    grid = pd.date_range(first, last, freq=step, unit="us")
    if len(stray := y.index.difference(grid)):
        message = f"{label(stray[0])} is not on the calendar of freq={step.freqstr!r}."
        raise Doubt(message, {"freq": None}, cure="Leave it out.")
    if len(absent := grid.difference(y.index)):
        message = (
            f"{len(absent)} absent date(s) are held as missing values, from {label(absent[0])}"
        )
        warn(message, DataWarning)
    return y.reindex(grid)


def on_calendar(y: pd.Series) -> pd.Series:
    """Hold absent dates as missing, and give the index a frequency if pandas has one for it."""
    try:
        y = as_series(y)
    except InputError as error:
        raise Doubt(
            f"{str(error).partition(' Resample')[0].replace('index is', 'dates are')} Correct any "
            "mistyped date.",
            *({"freq": freq} for freq in ("YS", "MS", "7D", "D", "h", "min")),
            cure="Or state the spacing with freq=, and absent dates will be held as missing.",
        ) from None
    calendar = infer_calendar(y.index)
    if calendar.kind == "trading":
        gaps = y.index[1:] - y.index[:-1]
        if gaps.max() > 10 * DAY:
            before, after = map(label, y.index[gaps.argmax() :][:2])
            warn(
                f"Trading days count as consecutive, but there is none between {before} and "
                f'{after}. To hold absent weekdays as missing values, pass freq="B".',
                DataWarning,
            )
        return y.set_axis(pd.DatetimeIndex(y.index, freq="infer"))
    grid = calendar.grid(y.index, len(y)) if len(y) > 1 else y.index
    return y.set_axis(grid) if grid.equals(y.index) else y
