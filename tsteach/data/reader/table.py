"""From a grid to a table: its headings and its body, without the titles and the footnotes."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from tsteach.core.errors import InputError
from tsteach.data.reader.dates import YEARS, form_of, season_of
from tsteach.data.reader.grid import UNCALCULATED, Column, Doubt, Grid, cell, fold, listed
from tsteach.data.reader.values import is_marked, is_missing, is_number

_TIME_WORDS = {
    "year": "year yr yy ano anio anyo yyyy aaaa jahr annee anno jaar rok",
    "month": "month mon mes mm monat mois mese maand miesiac",
    "quarter": "quarter qtr trimestre trim quartal kwartaal",
    "week": "week wk semana woche semaine settimana epiweek yearweek",
    "day": "day dia dd jour giorno",
    "doy": "doy jday yday dayofyear julian",
    "hour": "hour hora stunde heure ora uur uhrzeit",
    "date": "date fecha time tiempo period periodo periode datetime timestamp datum zeit unix",
}
_PART_OF = {word: part for part, words in _TIME_WORDS.items() for word in words.split()}
_FILLER_WORDS = {"of", "de", "del", "y", "and", "observation", "ref", "fiscal", "calendar", "utc"}
_FILLER_WORDS |= {"iso", "mmwr", "cdc", "epi", "decimal"}
_TITLES = {"title", "name", "series name", "description", "libelle", "titulo", "titel"}
_NOTE = re.compile(r"(total|suma?|mean|average|promedio|media|source|fuente|not[ae]s?)\b|[#©]|\D*:")
_UNITS = re.compile(r"[(\[].*|%|units?|unidad(es)?|.*(yyyy|aaaa).*|.*= ?100|in \W*%\W*")
_SPOILT = re.compile(r"#[A-Z].{2,8}[!?]|[-+]?(?i:inf|infinity)|[a-z.]+ (?![12]\d{3}$)[\d.,]+")
NEARLY_A_NUMBER = re.compile(r"[^\w\s]{0,2} ?\d\S*( \S{1,4})?")  # 12x, <5, 2021 (p)


@dataclass(frozen=True)
class Table:
    """The body of a table, the rows of headings above it (the names first), and what follows."""

    body: Grid
    headings: list[list[str]]
    below: Grid

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return max(map(len, self.body.rows + self.headings[:1]))

    @cached_property
    def _columns(self) -> list[dict[str, list[int]]]:
        """The columns of each name, in the order in which names are tried."""
        columns = range(self.width)
        joined = [" / ".join(filter(None, (cell(r, j) for r in self.headings))) for j in columns]
        lookups: list[dict[str, list[int]]] = []
        for row in (*self.headings, joined, [f"column {j + 1}" for j in columns]):
            for tidy in (str, fold):
                lookups.append({})
                for j in columns:
                    lookups[-1].setdefault(tidy(cell(row, j)), []).append(j)
        return lookups

    def _called(self, wanted: object) -> list[int]:
        keys = (str(wanted), fold(wanted))
        found = (lookup.get(keys[k % 2]) for k, lookup in enumerate(self._columns))
        return next(filter(None, found), [])

    def heading(self, j: int) -> str:
        """Return the heading of column j, which may be empty."""
        return " ".join(cell(self.headings[0], j).split()) if self.headings else ""

    def name(self, j: int) -> str:
        """Return a name that picks column j and no other, for a message or an argument."""
        labels = [cell(row, j) for row in self.headings if cell(row, j)]
        names = (self.heading(j), *(c for c in labels if kind_of(c) == "text"), " / ".join(labels))
        return next(
            (name for name in names if name and self._called(name) == [j]), f"column {j + 1}"
        )

    def find(self, wanted: object, argument: str) -> int:
        """Find a column by its exact name, then by a loose one, then as "column 2"."""
        found = self._called(wanted)
        if len(found) == 1:
            return found[0]
        rows = self.body.sample()
        used = found or [j for j in range(self.width) if any(cell(row, j) for row in rows)]
        names = [self.name(j) for j in used]
        if found:
            message = f"{len(found)} columns are called {wanted!r}. Choose one of {listed(names)}."
        else:
            message = f"{argument}={wanted!r} matches no column. There are {listed(names)}."
            names = get_close_matches(str(wanted), names, cutoff=0)
        raise Doubt(message, *({argument: name} for name in names[:3] if argument != "where"))


@lru_cache(maxsize=10_000)
def time_named(heading: str) -> str | None:
    """Say which part of a date a heading names, such as "year", or "date" for a whole one."""
    words = set(re.findall(r"[^\W\d_]+", fold(heading))) - _FILLER_WORDS
    if not words or not words <= _PART_OF.keys() or re.search(r"\d|%", heading):
        return None
    parts = " ".join(sorted({_PART_OF[word] for word in words}))
    pairs = {"day year": "doy", "day doy": "doy", "week year": "week"}
    return pairs.get(parts, "date") if " " in parts else parts


def kind_of(text: str) -> str | None:
    """Sort a cell into "number", "date", "season" (with no year), "marked" (5.2 p) or "text"."""
    if is_missing(text):
        return None
    if is_number(text) or text.startswith(UNCALCULATED):
        return "number"
    if form_of(text):
        return "date"
    return "season" if season_of(text) else "marked" if is_marked(text) else "text"


def is_note(row: list[str]) -> bool:
    """Say whether a row opens as a total, a source or a note does."""
    first = next(filter(None, row), "")
    return bool(_NOTE.match(fold(first))) and not re.fullmatch(r"#\S+[!?]", first)  # not #DIV/0!


def counts_time(cells: list[str]) -> bool:
    """Say whether numbers such as 2020 or 202001 advance as dates do, and values seldom would."""
    if not all(_is_whole(c) and form_of(c) for c in cells if is_number(c)):
        return False
    numbers = [c for c in cells if is_number(c)]
    months = [c for c in numbers if len(c) == 6 and c.isdecimal()]  # years may be stacked on them
    numbers = months if len(months) > 2 else numbers
    forms = {form_of(c) for c in numbers}
    if len(numbers) < 2 or len(forms) > 1:
        return False
    steps = np.diff(np.unique([int(re.split("[.,]", c)[0]) for c in numbers]))
    if forms == {YEARS} and not 1500 <= int(numbers[0][:4]) <= 2200:
        return False
    return len(steps) > 0 and (np.mean(steps == 1) >= 0.6 or _one_step(steps))


def _is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]0+)?", text))


def _one_step(steps: np.ndarray) -> bool:
    """Recognise censuses (5 or 10 years), quarters as 202001, 202004, and months as 20200101."""
    return len(steps) > 2 and (set(steps) in ({5}, {10}, {3, 91}) or set(steps) <= {100, 8900})


def find_table(grid: Grid) -> Table:
    """Find the rows that hold data. A doubtful row is kept, so that a later stage refuses it."""
    rows = grid.rows
    kinds = [(row, list(map(kind_of, row))) for row in grid.sample()]
    kinds = [(row, found) for row, found in kinds if "number" in found or "date" in found]
    kinds = [(row, found) for row, found in kinds if not is_note(row)] or kinds
    sample = [row for row, _ in kinds]
    counts = Counter(pair for _, found in kinds for pair in enumerate(found))
    figures = {pair: n for pair, n in counts.items() if pair[1] in ("number", "date", "season")}
    if not figures:
        raise InputError("The file holds no table of numbers. It should have a row for each date.")
    most = max(figures.values())
    # What most rows hold in each column, and the column that marks a row as data: the dates if any.
    usual = {
        j: kind
        for (j, kind), n in sorted(figures.items(), key=lambda item: item[1])
        if 2 * n > most or (kind == "date" and 4 * n > most and n > 1)
    }
    key = max(
        sorted(usual),
        key=lambda j: (
            usual[j] == "date",
            usual[j] == "season",
            counts_time([cell(row, j) for row in sample]),
            figures[j, usual[j]],
        ),
    )

    numeric = sorted(j for j, kind in counts if kind == "number")
    seldom_text = [j for j in numeric if counts[j, "number"] >= counts[j, "text"]]

    def alike(row: list[str]) -> list[int]:
        return [j for j, kind in usual.items() if kind_of(cell(row, j)) == kind]

    def typical(row: list[str]) -> bool:
        if any(kind_of(cell(row, j)) == "text" for j in seldom_text):
            return False
        found = alike(row)
        return key in found and (len(found) > 1 or (len(usual) == 1 and not is_note(row)))

    def belongs(i: int, above: bool) -> bool:
        """Say whether a row next to the data is data too, though incomplete or mistyped."""
        label, found = cell(rows[i], key), alike(rows[i])
        headed = i > 0 and sum(map(bool, rows[i - 1])) >= min(2, len(usual))
        if headed and _SPOILT.fullmatch(label) and not label.startswith("total"):
            return True
        dated = key in found and usual[key] == "date" and ":" not in rows[i][0]
        if time_named(label) or (is_note(rows[i]) and not dated):
            return False
        if key in found or (label and is_missing(label) and (found or usual[key] == "number")):
            return True
        if found and re.search(r"\d", label) and len(label) < 30:
            return True
        if above and grid.along == "column" and label and not season_of(label):
            return False  # a latitude or a code, before the dates begin
        if kind_of(label) == "marked" and usual[key] == "number" and (headed or not above):
            return True
        nearly = NEARLY_A_NUMBER.fullmatch(label) and len(usual) == 1
        return headed and bool(nearly or (found and (above or not label)))

    start = next((i for i, row in enumerate(rows) if typical(row)), None)
    if start is None:
        raise InputError("The file holds no table: no row has a date and numbers without text.")
    stop = next(i for i in range(len(rows), 0, -1) if typical(rows[i - 1]))
    while start > 0 and belongs(start - 1, above=True):
        start -= 1
    while stop < len(rows) and belongs(stop, above=False):
        stop += 1
    values = {j for j, kind in counts if kind in ("number", "marked")} - {key}
    labels = grid.part(stop) if start == 0 and grid.along == "column" else grid.part(0, start)
    headings = _headings(labels, key, sorted(values) or [key])
    return _check_widths(Table(grid.part(start, stop), headings, grid.part(stop)))


def _headings(above: Grid, key: int, values: list[int]) -> list[list[str]]:
    """Take the rows that label the values, nearest first. Units and dates give way to names."""

    def labels(row: list[str]) -> list[str]:
        return [c for j in values if (c := cell(row, j))]

    def figures(row: list[str]) -> bool:
        return all(kind_of(c) in ("date", "number") for c in labels(row)[:20])

    rows = [[re.sub(r"^#+ *(?=\w)", "", row[0]), *row[1:]] for row in reversed(above.rows[-10:])]
    found = [r for r in rows if 2 * len(labels(r)) >= len(values) or time_named(cell(r, key))]
    if above.along == "column":  # the first label that tells the series apart
        found.reverse()
        return sorted(found, key=lambda row: (figures(row), -len(set(row))))

    def rank(row: list[str]) -> tuple[bool, ...]:
        units = all(_UNITS.fullmatch(fold(cell(row, j))) for j in values)
        unlabelled = not cell(row, key) and row is found[0]
        dated = time_named(cell(row, key)) and not _UNITS.fullmatch(cell(row, key)) and labels(row)
        alike = len(values) > 1 and len(set(labels(row))) == 1  # a ticker above each of its prices
        titled = fold(row[0]) in _TITLES and key == 0
        aside = row[0].endswith(":") or figures(row)
        return not dated, not labels(row), not titled, aside, units or unlabelled, alike

    ranked = sorted(found, key=rank)
    for row in found:
        if not labels(row):  # the dates are named on a line of their own
            ranked[0] = [cell(row, j) or cell(ranked[0], j) for j in range(max(map(len, found)))]
    return ranked


def _overflows(row: list[str], width: int, padded: bool) -> bool:
    split = any(a.lstrip("-").isdigit() and b[:1].isdigit() for a, b in pairwise(row))
    return any(map(is_number, row[width:])) or (split and not padded)


def _check_widths(table: Table) -> Table:
    """Refuse a row whose cells have slipped: 1,5 split at its comma, or a gap closed by spaces."""
    body = table.body
    width = max(map(len, table.headings), default=0)
    if width > 1 and body.separator and all(len(row) == width + 1 and row[-1] for row in body.rows):
        first = table.heading(0)
        counted = body.column(0).cells == [str(k + 1) for k in range(len(body.rows))]
        if counted and time_named(first) and kind_of(body.rows[0][1]) == "date":  # R's row names
            return replace(table, headings=[["", *row] for row in table.headings])
        if first and not time_named(first) and is_number(body.rows[0][-1]):
            raise Column([body.separator.join(body.rows[0])], body.places).refuse(
                0, "has more cells than the heading, so the names may have slipped. Name each one."
            )
    if body.separator == "," and table.headings:
        padded = min(map(len, body.rows)) > width  # some programs end every row with a comma
        slipped = (len(row) > width and _overflows(row, width, padded) for row in body.rows)
        cure = "has more cells than the heading. Put quotation marks round numbers with commas."
    elif body.separator == " ":
        # A word such as "Provisional" may follow some rows.
        width = max(width, *(len(row) - row[-1].isalpha() for row in body.rows))
        slipped = (1 < len(row) < width for row in body.rows)
        cure = "has too few cells to tell which is which. Separate the columns by commas or tabs."
    else:
        return table
    for i, wrong in enumerate(slipped):
        if wrong:
            raise Column([body.separator.join(body.rows[i])], [body.places[i]]).refuse(0, cure)
    return table
