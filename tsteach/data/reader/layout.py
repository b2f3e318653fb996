"""From a table to two columns of text: the dates, if there are any, and the values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import pairwise

from tsteach.core.errors import DataWarning, InputError, warn
from tsteach.data.reader.dates import CLOCK, MONTHS, YEARS, form_of, season_of, usual_form
from tsteach.data.reader.grid import Column, Doubt, cell, fold, listed, quote
from tsteach.data.reader.table import NEARLY_A_NUMBER, Table, is_note, kind_of, time_named
from tsteach.data.reader.values import is_missing, is_number
from tsteach.data.reader.when import Samples, is_counter, join, may_be_time, time_columns


@dataclass(frozen=True)
class Layout:
    """Where the series lies."""

    name: str | None
    values: Column
    dates: Column | None
    used: tuple[int, ...] = ()  # the columns that these came from
    padded: bool = False  # a grid of years has empty cells before and after the series


def select(table: Table, where: Mapping[object, object]) -> Table:
    """Keep the rows of the file that have the given labels, and empty the labels' columns."""
    for name, wanted in where.items():
        body = table.body
        across = [r for r in table.headings if body.along == "column" and fold(r[0]) == fold(name)]
        j = 0 if across else table.find(name, "where")
        labels = across[0][1:] if across else labels_of(table, j)
        known = [label for label in dict.fromkeys(labels) if label]
        same = {str(wanted)} & set(labels) or {c for c in known if fold(c) == fold(wanted)}
        if not same:
            raise Doubt(
                f"No row has {wanted!r} under {name!r}. There are {listed(known)}.",
                *({"where": {name: c}} for c in get_close_matches(str(wanted), known, cutoff=0)),
            )
        kept = [i for i, label in enumerate(labels) if label in same]
        if across:
            rows, headings = (
                [[row[0], *(cell(row, i + 1) for i in kept)] for row in part]
                for part in (body.rows, table.headings)
            )
            headings.sort(key=lambda row: fold(row[0]) == fold(name) and len(kept) > 1)
            table = Table(replace(body, rows=rows), headings, body.part(0, 0))
        else:
            rows = [[*body.rows[i][:j], "", *body.rows[i][j + 1 :]] for i in kept]
            body = replace(body, rows=rows, places=[body.places[i] for i in kept])
            table = replace(table, body=body)
    return table


def labels_of(table: Table, j: int) -> list[str]:
    """Return a column of labels. If each is written only once, it holds for the rows beneath."""
    labels = table.body.column(j).cells
    written = list(filter(None, labels))
    if labels[0] and len(set(written)) == len(written):
        for i in range(1, len(labels)):
            labels[i] = labels[i] or labels[i - 1]
    return labels


def find_layout(table: Table, column: object, date: object, weeks: str | None) -> Layout:
    """Pick the dates and the values, by the arguments or else by what the cells look like."""
    chosen = None if column is None else table.find(column, "column")
    rows = table.body.sample()
    samples = {
        j: [c for row in rows if not is_missing(c := cell(row, j))] for j in range(table.width)
    }
    if date is None:
        time = time_columns(table, {j: s for j, s in samples.items() if s and j != chosen})
    else:
        time = [table.find(d, "date") for d in (date if isinstance(date, list | tuple) else [date])]
        if chosen in time or not 1 <= len(time) <= 5:
            message = "date= names one to five columns, and column= must name another."
            raise Doubt(message, {"date": None})
    seasons = _seasons_across(table, time) if chosen is None else {}
    if seasons and len(time) == 1 and usual_form(samples[time[0]]) is YEARS:
        return _unroll(table, time[0], seasons)
    if chosen is None:
        chosen = _value_column(table, {j: s for j, s in samples.items() if j not in time}, time)
    _warn_of_figures_below(table, chosen)
    name, values = table.heading(chosen) or None, table.body.column(chosen)
    if name and kind_of(name) == "date":
        name = None
    if not time:
        doubtful = [j for j in samples if j != chosen and may_be_time(table, j, samples[j])]
        if doubtful:  # The next stage refuses these as dates, unless start= makes them needless.
            return Layout(name, values, table.body.column(doubtful[0]), (chosen, doubtful[0]))
        return Layout(name, _with_blank_rows(values), None)
    dates = join(table, time, weeks)
    headings = {"", *(cell(row, chosen) for row in table.headings[:1])}
    kept = [  # A remark or a repeated heading inside the table holds no observation.
        i
        for i, (when, value) in enumerate(zip(dates.cells, values.cells, strict=True))
        if not (value in headings and not form_of(when))
    ]
    if kept and len(kept) < len(values.cells):
        dates, values = dates.take(kept), values.take(kept)
    return Layout(name, values, dates, (chosen, *time))


