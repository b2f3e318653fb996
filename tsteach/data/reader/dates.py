"""From text to dates. One form holds for a whole column, and the column as a whole decides it."""

import datetime
import re
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd

from tsteach.core.calendar import infer_calendar, label
from tsteach.core.errors import InputError
from tsteach.core.types import Integers
from tsteach.data.reader.grid import Column, ends, fold, quote

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_LANGUAGES = "en es de fr it pt nl pl sv da nb fi cs ro hu tr el ru"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

CLOCK = re.compile(
    r"(?P<h>[01]?\d|2[0-4]):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<zh>[01]\d):?(?P<zm>[0-5]\d)?)?",
    re.IGNORECASE,
)
_POINTED = re.compile(re.sub(r":(?=\(\?P<[ms]>)", "[:.]", CLOCK.pattern), re.IGNORECASE)  # 18.00
_PIECES = {
    "YEAR": r"(?P<y>[12]\d{3})",
    "YY": r"'?(?P<y>[12]\d{3}|\d\d)",
    "MONTH": r"(?P<m>\d\d?)",
    "NAME": r"(?P<n>(?:[^\W\d_][\u0300-\u036f]?){3,})\.?",
    "DAY": r"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?",
    "QUARTER": r"(?:q|t|qtr|trim\.?|quarter|trimestre|quartal|k|kw?artaa?l)",
    "WEEK": r"(?:week|wk|kw|woche|semana|semaine) ?",
    "ROMAN": r"(?P<q>iv|i{1,3})",
    "DOW": r"(?:[^\W\d]+\.?, |(?:mon|tue|wed|thu|fri|sat|sun)[a-z]* )?",
    "CLOCK": "(?:(?:t|,? +)(?P<t>" + re.sub(r"\?P<\w+>", "?:", _POINTED.pattern) + "))?",
    "~": r"(?:[-/.,_]|,?\s+|\s[-/]\s|\sdel?\s)",
}


def _form(pattern: str) -> re.Pattern[str]:
    pattern = re.sub("|".join(_PIECES), lambda m: _PIECES[m[0]], pattern)
    return re.compile(pattern + r"(?: \[\w+\])?", re.IGNORECASE)  # a tag, as in 1990 [YR1990]


YEARS = _form(r"YEAR(?:[.,]0+)?")
FRACTIONS = _form(r"YEAR(?P<f>[.,]\d+)?")  # 1949.083 is February, as R writes it
_EITHER_WAY = _form(r"DOW(?P<d>\d\d?)[-/.]MONTH[-/.]YYCLOCK")
_YEAR_MONTH = _form(r"YEAR(?:[-/: _]|[- ]?m)MONTH")
_NAME_YEAR = _form(r"NAME~?YY")
_ISO_WEEK = _form(r"YEAR[- ]?w(?P<w>\d\d?)")
_FORMS = (
    _form(r"YEAR[-/.]MONTH[-/.]DAYCLOCK"),
    _EITHER_WAY,
    _form(r"DOWDAY~?NAME~?YYCLOCK"),
    _form(r"DOWNAME~DAY~YYCLOCK"),
    _form(r"YEAR~NAME~DAYCLOCK"),
    _form(r"YEAR(?P<m>[01]\d)(?P<d>[0-3]\d)(?:\.0)?CLOCK"),
    _form(r"YEAR(?P<m>[01]\d)(?:\.0)?"),
    _YEAR_MONTH,
    _form(r"MONTH[-/]YEAR"),
    _form(r"YEAR~?NAME"),
    _NAME_YEAR,
    _form(r"YEAR~?QUARTER ?(?P<q>[1-4])"),
    _form(r"QUARTER ?(?P<q>[1-4])~YY"),
    _form(r"(?P<q>[1-4])\.? ?QUARTER~?YY"),
    _form(r"YEAR~ROMAN"),
    _form(r"ROMAN(?: QUARTER)?~YEAR"),
    _ISO_WEEK,
    _form(r"YEAR~?(?P<by>iso|cdc)? ?WEEK(?P<w>\d\d?)"),
    _form(r"WEEK(?P<w>\d\d?)~YEAR"),
    _form(r"YEAR(?:-(?=\d{3})| day )(?P<j>\d{1,3})CLOCK"),
    YEARS,
    FRACTIONS,
)
_NO_DATE = re.compile(r"\D*|-?\d{1,3}(\.\d+)?|[a-zA-Z]\d+")  # spares trying every form
_SEASONS = ("NAME", "mMONTH", "QUARTER ?0?(?P<q>[1-4])", r"(?P<q>[1-4])\.? QUARTER")
_SEASON_FORMS = tuple(map(_form, ("ROMAN(?: QUARTER)?", *_SEASONS)))


