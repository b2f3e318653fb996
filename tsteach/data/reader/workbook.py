"""From files whose cells have types (xlsx, xls, ods, parquet) to grids of text."""

import datetime
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, repeat
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from tsteach.core.errors import InputError
from tsteach.data.reader.grid import MAX_CELLS, UNCALCULATED, Doubt, Grid, Stored, fold, listed

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FORMULA = re.compile(
    rb'<c (?P<about>[^>]*?\br="(?P<at>\w+)"[^>]*)>\s*'
    rb"<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v ?/>|<v>(?P<result>[^<]*)</v>)?\s*</c>"
)


def chosen(visible: dict[str, bool], sheet: str | None) -> list[str]:
    """Name the sheet that was asked for, or else every visible one."""
    if sheet is None:
        return [name for name in visible if visible[name]]
    names = [sheet] if sheet in visible else [name for name in visible if fold(name) == fold(sheet)]
    if not names:
        message = f"sheet= must be one of {listed(visible)}, not {sheet!r}."
        raise Doubt(message, *({"sheet": name} for name in list(visible)[:5]))
    return names


def read_xlsx(data: bytes, archive: zipfile.ZipFile, sheet: str | None) -> dict[str, Grid]:
    """Read the format of Excel since 2007."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
        source = _mark_uncalculated(archive) or io.BytesIO(data)
        book = openpyxl.load_workbook(source, read_only=True, data_only=True)
        names = chosen({p.title: p.sheet_state == "visible" for p in book.worksheets}, sheet)
        for name in names:
            book[name].reset_dimensions()  # the size that a sheet declares is often wrong
        return {name: _grid(book[name].iter_rows(values_only=True)) for name in names}


def _mark_uncalculated(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """Copy a workbook with a mark for each formula that has no result, if there is one.

    A program that cannot calculate stores nothing, or stores 0 and asks for a calculation on
    opening. Either would pass for data.
    """
    parts = {name: archive.read(name) for name in archive.namelist()}
    pages = [name for name in parts if name.startswith("xl/worksheets/") and b"<f" in parts[name]]
    asks = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))

    def mark(found: re.Match[bytes]) -> bytes:
        empty = not found["result"] and (asks or b't="str"' not in found["about"])
        if not (empty or (asks and found["result"] == b"0")):
            return found[0]
        return b'<c r="%b" t="e"><v>%b</v></c>' % (found["at"], UNCALCULATED.encode() + found["at"])

    marked = parts | {name: _FORMULA.sub(mark, parts[name]) for name in pages}
    if marked == parts:
        return None
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as written:
        for name, part in marked.items():
            written.writestr(name, part)
    return copy


def read_xls(data: bytes, sheet: str | None) -> dict[str, Grid]:
    """Read the format of Excel 2003."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    names = chosen({page.name: not page.visibility for page in book.sheets()}, sheet)
    return {n: _grid([*map(value, row)] for row in book.sheet_by_name(n)) for n in names}


def read_ods(content: bytes, sheet: str | None) -> dict[str, Grid]:
    """Read an OpenDocument workbook, in which equal neighbours are stored once, with a count."""
    pages = {p.attrib[f"{_TABLE}name"]: p for p in ElementTree.XML(content).iter(f"{_TABLE}table")}

    def value(cell: ElementTree.Element, place: int) -> object:
        text = " ".join("".join(line.itertext()) for line in cell.findall("{*}p"))
        number, date = cell.get(f"{_OFFICE}value"), cell.get(f"{_OFFICE}date-value")
        if cell.get(f"{_TABLE}formula") and not (
            number or date or cell.get(f"{_OFFICE}value-type")
        ):
            return f"{UNCALCULATED}in row {place}"
        if date:
            return datetime.datetime.fromisoformat(date)
        return float(number) if number and not text.startswith(("#", "Err:")) else text

    def rows(page: ElementTree.Element) -> Iterator[list[object]]:
        place = 1
        for row in page.iter(f"{_TABLE}table-row"):
            cells: list[object] = []
            for cell in row:
                count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                cells += [value(cell, place)] * min(count, 16_384)
            while cells and cells[-1] == "":
                cells.pop()
            count = int(row.get(f"{_TABLE}number-rows-repeated", 1))
            yield from repeat(cells, count if cells else min(count, 10_000))
            place += count

    return {name: _grid(rows(pages[name])) for name in chosen(dict.fromkeys(pages, True), sheet)}


def read_parquet(data: bytes) -> Grid:
    """Read by arro3, since installing pyarrow would change how pandas stores text."""
    from arro3.io import read_parquet

    batches: Any = read_parquet(io.BytesIO(data))
    names = [re.sub(r"__index_level_\d+__", "", name) for name in batches.schema.names]

    def cells(array: Any, field: Any) -> list[Any]:
        about = field.metadata_str
        if about.get("ARROW:extension:name") != "pandas.period":
            return array.to_pylist()
        freq = json.loads(about["ARROW:extension:metadata"])["freq"]
        return list(pd.PeriodIndex.from_ordinals(array.to_pylist(), freq=freq).to_timestamp())

    rows = (zip(*map(cells, batch.columns, batch.schema), strict=True) for batch in batches)
    return _grid(chain([names], chain.from_iterable(rows)))


def _grid(raw_rows: Iterable[Any]) -> Grid:
    rows, places, cells = [], [], 0
    for place, raw in enumerate(raw_rows, 1):
        cells += len(raw) + 1
        if cells > MAX_CELLS:
            raise InputError(f"The table spans more than {MAX_CELLS:,} cells. Save part of it.")
        row = list(map(_as_text, raw))
        if any(row):
            rows.append(row)
            places.append(place)
    return Grid(rows, places)


def _as_text(value: object) -> str:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime) and not value.tzinfo:
        # Stored as a fraction of a day, so rounded.
        moment = (value + datetime.timedelta(milliseconds=5)).isoformat(" ", "milliseconds")
        return moment[:-1].removesuffix(" 00:00:00.00")
    return "" if value is None else str(value).strip()
