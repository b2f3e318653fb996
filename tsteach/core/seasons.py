"""Keeping a season in step with the calendar.

A model takes every s-th observation to be of one season. A holiday among trading days, a change
of the clocks and a year of 52.18 weeks each break that count.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsteach.core.calendar import label
from tsteach.core.errors import DataWarning, warn
from tsteach.core.opening import DAY, usual_dates
from tsteach.core.series import CLOCKS_CHANGE, Sample
from tsteach.core.types import Integers


def in_step(sample: Sample, period: float | None, *, gaps: bool = True) -> Sample:
    """Prepare a series for a model that counts `period` steps to a season, or warn if it slips."""
    if not _by_the_clock(sample, period):
        return with_closed_times(sample, period, gaps=gaps)
    if np.any(np.diff(season_clock(sample, period)) != 1):
        warn(CLOCKS_CHANGE, DataWarning)
        return sample
    return replace(sample, kept_season=period)


def with_closed_times(sample: Sample, period: float | None, *, gaps: bool = True) -> Sample:
    """Hold holidays as missing under a weekly season, and short days under a daily one."""
    calendar = sample.calendar
    if calendar.kind != "trading" or period not in (len(calendar.week), calendar.period or 0):
        return sample
    wall, sample = calendar.wall(sample.index), replace(sample, kept_season=period)
    usual, days = usual_dates(calendar.week, wall[0], wall[-1]), wall.normalize()
    if period == len(calendar.week):
        calendar = replace(calendar, freq=None, skips_holidays=False)
    elif np.all(np.unique(days, return_counts=True)[1][1:-1] == period):
        return sample
    else:
        usual, calendar = usual[usual.normalize().isin(days)], replace(calendar, freq=None)
    if usual.equals(wall):
        return replace(sample, calendar=calendar, whole_index=sample.index)
    if not gaps:
        warn(
            f"The season of {period:g} slips at each holiday or short day, the first at "
            f"{label(usual.symmetric_difference(wall)[0])}, since this method cannot step over "
            "one. ts.SARIMA and ts.Structural can.",
            DataWarning,
        )
        return sample
    rows = wall.get_indexer(usual)
    kept, index = rows[rows >= 0], calendar.stamps(usual, sample.index)
    if isinstance(sample.index, pd.PeriodIndex):
        index = index.to_period(sample.index.freq)
    index = sample.index[kept].union(index[rows < 0]).rename(sample.index.name)
    extra = ", and values outside the usual times are left out" if len(kept) < len(wall) else ""
    warn(
        f"To keep the season of {period:g} in step, holidays and other closed times are held as "
        f"missing values{extra}.",
        DataWarning,
    )
    values = np.where(rows >= 0, sample.values[rows], np.nan)
    return replace(
        sample, values=values, index=index, whole_index=index, calendar=calendar
    ).trimmed()


def season_clock(sample: Sample, period: float | None, h: int = 0) -> Integers:
    """Count the steps to each observation, and to h more, by the wall clock if the season does."""
    if not _by_the_clock(sample, period):
        return np.arange(len(sample) + h)
    wall = sample.calendar.wall(sample.extended(h) if h else sample.index)
    return np.asarray((wall - wall[0]) // sample.calendar.step)


def fixed_seasons(sample: Sample, period: int, *, given: bool) -> Integers:
    """Count as `season_clock` does. Unless the period was given, weeks follow the true year."""
    length = period if given else sample.calendar.exact_period or period
    return np.rint(season_clock(sample, period) * (period / length)).astype(int)


def _by_the_clock(sample: Sample, period: float | None) -> bool:
    """Say whether this is a season of whole days, in hours or minutes of some time zone."""
    calendar = sample.calendar
    if calendar.kind != "clock" or calendar.zone is None or calendar.step >= DAY or not period:
        return False
    return period % (DAY / calendar.step) == 0