@cache
def _month_names() -> dict[str, int]:
    from babel.dates import get_month_names

    names = {"mrz": 3, "maerz": 3, "janner": 1, "setiembre": 9}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                found = get_month_names(width, context, language)
                names |= {fold(name).rstrip("."): k for k, name in found.items()}
    return names


def _match(form: re.Pattern[str], text: str) -> re.Match[str] | None:
    """Match a form, in which a word must be the name of a month."""
    match = form.fullmatch(text)
    return (
        None
        if match and "n" in form.groupindex and fold(match["n"]) not in _month_names()
        else match
    )


def form_of(text: str) -> re.Pattern[str] | None:
    """Return the form of date that a cell has, if any. A number such as 2020 has one."""
    if _NO_DATE.fullmatch(text):
        return None
    return next((form for form in _FORMS if _match(form, text)), None)


def period_of(form: re.Pattern[str]) -> str:
    """Say what a form of date names: a day "D", a week "W", a month "M", "Q" or "Y"."""
    periods = {"d": "D", "j": "D", "w": "W", "m": "M", "n": "M", "f": "M", "q": "Q", "y": "Y"}
    return next(period for key, period in periods.items() if key in form.groupindex)


def usual_form(cells: list[str]) -> re.Pattern[str] | None:
    """Return the form of date that most of some cells have, if any."""
    counts = Counter(form_of(c) for c in ends(cells) if c)
    if counts[FRACTIONS] > 1:
        counts[FRACTIONS] += counts.pop(YEARS, 0)
    return counts.most_common(1)[0][0] if counts.total() else None


def season_of(text: str) -> str | None:
    """Write a month or a quarter that has no year in a standard way: "jan" or "q1"."""
    for form in _SEASON_FORMS:
        if match := _match(form, text):
            k = _whole(match[1])
            return f"q{k}" if "q" in form.groupindex else MONTHS[k - 1] if 1 <= k <= 12 else None
    return None


def read_dates(
    column: Column, dayfirst: bool | None, weeks: str | None = None, tz: str | None = None
) -> pd.DatetimeIndex:
    """Read a column of dates. A week, a month, a quarter or a year stands at its first day."""
    form = usual_form(column.cells)
    if form is None:
        i = next(i for i, c in enumerate(column.cells) if not form_of(c))
        serial = re.fullmatch(r"\d{5}(\.\d+)?", column.cells[i])
        what = "may be a spreadsheet's count of days" if serial else "is not a date in a known form"
        raise column.refuse(
            i,
            f"{what}. Write dates as 2020-01-31, or label the rows, if they run oldest first, "
            "with start= and freq=.",
        )
    ways, clocks = readings(column, form, dayfirst, weeks)
    return add_clock(column, _choose(column, ways), clocks, tz)


