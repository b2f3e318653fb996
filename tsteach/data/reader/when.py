"""Which columns of a table say when, and how they join into one column of dates."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tsteach.data.reader import dates
from tsteach.data.reader.dates import CLOCK, FRACTIONS, MONTHS, YEARS, season_of, usual_form
from tsteach.data.reader.grid import UNCALCULATED, Column, Doubt, cell, fold, listed
from tsteach.data.reader.table import Table, counts_time, kind_of, time_named
from tsteach.data.reader.values import is_number

_COUNTERS = {"", "t", "n", "no", "no.", "#", "id", "obs", "index", "row", "rownames", "unnamed: 0"}
_UNIX = re.compile(r"(\d{9,10})((?:\d{3}){0,3})(\.\d+)?")  # seconds, then any finer units
_POINTED = re.compile(r"([01]?\d|2[0-4])(\.[0-5]\d){1,2}")
_WHOLE_YEAR = {"m13", "q05", "annual", "year"}  # what a column of months calls the year's own row

# These name a part of a date only beside a year: they are also a heart rate, kilowatts and so on.
_SHORT = {"mo": "month", "kw": "week", "hr": "hour", "hh": "hour"}
_SHORT |= dict.fromkeys(["dy", "tag", "dag"], "day")

Samples = dict[int, list[str]]


def _part(table: Table, j: int) -> str | None:
    """Say which part of a date a column's heading names."""
    short = _SHORT.get(table.heading(j).lower())
    if short and any(time_named(table.heading(k)) == "year" for k in range(table.width)):
        return short
    return time_named(table.heading(j))


def _mostly(cells: list[str], kind: str) -> bool:
    return 2 * sum(kind_of(c) == kind for c in cells) > len(cells)


def _up_to(cells: list[str], highest: int) -> bool:
    cells = [c.removesuffix(".0") for c in cells]
    return bool(cells) and all(c.isdecimal() and len(c) < 5 and int(c) <= highest for c in cells)


def time_columns(table: Table, samples: Samples) -> list[int]:
    """Find a column of whole dates, or else the year and its finer parts; then any time of day."""
    named = {j: _part(table, j) for j in samples}
    clocks = [j for j in samples if _is_clock(samples[j], named[j])]
    timed = clocks or [j for j in samples if named[j] == "hour" and _up_to(samples[j], 2400)]
    whole, years = [], []
    for j, cells in samples.items():
        numeric = all(map(is_number, cells)) or not _mostly(cells, "date")
        unheaded_values = table.width == 1 and not named[j]
        likely = (
            named[j] or counts_time(cells) or (len(set(cells)) == 1 and _is_year_of(j, samples))
        )
        if j in clocks or (numeric and (unheaded_values or not likely)):
            continue
        form = usual_form(cells)
        if form is YEARS or (form is None and named[j] == "year" and not is_counter(table, j)):
            years.append(j)
        elif (form and (len(set(cells)) > 1 or len(table.body.rows) == 1 or timed)) or (
            named[j] == "week" and all(re.fullmatch(r"\d{4}\D?\d\d", c) for c in cells)
        ):
            whole.append(j)
    years = [j for j in years if named[j] == "year"] or [j for j in years if named[j]] or years
    parts = _finer_parts(table, samples, years[0]) if years else []
    whole = [j for j in whole if not (parts and usual_form(samples[j]) is FRACTIONS)]
    whole = [j for j in whole if named[j] or _mostly(samples[j], "date")] or (
        [] if years else whole
    )
    rivals = whole or years
    if len(whole) == 1 and years and named[years[0]]:
        pairs = ((cell(row, years[0]), cell(row, whole[0])) for row in table.body.sample())
        rivals = whole if all(y[2:4] in d for y, d in pairs if y.isdigit()) else years + whole
    if len(rivals) > 1:
        rivals = [_finest(table, rivals)]
    if not rivals:
        return [j for j in samples if _is_unix(table, j, samples[j])][:1]
    time = rivals + (parts if rivals[0] in years else [])
    daily = time[0] in whole or len(time) == 3 or named[time[-1]] in ("day", "doy")
    hours = [j for j in timed if j not in time] if daily and _repeats(table, time) else []
    if hours and re.fullmatch(r"minutes?|minuto|min?|m[mn]", fold(table.heading(hours[0] + 1))):
        return [*time, hours[0], hours[0] + 1]
    return time + hours[:1]


def _is_year_of(j: int, samples: Samples) -> bool:
    """Recognise a single year by the months beside it."""
    return bool(YEARS.fullmatch(samples[j][0])) and _mostly(samples.get(j + 1, []), "season")


def _repeats(table: Table, time: list[int]) -> bool:
    rows = table.body.sample()
    return len({tuple(cell(row, j) for j in time) for row in rows}) < len(rows)