def _seasons_across(table: Table, time: list[int]) -> dict[int, str]:
    """Find columns that are headed by months or by quarters."""
    headings = {j: table.heading(j) for j in range(table.width) if j not in time}
    numbered = [j for j, text in headings.items() if text.isdecimal()]
    if [int(headings[j]) for j in numbered] == list(range(1, 13)):
        return dict(zip(numbered, MONTHS, strict=True))
    seasons = {j: season for j, text in headings.items() if (season := season_of(text))}
    seasons = {j: s for j, s in seasons.items() if s in MONTHS} or seasons
    return seasons if len(seasons) >= 3 else {}


def _unroll(table: Table, year: int, seasons: dict[int, str]) -> Layout:
    """Read a grid of years by months, row after row."""
    order = [s for s in (*MONTHS, "q1", "q2", "q3", "q4") if s in seasons.values()]
    if list(seasons.values()) not in (order, order[::-1]):
        raise InputError(
            f"The months run {listed(table.heading(j) for j in seasons)}, so it is not clear which "
            "year each belongs to. Give each month once, from January to December."
        )
    for j in range(max(min(seasons) - 1, 0), max(seasons) + 2):
        stray = j not in (year, *seasons) and table.heading(j) and len(order) not in (4, 12)
        if stray and not is_note([table.heading(j)]):
            raise InputError(f"{quote(table.heading(j))} is not the name of a month. Correct it.")
    body = table.body
    rows = [(row, place) for row, place in zip(body.rows, body.places, strict=True)]
    rows = [(row, place) for row, place in rows if row not in table.headings and any(row[1:])]
    places = [place for _, place in rows for _ in seasons]
    dates = [
        f"{s} {cell(row, year).removesuffix('.0')}" for row, _ in rows for s in seasons.values()
    ]
    values = [cell(row, j) for row, _ in rows for j in seasons]
    _warn_of_figures_below(table, min(seasons))
    both = Column(values, places, body.along), Column(dates, places, body.along)
    return Layout(None, *both, used=(year, *seasons), padded=True)


def _value_column(table: Table, samples: Samples, time: list[int]) -> int:
    """Take the only column of numbers that does not count rows, years or months."""
    found = []
    for j, cells in samples.items():
        cells = cells or [c for c in table.body.column(j).cells if not is_missing(c)]
        if any(kind_of(c) == "number" for c in cells):
            found.append(j)
            continue
        nearly = sum(bool(NEARLY_A_NUMBER.fullmatch(c)) for c in cells if kind_of(c) != "date")
        spoilt = 2 * nearly > len(cells) and not CLOCK.match(cells[0])  # such as 12kg
        if spoilt and not time_named(table.heading(j)):
            found.append(j)
    calendar = {j for j in found if _counts_dates(table, j, samples[j], time)}
    found = [j for j in found if j not in calendar and not is_counter(table, j)] or found
    if not found:
        raise Doubt(
            "No column holds numbers, apart from any dates.",
            *({"column": table.name(j)} for j in time[:1]),
            cure="If the numbers that look like dates are the series, say so with column=.",
        )
    if len(found) > 1:
        names = [table.name(j) for j in found]
        message = f"Several columns hold numbers: {listed(names)}. Choose one with column=."
        varied = [table.name(j) for j in found[:30] if 2 * len(set(samples[j])) > len(samples[j])]
        options = [{"column": name} for name in dict.fromkeys(varied[:2] + names[:2])]
        if table.body.separator == "," and not time and table.width == 2:
            message += ' If they are one column with decimal commas, pass decimal=",".'
            raise Doubt(message, options[0], {"decimal": ","}, every=True)
        raise Doubt(message, *options)
    return found[0]


def _counts_dates(table: Table, j: int, cells: list[str], time: list[int]) -> bool:
    """Say whether a column repeats the dates, as a month's number or a year with decimals."""
    if time_named(table.heading(j)) and all(
        re.fullmatch(r"\d+(\.0)?|\d{5}\.\d+", c) for c in cells
    ):
        return True
    pairs = ((cell(row, time[0]), cell(row, j)) for row in table.body.sample()) if time else ()
    return bool(time) and all(re.fullmatch(r"\d{4}\.\d+", b) and a == b[:4] for a, b in pairs)


def _with_blank_rows(values: Column) -> Column:
    """With no dates, a blank row holds a place: to drop it would move every later value."""
    places = values.places
    steps = {b - a for a, b in pairwise(places)}
    if steps <= {1} or (steps == {2} and len(places) > 3):  # double spacing
        return values
    at = dict(zip(places, values.cells, strict=True))
    every = range(places[0], places[-1] + 1)
    warn(
        f"{len(every) - len(at)} blank {values.along}(s) are held as missing values, the first "
        f"being {values.along} {next(p for p in every if p not in at)}. If they only separate "
        "the values, remove them from the file.",
        DataWarning,
    )
    return Column([at.get(place, "") for place in every], every, values.along)


def _warn_of_figures_below(table: Table, j: int) -> None:
    for row, place in zip(table.below.rows, table.below.places, strict=True):
        if is_number(cell(row, j)) and not is_note(row):
            text = quote(" ".join(filter(None, row)))
            warn(f"{text}, in {table.below.along} {place}, is left out as a footnote.", DataWarning)
            return