def readings(
    column: Column, form: re.Pattern[str], dayfirst: bool | None, weeks: str | None
) -> tuple[dict[str, pd.DatetimeIndex], list[str]]:
    """Return the days that a column could mean, by the name of each reading, and its times."""
    parts = _split(column, form)
    if "n" in parts:
        parts["m"] = parts["n"]
    ones = np.ones(len(column.cells), dtype=np.int64)
    y, m, d, q, w, j = (_wholes(parts[key]) if key in parts else ones for key in "ymdqwj")
    if "w" in parts:
        ways = {system: _weeks(column, y, w, system) for system in ("iso", "cdc")}
        said = weeks or (parts.get("by", [""])[0] or "").lower()
        if not said and form is _ISO_WEEK and not ways["iso"].hasnans:
            said = "iso"
        return {said: ways[said]} if said else ways, []
    if "j" in parts:
        days = _days(column, y, ones, ones) + (j - 1).astype("timedelta64[D]")
        return {"": days.where(days.year == y)}, parts["t"]
    if form is FRACTIONS:
        twelfths = 12 * np.array([float((f or "0").replace(",", ".")) for f in parts["f"]])
        middles = len(y) > 2 and (abs(twelfths % 1 - 0.5) < 0.1).all()  # 1949.042 is January
        on_time = abs(twelfths - twelfths.round()) < 0.05
        m = (twelfths + 1 if middles else np.where(on_time, twelfths.round() + 1, 0)).astype(int)
    _refuse_lookalikes(column, form, y, m)
    orders = {"": (y, 3 * q - 2 if "q" in parts else m, d)}
    if form is _EITHER_WAY:
        orders = {"day first": (y, m, d), "month first": (y, d, m), "year first": (d, m, y)}
        if dayfirst is not None or y.max() > 31:
            del orders["year first"]
        if dayfirst is not None:
            del orders["month first" if dayfirst else "day first"]
    return {way: _days(column, *ymd) for way, ymd in orders.items()}, parts.get("t", [])


def same_period(days: pd.DatetimeIndex, others: pd.DatetimeIndex, period: str) -> np.ndarray:
    """Say which of some other dates fall in the periods that begin on some days."""
    if period == "W":
        return np.isin((others - days).days, range(-1, 7))
    return np.asarray(days.to_period(period) == others.to_period(period))


def _split(column: Column, form: re.Pattern[str]) -> dict[str, list[str]]:
    """Cut every cell into its year, month and so on."""
    parts: dict[str, list[str]] = {key: [] for key in form.groupindex}
    seen: dict[str, str] = {}  # a million dates share a few hundred pieces
    for i, text in enumerate(column.cells):
        match = form.fullmatch(text)
        if match is None:
            example = quote(next(filter(form.fullmatch, column.cells)))
            raise column.refuse(i, f"is not a date like {example}. Correct it, or remove it.")
        for pieces, piece in zip(parts.values(), match.groups(), strict=True):
            pieces.append(seen.setdefault(piece, piece))
    return parts


def _whole(piece: str) -> int:
    if piece.isdecimal():
        return int(piece)
    return _ROMAN.get(piece.lower()) or _month_names().get(fold(piece), 0)


def _wholes(pieces: list[str]) -> Integers:
    known = {piece: _whole(piece) for piece in set(pieces)}
    return np.array([known[piece] for piece in pieces])


def _refuse_lookalikes(column: Column, form: re.Pattern[str], y: Integers, m: Integers) -> None:
    """Refuse what has the form of a month, but runs as something else does."""
    if y.min() == y.max():
        return
    if form is _YEAR_MONTH and (m == (y + 1) % 100).all():
        other = "a year that spans two"
    elif form is _YEAR_MONTH and set(m) in ({1, 2}, {1, 2, 3}, {1, 2, 3, 4}):
        other = "a quarter or a term"
    elif form is _NAME_YEAR and y.max() <= 31 and np.mean(np.diff(m) == 0) > 0.5:
        other = "a day with no year"
    else:
        return
    raise column.refuse(
        0,
        f"could be a month, but the column runs as if it were {other}. Write the dates in full, "
        "or label the rows, if they run oldest first, with start= and freq=.",
    )


def _with_century(column: Column, y: Integers) -> Integers:
    """Place two-digit years in one run, as late as ends no more than five years from now."""
    if y.min() >= 100:
        return y
    if y.max() >= 100:
        raise column.refuse(int(y.argmin()), "has a shorter year than other dates. Use one form.")
    used = np.unique(y)
    if len(used) == 100:
        raise column.refuse(0, "could be in either of two centuries. Write the years in full.")
    last = used[np.diff(used, append=used[0] + 100).argmax()]  # the longest gap follows it
    limit = datetime.date.today().year + 5
    return limit - (limit - last) % 100 - (last - y) % 100


