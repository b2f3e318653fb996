"""`read_series`: run the stages, and turn a doubt into calls that are known to work."""

import os
import re
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import DataWarning, InputError
from tsteach.data.reader import index as calendar
from tsteach.data.reader.blocks import pick_table, split_tables
from tsteach.data.reader.cells import pick_sheet, read_sheets
from tsteach.data.reader.dates import read_dates
from tsteach.data.reader.grid import Doubt, Grid, cell, listed
from tsteach.data.reader.layout import Layout, find_layout, labels_of, select
from tsteach.data.reader.table import Table, find_table, kind_of, time_named
from tsteach.data.reader.values import is_number, read_values

Arguments = dict[str, Any]
_TRIALS = 24  # the most readings of a file that are tried in search of a call that works


def read_series(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    date: str | list[str] | None = None,
    sheet: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    start: object = None,
    freq: str | None = None,
    where: Mapping[Any, Any] | None = None,
    table: int | None = None,
    tz: str | None = None,
    weeks: str | None = None,
    codes: Mapping[Any, float | None] | None = None,
) -> pd.Series:
    r"""Read one series from a text file, a workbook or a parquet file, packed or not.

    Titles, footnotes, the encoding, the separator and the forms of dates and numbers are worked
    out from the file. Dates may run down or across, or form a grid of years by months. Start with
    the path alone: if the file can be read in two ways, the error gives the call to make.

    Parameters
    ----------
    path : str or Path
        The file, of up to 100 MB: CSV or other text, xlsx, xls, ods, parquet, zip or gz.
    column : str, optional
        The heading of the values, or the label of their row if dates run across. Case, accents
        and padding do not matter. Any column may also be named by its place, as "column 2".
    date : str or list of str, optional
        The heading of the dates; or those of their parts, from the year down to the minute.
    sheet : str, optional
        The name of a workbook's sheet, or of a file in a zip archive.
    dayfirst : bool, optional
        Whether 01/02/2020 is 1 February.
    decimal : {".", ","}, optional
        The decimal mark.
    start : str or Timestamp, optional
        The date of the first value, such as "1996-01", for a file without dates. Needs `freq`.
    freq : str, optional
        The spacing: "yearly", "quarterly", "monthly", "weekly", "daily", "hourly" or a pandas
        frequency. Dates in the file must keep to it. It also chooses among stacked years,
        quarters and months.
    where : dict, optional
        The labels of one of several stacked series, as in ``{"Entity": "Chile"}``.
    table : int, optional
        Which of several tables, one beneath another. The first is 1.
    tz : str, optional
        The zone of the times, such as "America/New_York". It settles an hour that comes twice.
    weeks : {"iso", "cdc"}, optional
        Whether numbered weeks are ISO's, from Monday, or the CDC's, from Sunday.
    codes : dict, optional
        What some cells stand for, with None for missing, as in ``{"-": 0, -999: None}``.

    Returns
    -------
    Series
        Floats, oldest first, named after their column. A week, month, quarter or year stands at
        its first day. With no dates and no `start`, the values are numbered from 0. An absent
        date is held as NaN, with a `DataWarning`, except that trading days count as consecutive.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> text = "Ventas\n\nMes;Total\nfeb-24;1.310,5\nene-24;1.250\nFuente: caja\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ventas.csv")
    ...     _ = path.write_text(text)
    ...     ts.read_series(path)
    2024-01-01    1250.0
    2024-02-01    1310.5
    Freq: MS, Name: Total, dtype: float64
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}.")
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True or False, not {dayfirst!r}.")
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    if weeks is not None:
        one_of(weeks, "weeks", ("iso", "cdc"))
    if not isinstance(where, Mapping | None):
        raise InputError(f'where must be a dict such as {{"Entity": "Chile"}}, not {where!r}.')
    if not isinstance(codes, Mapping | None) or not all(
        value is None or (isinstance(value, Real) and not np.isinf(value))
        for value in (codes or {}).values()
    ):
        raise InputError(f'codes must be a dict such as {{"-": 0, -999: None}}, not {codes!r}.')
    try:
        pd.Timestamp("2000-06-15", tz=tz if isinstance(tz, str | None) else "?")
    except (KeyError, ValueError, OSError):
        raise InputError(f'tz must name a zone, such as "Europe/Madrid", not {tz!r}.') from None
    where = where and {str(name): str(label) for name, label in where.items()}
    codes = codes and {str(k): None if x is None or x != x else float(x) for k, x in codes.items()}
    asked = {
        "column": column, "date": date, "sheet": sheet,
        "table": None if table is None else whole(table, "table", 1), "where": where,
        "dayfirst": dayfirst, "decimal": decimal, "weeks": weeks, "tz": tz, "codes": codes,
        "start": start, "freq": freq,
    }  # fmt: skip

    read = partial(_read, cache(partial(read_sheets, Path(os.path.expanduser(path)))))
    try:
        return read(asked)
    except Doubt as doubt:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            said, calls = _settle(doubt, asked, read, [asked])
    if calls:
        said.append("This call works:" if len(calls) == 1 else "Each of these calls works:")
        said += [_written(os.fspath(path), call) for call in calls[:4]]
    raise InputError("\n".join(said))


def _settle(
    doubt: Doubt, asked: Arguments, read: Callable[[Arguments], object], tried: list[Arguments]
) -> tuple[list[str], list[Arguments]]:
    """Try a doubt's options, through any further doubts. Return what to say, and what worked."""
    further: list[str] = []
    calls: list[Arguments] = []
    for option in doubt.options:
        call = asked | option
        call |= {k: {**(asked[k] or {}), **option[k]} for k in ("where", "codes") if k in option}
        if call in tried or len(tried) > _TRIALS:
            continue
        tried.append(call)
        try:
            read(call)
            calls.append(call)
        except Doubt as another:
            said, found = _settle(another, call, read, tried)
            further, calls = further or (said if found else []), calls + found
        except InputError:
            continue
        if calls and not doubt.every:
            break
    return [f"{doubt} {doubt.cure if calls else ''}".strip(), *further], calls


