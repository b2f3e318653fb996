"""When a market or a shop is open: its days, its hours and its holidays, learnt from its dates.

Every date here is on the wall clock, with no time zone.
"""

import numpy as np
import pandas as pd
from dateutil.easter import easter

DAY = pd.Timedelta(days=1).as_unit("us")
#: Days from Easter Sunday: Carnival, Holy Week, Ascension, Whit Monday and Corpus Christi.
FEASTS = (-48, -47, -3, -2, 1, 39, 50, 60)


def usual_dates(week: pd.TimedeltaIndex, first: pd.Timestamp, last: pd.Timestamp) -> pd.Index:
    """Repeat a `week` of times, counted from the start of Monday, from one date to another."""
    monday = first.normalize() - first.day_of_week * DAY
    mondays = pd.date_range(monday, last, freq="7D", unit="us").to_numpy()
    dates = pd.DatetimeIndex((mondays[:, None] + week.to_numpy()).ravel())
    return dates[(dates >= first) & (dates <= last)]


def open_days(days: pd.DatetimeIndex) -> pd.TimedeltaIndex | None:
    """Return the days of the week that are open, or None if no day is regularly closed."""
    counts, gaps = np.bincount(days.day_of_week, minlength=7), np.diff(days)
    if days[-1] - days[0] >= 21 * DAY:
        lately = np.bincount(days[days > days[-1] - 28 * DAY].day_of_week, minlength=7)
        opens = (counts > counts.max() / 5) | (lately == 4)  # a rare Saturday is an exception
    elif not counts[5:].any() and (np.diff(days.day_of_week) < 0).any():
        opens = np.arange(7) < 5
    else:
        return None
    week = pd.to_timedelta(np.flatnonzero(opens), "D").as_unit("us")
    if opens.sum() >= 5:
        return week if not opens.all() and np.median(gaps) == DAY else None
    return week if len(days) > 0.8 * len(usual_dates(week, days[0], days[-1])) else None


def open_hours(wall: pd.DatetimeIndex, step: pd.Timedelta) -> pd.TimedeltaIndex | None:
    """Return the times of the week that are open, if closing explains the dates that are absent."""
    if wall[-1] - wall[0] < 2 * DAY:
        return None
    midnights = wall.normalize()
    days, times = midnights.unique(), wall - midnights
    weekdays, week = open_days(days), times[:0]
    for day in range(7) if weekdays is None else weekdays.days:
        own = midnights.day_of_week == day
        if midnights[own].nunique() < 3:  # too few to have hours of their own
            own = np.full(len(wall), True)
        seen = times[own].value_counts().sort_index()
        unseen = own[0] * (seen.index < times[0]) * 1 + own[-1] * (seen.index > times[-1])
        week = week.append(seen.index[2 * seen >= midnights[own].nunique() - unseen] + day * DAY)
    usual = usual_dates(week, wall[0], wall[-1])
    closed = (wall[-1] - wall[0]) / step + 1 - len(usual)
    exceptions = len(usual[usual.normalize().isin(days)].symmetric_difference(wall))
    regular = len(week) * step < 7 * DAY and exceptions < min(closed, len(wall)) / 2
    return week if regular else None


def _holiday_rules(days: pd.DatetimeIndex) -> np.ndarray:
    """Number each day as four kinds of rule would, a row for each. 0 is no rule of that kind."""
    month, day, weekday = (np.asarray(x, int) for x in (days.month, days.day, days.day_of_week))
    years, year = np.unique(days.year, return_inverse=True)
    sundays = np.array([easter(y) for y in years.tolist()], "M8[D]")
    feast = (days.to_numpy().astype("M8[D]") - sundays[year]).astype(int)
    fixed_date = 32 * month + day
    from_easter = (100 + feast) * np.isin(feast, FEASTS)
    last_monday = month * (weekday == 0) * (day + 7 > days.days_in_month)
    nth_weekday = 35 * month + 5 * weekday + (day - 1) // 7
    return np.array([fixed_date, from_easter, last_monday, nth_weekday])


def holidays(days: pd.DatetimeIndex, weekdays: pd.Index, last: pd.Timestamp) -> pd.DatetimeIndex:
    """Foresee the holidays up to `last`, from the weekdays that are absent among `days`.

    A rule, such as "25 December" or "the fourth Thursday of November", holds if the day was
    absent the last two times or more. Of rules that explain the same day, the oldest wins.
    """
    if days[-1] - days[0] < 365 * DAY:
        return days[:0]
    span = pd.date_range(max(days[0], days[-1] - 3000 * DAY), last + 2 * DAY, unit="us")
    working, t = span.day_of_week.isin(weekdays), np.arange(len(span))
    present, rules = span.isin(days), _holiday_rules(span)
    absent = working & ~present & (span < days[-1])
    runs, in_run = np.zeros_like(rules), np.zeros(rules.shape, bool)
    for kind, rule in enumerate(rules):
        last_open = np.full(rule.max() + 1, -1)
        np.maximum.at(last_open, rule[present], t[present])
        in_run[kind] = absent & (t > last_open[rule]) & (rule > 0)
        runs[kind] = np.bincount(rule[in_run[kind]], minlength=len(last_open))[rule]
    best = (runs * in_run).argmax(axis=0)
    found = [
        np.bincount(rule[in_run[kind] & (best == kind)], minlength=rule.max() + 1)[rule] >= 2
        for kind, rule in enumerate(rules)
    ]
    closed = np.any(found, axis=0)
    for shift in (-1, 1, 2):  # a fixed date on a weekend may be made up on a day nearby
        nearby = (
            np.roll(found[0] & ~working, shift) & working & (np.roll(~working, 1) | (shift < 0))
        )
        if (nearby & absent & ~closed).sum() > (nearby & present).sum():
            closed |= nearby
    if 2 * (closed & absent).sum() < absent.sum():  # days lost at random match a few rules by luck
        return days[:0]
    return span[closed & (span > days[-1])]