def _is_clock(cells: list[str], named: str | None) -> bool:
    """Recognise 18:00, and 18.00.00 where it cannot be a date or a number."""
    if CLOCK.fullmatch(cells[-1]):
        return True
    pointed = all(map(_POINTED.fullmatch, cells))
    return pointed and any(".00." in c or (named and c.endswith(".00")) for c in cells)


def _finer_parts(table: Table, samples: Samples, year: int) -> list[int]:
    """Find the month or quarter and any day; or else the week, or the day of the year."""
    named = {j: _part(table, j) for j in samples if j != year}

    def unheaded(j: int, highest: int) -> list[int]:
        """Take a column with no heading as the next part, if those before it need one."""
        fits = j in named and not table.heading(j) and _up_to(samples[j], highest)
        return [j] if fits and _repeats(table, list(range(year, j))) else []

    seasons = [j for j in named if named.get(j - 1) != "hour" and _is_season(table, j, samples[j])]
    seasons.sort(key=lambda j: -len(set(samples[j])))  # months say more than quarters
    days, weeks, counts = ([j for j in named if named[j] == p] for p in ("day", "week", "doy"))
    if not seasons and unheaded(year + 1, 12) and {"12", "4"} & set(samples[year + 1]):
        seasons = [year + 1]
    if seasons == [year + 1] and not days:
        days = [j for j in unheaded(year + 2, 31) if len(set(samples[j])) > 12]
    if seasons and days and _up_to(samples[days[0]], 31):
        return [seasons[0], days[0]]
    counts += [j for j in days if _up_to(samples[j], 366) and not _up_to(samples[j], 31)]
    if seasons and not _repeats(table, [year, seasons[0]]):
        return seasons[:1] + days[:1]
    of_month = seasons and weeks and _up_to(samples[weeks[0]], 6)
    weeks = weeks if _repeats(table, [year]) and not of_month else []
    return counts[:1] or weeks[:1] or seasons[:1] + (days[:1] if seasons else [])


def _is_season(table: Table, j: int, cells: list[str]) -> bool:
    named = _part(table, j)
    if named in ("month", "quarter") or (len(set(cells)) > 1 and _mostly(cells, "season")):
        return True
    numbered = {c.lstrip("0") for c in cells} in ({*map(str, range(1, n + 1))} for n in (4, 12))
    return numbered and (named == "date" or not table.headings)


def _finest(table: Table, rivals: list[int]) -> int:
    """Of columns that name the same periods, take the most exact. Otherwise, ask."""
    read = []
    try:
        for j in rivals[:10]:
            cells = [c for row in table.body.sample() if dates.form_of(c := cell(row, j))]
            days = dates.read_dates(Column(cells, range(len(cells))), None).tz_localize(None)
            read.append(("DWMQY".index(dates.period_of(usual_form(cells) or YEARS)), j, days))
        (_, best, finest), *others = sorted(read, key=lambda item: item[:2])
        if all(
            days.equals(finest) if k == 0 else dates.same_period(days, finest, "DWMQY"[k]).all()
            for k, _, days in others
        ):
            return best
    except (ValueError, StopIteration):  # they cannot be read, or differ in number
        pass
    names = [table.name(j) for j in rivals]
    message = f"Several columns could be the dates: {listed(names)}. Choose one with date=."
    raise Doubt(message, *({"date": name} for name in names[:3]), every=True)