def _written(path: str, call: Arguments) -> str:
    plain = call | {"start": call["start"] and str(call["start"])}
    plain["freq"] = getattr(call["freq"], "freqstr", call["freq"])
    given = (f", {name}={value!r}" for name, value in plain.items() if value is not None)
    return f"    ts.read_series({path!r}{''.join(given)})"


def _read(sheets_of: Callable[..., dict[str, Grid]], asked: Arguments) -> pd.Series:
    column, dayfirst, weeks = asked["column"], asked["dayfirst"], asked["weeks"]
    step = None if asked["freq"] is None else calendar.offset(asked["freq"])
    sheet = None if asked["sheet"] is None else str(asked["sheet"])
    grid = pick_sheet(sheets_of(sheet, asked["decimal"]), column)
    table = select(find_table(pick_table(grid, asked["table"], column)), asked["where"] or {})
    layout = find_layout(table, column, asked["date"], weeks)
    if layout.dates is not None:
        layout = calendar.one_frequency(layout, step)

    dates, index = layout.dates, None
    if asked["start"] is not None:
        index = calendar.from_start(asked["start"], step, len(layout.values.cells), dayfirst)
        if dates is not None:
            calendar.check_agreement(index, dates, dayfirst, weeks)
    elif dates is not None:
        index = read_dates(dates, dayfirst, weeks, asked["tz"])
        index = calendar.in_local_time(index, dates, step, asked["tz"])
        if not index.is_unique:
            raise _repeated(index, layout, table, len(split_tables(grid)[0]))
    elif step is not None:
        raise InputError('The file has no dates, so freq= needs start= too, as in start="1996-01".')

    iso = dates is not None and bool(re.match(r"\d{4}-\d\d", dates.cells[0]))
    points = iso and grid.separator == "," and not grid.quoted  # as only a program writes
    values = read_values(layout.values, asked["decimal"], asked["codes"] or {}, points)
    if np.isnan(values).all():
        name = layout.name or "the series"
        raise InputError(f"Every value of {name!r} is missing. Check column=.")
    y = pd.Series(values, index, name=layout.name).sort_index()
    if index is None:
        return y
    if layout.padded:
        y = y.loc[y.first_valid_index() : y.last_valid_index()]
    if step is not None and asked["start"] is None:
        y = calendar.at_frequency(y, step)
    return calendar.on_calendar(y)


def _repeated(index: pd.DatetimeIndex, layout: Layout, table: Table, tables: int) -> Doubt:
    """Find out why a date comes twice: clocks that go back, stacked series, or several tables."""
    assert layout.dates is not None
    i = int(index.duplicated().argmax())
    first = layout.dates.places[int((index == index[i]).argmax())]
    refuse = partial(layout.dates.refuse, i)
    repeats = f"repeats the date of {layout.dates.along} {first}."
    if zones := calendar.zones_that_repeat(index):
        cure = "The clocks seem to have gone back. Name the place's zone with tz=."
        return refuse(f"{repeats} {cure}", *({"tz": zone} for zone in zones))
    rows = dict(zip(table.body.places, range(len(table.body.rows)), strict=True))
    one, other = rows[first], rows[layout.dates.places[i]]
    columns = [j for j in range(min(table.width, 100)) if j not in layout.used]
    columns = [j for j in columns if not time_named(table.heading(j))]
    columns.sort(key=lambda j: kind_of(cell(table.body.rows[one], j)) == "number")
    for j in columns:
        labels = labels_of(table, j)
        known = list(dict.fromkeys(labels))
        few = len(known) <= len(labels) / 2 and not any("." in c for c in known if is_number(c))
        if labels[one] != labels[other] and few:
            name = table.name(j)
            cure = f"Series are stacked, and {name!r} tells them apart: {listed(known)}."
            options = ({"where": {name: label}} for label in known[:3])
            return refuse(f"{repeats} {cure} Choose one with where=.", *options)
    if tables > 1:
        cure = f"The file holds {tables} tables. Choose one with table=."
        return refuse(f"{repeats} {cure}", {"table": 1})
    return refuse(
        f"{repeats} Remove one of them, or add them up. If another column completes the date, "
        "name both in date=."
    )