def _days(column: Column, y: Integers, m: Integers, d: Integers) -> pd.DatetimeIndex:
    """Build dates, with NaT where the calendar has no such day."""
    months = (12 * (_with_century(column, y) - 1970) + m - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (d - 1).astype("timedelta64[D]")
    days[(m < 1) | (m > 12) | (days.astype("datetime64[M]") != months)] = np.datetime64("NaT", "D")
    return pd.DatetimeIndex(days.astype("datetime64[us]"))


def _weeks(column: Column, y: Integers, w: Integers, system: str) -> pd.DatetimeIndex:
    """Week 1 holds 4 January. An ISO week begins on Monday, and a CDC week on Sunday."""
    fourth = _days(column, y, np.ones_like(y), np.full_like(y, 4))
    into_week = (fourth.day_of_week.to_numpy() + (system == "cdc")) % 7
    days = fourth + (7 * (w - 1) - into_week).astype("timedelta64[D]")
    return days.where((days + np.timedelta64(3, "D")).year == y)


def _choose(column: Column, ways: dict[str, pd.DatetimeIndex]) -> pd.DatetimeIndex:
    """Take the only reading that is possible, or else the only one that is regularly spaced."""
    by_week = bool({"iso", "cdc"} & set(ways))
    argument, answers = ("weeks", ("iso", "cdc")) if by_week else ("dayfirst", (True, False))
    options = [{argument: answer} for answer in answers]
    possible = [days for days in ways.values() if not days.hasnans]
    if not possible:
        way = min(ways, key=lambda way: ways[way].isna().sum())
        how = f" in {way.upper()} weeks" if by_week else f" when read {way}" if way else ""
        raise column.refuse(
            int(ways[way].isna().argmax()),
            f"is not a possible date{how}. Correct it.",
            *(options if way else ()),
            cure=f"Or change {argument}=.",
        )
    if len(possible) > 1 and not by_week:
        possible = list(filter(_is_regular, possible)) or possible
    one = possible[0]
    other = next((days for days in possible if not days.equals(one)), None)
    if other is None:
        return one
    i = int((one != other).argmax())
    question = (
        'the file does not show which. Pass weeks="iso" for ISO weeks, which begin on Monday, or '
        '"cdc" for CDC (MMWR) weeks, which begin on Sunday.'
        if by_week
        else "the spacing of the dates does not show which. Pass dayfirst=True if the day comes "
        "first, or False if the month does."
    )
    complaint = f"could be {label(one[i])} or {label(other[i])}, and {question}"
    raise column.refuse(i, complaint, *options, every=True)


def _is_regular(days: pd.DatetimeIndex) -> bool:
    try:
        infer_calendar(days.unique().sort_values())
    except InputError:
        return False
    return True


def add_clock(
    column: Column, days: pd.DatetimeIndex, clocks: list[str], tz: str | None = None
) -> pd.DatetimeIndex:
    """Add times of day. Only times that vary keep a zone: `tz`, their own, or UTC if it changes."""
    if not any(clocks):
        return days
    codes, distinct = pd.factorize(np.array([clock or "0:00" for clock in clocks], dtype=object))
    seconds, offsets = np.zeros(len(distinct)), np.full(len(distinct), np.nan)
    for k, clock in enumerate(distinct):
        at = _POINTED.fullmatch(clock)
        assert at is not None  # the form of date has matched it already
        hour = int(at["h"]) % 12 + 12 * (at["half"] in "pP") if at["half"] else int(at["h"])
        seconds[k] = 3600 * hour + 60 * int(at["m"]) + float(at["s"] or 0)
        if at["zone"]:
            minutes = 60 * int(at["zh"] or 0) + int(at["zm"] or 0)
            offsets[k] = -minutes if at["sign"] == "-" else minutes
    wall = days + (1e6 * seconds).round().astype("timedelta64[us]")[codes]
    if np.isnan(offsets).all() or (np.ptp(seconds) == 0 and wall.is_unique and not tz):
        return wall
    if np.isnan(offsets).any():
        at_fault = int(np.isnan(offsets)[codes].argmax())
        raise column.refuse(at_fault, "has no time zone, and other dates have. Use one form.")
    zone = datetime.timezone(datetime.timedelta(minutes=0 if np.ptp(offsets) else offsets[0]))
    utc = (wall - offsets.astype("timedelta64[m]")[codes]).tz_localize("UTC")
    return utc.tz_convert(tz or zone)
