"""From a grid that may hold several tables, laid out any way, to one whose dates run down."""

from dataclasses import replace
from itertools import pairwise, zip_longest

from tsteach.core.errors import InputError
from tsteach.data.reader.dates import form_of, season_of
from tsteach.data.reader.grid import MAX_CELLS, Doubt, Grid, cell, fold
from tsteach.data.reader.table import counts_time, is_note, kind_of
from tsteach.data.reader.values import is_number


def pick_table(grid: Grid, number: int | None, column: object) -> Grid:
    """Take the table that was asked for, or the only one, or the only one with that column."""
    tables, distinct = split_tables(grid)
    if number is None and distinct and column is not None:
        tops = [{fold(c) for row in table.rows[:50] for c in row} for table in tables]
        having = [k for k, top in enumerate(tops, 1) if fold(column) in top]
        number = having[0] if len(having) == 1 else None
    if (number is None and distinct) or (number or 0) > len(tables):
        places = ", ".join(str(table.places[0]) for table in tables[:30] if table.rows)
        raise Doubt(
            f"The file holds {len(tables)} table(s), from row(s) {places}. Choose one with table=.",
            *({"table": k + 1} for k in range(min(len(tables), 5))),
        )
    grid = tables[number - 1] if number else grid
    top = _dates_across(grid)
    return _bring_dates_down(grid) if top is None else _turn(grid.part(top))


def split_tables(grid: Grid) -> tuple[list[Grid], bool]:
    """Cut a grid where a table with dates begins, and say whether the headings differ.

    Under the same heading, or none, a new table begins only if its first date has come before.
    """
    rows, top = grid.rows, _dates_across(grid)
    if top is not None:
        cuts = [i for i in range(top + 2, len(rows) - 1) if _is_dates(rows[i][:12], rows[i + 1])]
        return [grid.part(a, b) for a, b in pairwise([0, *cuts, len(rows)])], bool(cuts)
    wordy = [-1, *(i for i, row in enumerate(rows) if _is_wordy(row)), len(rows)]
    runs = [(a + 1, b) for a, b in pairwise(wordy) if b - a > 2]
    runs = [(a, b) for a, b in runs if sum(bool(_when(row)) for row in rows[a:b][:10]) > 1]
    cuts, distinct, seen = [], False, set[str]()
    for (before, end), (start, _) in pairwise(runs):
        seen |= {_when(row) for row in rows[before:end]}
        heading = rows[start - 1]
        headed = sum(map(bool, heading[1:])) >= max(1, sum(map(bool, rows[start][1:])))
        recast = form_of(_when(rows[start])) is not form_of(
            _when(rows[before])
        )  # months, then years
        new = headed and not is_note(heading) and (recast or heading not in rows[: runs[0][0]])
        if new or _when(rows[start]) in seen - {""}:
            cut = start - 1
            while cut > end and _is_wordy(rows[cut - 1]):
                cut -= 1
            cuts, distinct, seen = [*cuts, cut], distinct or new, set()
    return [grid.part(a, b) for a, b in pairwise([0, *cuts, len(rows)])], distinct


def _is_wordy(row: list[str]) -> bool:
    """Say whether a row is a title or a heading. One that opens with a digit seldom is."""
    if row[0][:1].isdigit() or any(map(is_number, row)):
        return False
    kinds = list(map(kind_of, row[:50]))
    return "text" in kinds and "date" not in kinds and kinds.count("season") != 1


def _when(row: list[str]) -> str:
    """Return the date of a row that holds a date and a number."""
    when = next((c for c in row[:20] if form_of(c) or season_of(c)), "")
    return when if any(is_number(c) and c is not when for c in row) else ""


def _is_dates(row: list[str], beneath: list[str]) -> bool:
    """Say whether a row is dates, with something else beneath them."""
    kinds = [kind_of(c) for c in row[:400]]
    dates, numbers = kinds.count("date"), kinds.count("number")
    if dates + numbers < (2 if season_of(beneath[0]) and not season_of(row[0]) else 3):
        return False
    if dates and dates + sum(bool(form_of(c)) for c in row[:400]) > dates + numbers:
        below = sum(kind_of(c) == "date" for c in beneath[:400])
        return dates > 1 + (numbers > 0) and below < dates / 2
    return not dates and counts_time(row[:400])


def _dates_across(grid: Grid) -> int | None:
    """Find the first full row, if it is dates."""
    for i, (row, beneath) in enumerate(pairwise(grid.rows[:101])):
        if _is_dates(row, beneath):
            return i
        if sum(kind_of(c) in ("date", "number") for c in row[:400]) >= 3:
            break
    return None


def _turn(grid: Grid) -> Grid:
    """Swap rows and columns."""
    rows = grid.rows
    if max(map(len, rows)) * len(rows) > MAX_CELLS:
        raise InputError(f"The table spans more than {MAX_CELLS:,} cells. Save part of it.")
    if grid.separator in (",", " ") and any(any(row[len(rows[0]) :]) for row in rows):
        raise InputError("A row has more cells than there are dates. Look for a stray separator.")
    columns = enumerate(map(list, zip_longest(*rows, fillvalue="")), 1)
    kept = {place: column for place, column in columns if any(column)}
    return Grid(list(kept.values()), list(kept), None, "column")


def _bring_dates_down(grid: Grid) -> Grid:
    """Where each date has a row to itself above its values, give the dates a column."""

    def alone(row: list[str]) -> str:
        """Return the date of a row that holds no value."""
        filled = list(filter(None, row))
        dated = form_of(filled[0]) and (kind_of(filled[0]) == "date" or len(filled) == 1)
        return filled[0] if dated and not any(map(is_number, filled[1:])) else ""

    top = grid.rows[:200]
    beneath = [(row, below) for row, below in pairwise(top) if alone(row) and not alone(below)]
    valued = (row for row in top if any(map(is_number, row)) and not alone(row))
    dates = [alone(row) for row, _ in beneath]
    years = counts_time(dates) and any(sum(map(bool, below)) > 1 for _, below in beneath)
    labelled = years or "date" in map(kind_of, dates)
    columns = {row.index(alone(row)) for row, _ in beneath}
    dated = any(form_of(cell(row, j)) for row in valued for j in columns)
    if len(beneath) < 2 or not labelled or dated:
        return grid
    rows, places, when = [], [], ""
    for row, place in zip(grid.rows, grid.places, strict=True):
        if alone(row):
            when = alone(row)
        else:
            inside = any(row[1:]) or kind_of(row[0]) != "text"
            rows.append([when, *row] if inside else row)
            places.append(place)
    return replace(grid, rows=rows, places=places)