def _is_unix(table: Table, j: int, cells: list[str]) -> bool:
    """Recognise seconds since 1970 by their heading, or by steps that a clock would take."""
    if table.width == 1 or not all(map(_UNIX.fullmatch, cells)):
        return False
    if re.search(r"unix|epoch|time|date|fecha|^ts?$", fold(table.heading(j))):
        return True
    steps: np.ndarray = np.diff(np.unique(_unix_times(cells).view(np.int64) // 10**6))
    usual = (1, 5, 10, 15, 30, 60, 300, 600, 900, 1800, 3600, 86400)
    return len(steps) > 1 and bool(
        np.mean(steps % 60 == 0) > 0.8 or np.isclose(np.median(steps), usual, rtol=0.01).any()
    )


def _unix_times(cells: list[str]) -> np.ndarray:
    found = (_UNIX.fullmatch(c) for c in cells)
    micro = [int(m[1] + (m[2] or (m[3] or "")[1:]).ljust(6, "0")[:6]) if m else 0 for m in found]
    return np.array(micro, dtype="datetime64[us]")


def join(table: Table, time: list[int], weeks: str | None) -> Column:
    """Write dates that are spread over columns as one: 2020 and 1 become "jan 2020"."""
    first = table.body.column(time[0])
    headings = fold(" ".join(table.heading(j) for j in time))
    system = "iso " if "iso" in headings else "cdc " if re.search("mmwr|cdc", headings) else ""
    rest = [(_part(table, j), table.body.column(j).cells) for j in time[1:]]
    rest = [(named, [c.removesuffix(".0") for c in cells]) for named, cells in rest]
    cells = first.cells
    if _UNIX.fullmatch(cells[0]) and not rest:
        stamps = np.datetime_as_string(_unix_times(cells))
        cells = [f"{t}Z" if _UNIX.fullmatch(c) else c for c, t in zip(cells, stamps, strict=True)]
    elif not rest and (weeks or time_named(headings) == "week"):
        cells = [re.sub(r"^(\d{4})[-/_ ]?(\d\d?)$", rf"\1 {system}week \2", c) for c in cells]
    elif rest and (dates.period_of(usual_form(cells) or YEARS) != "D"):
        cells = _with_year(cells, rest, system, weeks)
    if rest:
        hours, minutes = rest[0][1], rest[1][1] if rest[1:] else ["0"] * len(cells)
        cells = [
            f"{d} {_clock(h, m)}".strip() for d, h, m in zip(cells, hours, minutes, strict=True)
        ]
    return replace(first, cells=cells)


def _with_year(
    years: list[str], rest: list[tuple[str | None, list[str]]], system: str, weeks: str | None
) -> list[str]:
    """Join years to the parts of a date, which are taken off the front of `rest`."""
    named, parts = rest.pop(0)
    numbers = {c: int(c) for c in set(parts) if c.isdecimal()}
    highest = max(numbers.values(), default=0)
    years = [year.removesuffix(".0") for year in years]
    if named in ("week", "day", "doy") or weeks:
        unit = "day" if named in ("day", "doy") else f"{system}week"
        order = {
            c: int(found[1]) if (found := re.fullmatch(r"\D*(\d+)", c)) else 0 for c in set(parts)
        }
        written = {c: f"{{}} {unit} {order[c] or '?'}" for c in order}
    else:
        by_quarter = named == "quarter" or (named != "month" and highest == 4)
        names = ["q1", "q2", "q3", "q4"] if by_quarter else MONTHS
        numbered = {c: names[k - 1] for c, k in numbers.items() if 0 < k <= len(names)}
        season = {
            c: season_of(c) or numbered.get(c, re.sub("[{}]", "", c) or "?") for c in {*parts}
        }
        every = [*MONTHS, "q1", "q2", "q3", "q4"]
        order = {c: every.index(s) if s in every else 99 for c, s in season.items()}
        written = {c: "{}" if fold(c) in _WHOLE_YEAR else f"{s} {{}}" for c, s in season.items()}
    # A year is often written once, or merged across its months. It holds until they turn back.
    rising = np.sign(np.diff([order[c] for c in parts[:400]])).sum()
    for i, (a, b) in enumerate(pairwise(parts), 1):
        if not years[i] and (order[b] >= order[a] if rising >= 0 else order[b] <= order[a]):
            years[i] = years[i - 1]
    cells = [written[part].format(year).strip() for part, year in zip(parts, years, strict=True)]
    if rest and named not in ("week", "day", "doy"):
        cells = [f"{day} {c}".strip() for day, c in zip(rest.pop(0)[1], cells, strict=True)]
    return cells


def _clock(hour: str, minute: str) -> str:
    if hour.isdecimal():  # 18, or 1800
        return f"{hour[:-2]}:{hour[-2:]}" if len(hour) > 2 else f"{hour}:{minute.zfill(2)}"
    return hour


def is_counter(table: Table, j: int) -> bool:
    """Say whether a column merely numbers the rows, as pandas and R do."""
    heading = table.heading(j)
    if table.width == 1 or not (fold(heading) in _COUNTERS or time_named(heading)):
        return False
    if table.body.separator == "," and table.width == 2 and not table.headings:
        return False  # 1,5 then 2,3 may be two numbers
    cells = table.body.column(j).cells
    return cells[0] in ("0", "1") and all(c == str(k) for k, c in enumerate(cells, int(cells[0])))


def may_be_time(table: Table, j: int, cells: list[str]) -> bool:
    """Say whether a column that was not recognised as dates looks as if it were meant to be."""
    if time_named(table.heading(j)):
        return bool(cells) and not is_counter(table, j)
    if j == 0 and any(c.startswith(UNCALCULATED) for c in cells):
        return True
    if len(cells) > 2 and all(c.isdecimal() and len(c) < 10 for c in cells):
        rises = {int(b) > int(a) for a, b in pairwise(cells)}
        if fold(table.heading(j)) in _COUNTERS and rises == {False}:
            return True
        years = all(1700 <= int(c) <= 2100 for c in cells)
        return years and len(rises) == 1 and len(set(cells)) == len(cells)
    labels = {c for c in cells if kind_of(c) not in ("number", "marked")}
    labels = {c for c in labels if re.search(r"\d", c) or season_of(c)}
    return len(labels) > min(3, len(cells) / 2)
