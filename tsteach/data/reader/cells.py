"""From a file to a grid of text: unpack it, see what kind it is, and pick the sheet."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from tsteach.core.errors import InputError
from tsteach.data.reader import workbook
from tsteach.data.reader.grid import Doubt, Grid, ends, fold, listed
from tsteach.data.reader.table import kind_of
from tsteach.data.reader.text import text_grid

MAX_BYTES = 100_000_000
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def read_sheets(path: Path, sheet: str | None, decimal: str | None) -> dict[str, Grid]:
    """Read a file by what it holds, whatever its name ends in."""
    try:
        if not path.is_file():
            raise InputError(f"There is no file {str(path)!r}. Check its name and its folder.")
        _check_size(path.stat().st_size, "The file is")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file {str(path)!r} cannot be opened: {error.strerror}.") from error
    sheets = _sheets(data, sheet, decimal, depth=0)
    if sheet is not None and "" in sheets:
        message = "This is not a workbook, so it has no sheets. Leave out sheet=."
        raise Doubt(message, {"sheet": None})
    return sheets


def _check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} {size / 1e6:,.1f} MB, and the limit is {MAX_BYTES / 1e6:g} MB. "
            "Save the dates and the one series that you need in a file of their own."
        )


def _sheets(data: bytes, sheet: str | None, decimal: str | None, depth: int) -> dict[str, Grid]:
    """Read the sheet that was asked for, or else all of them. Text is one sheet with no name."""
    if depth > 2:
        raise InputError("The file holds archives within archives. Unpack it first.")
    unpack = next((opener for mark, opener in _PACKERS.items() if data.startswith(mark)), None)
    if not (unpack or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"))):
        return {"": text_grid(data, decimal)}
    try:
        if unpack:
            data = unpack(io.BytesIO(data)).read(MAX_BYTES + 1)
            _check_size(len(data), "Unpacked, the file is over")
            return _sheets(data, sheet, decimal, depth + 1)
        if data.startswith(b"PAR1"):
            return {"": workbook.read_parquet(data)}
        if not data.startswith(b"PK"):
            return workbook.read_xls(data, sheet)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(item.file_size for item in archive.infolist()), "Unpacked, the file is")
            names = archive.namelist()
            if "content.xml" in names:
                return workbook.read_ods(archive.read("content.xml"), sheet)
            if "[Content_Types].xml" in names:
                return workbook.read_xlsx(data, archive, sheet)
            return _members(archive, sheet, decimal, depth + 1)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways, deep in other libraries
        raise InputError(
            "The file is damaged, locked by a password, or not an xlsx, xls or ods workbook. "
            "Download it again, or open it and save it as CSV."
        ) from error


def _members(
    archive: zipfile.ZipFile, sheet: str | None, decimal: str | None, depth: int
) -> dict[str, Grid]:
    """Read an archive's only file, or else treat its files as the sheets of a workbook."""
    names = [n for n in archive.namelist() if n[-1] != "/" and PurePosixPath(n).name[0] != "."]
    if len(names) == 1:
        return _sheets(archive.read(names[0]), None if sheet in names else sheet, decimal, depth)
    sheets: dict[str, Grid] = {}
    for name in names:
        with suppress(InputError):  # a PDF of notes, say
            inner = _sheets(archive.read(name), None, decimal, depth)
            sheets |= {f"{name}/{k}" if len(inner) > 1 else name: inner[k] for k in inner}
    if not sheets:
        raise InputError(f"No file in the archive holds a table. There are {listed(names)}.")
    return {name: sheets[name] for name in workbook.chosen(dict.fromkeys(sheets, True), sheet)}


def pick_sheet(sheets: dict[str, Grid], column: object) -> Grid:
    """Take the only sheet with figures, or the only one of those with the column asked for."""
    names = [
        name
        for name, grid in sheets.items()
        if len(sheets) == 1 or sum("number" in map(kind_of, row) for row in ends(grid.rows)) > 1
    ]
    if len(names) > 1 and column is not None:
        tops = {name: {fold(c) for row in sheets[name].rows[:50] for c in row} for name in names}
        names = [name for name in names if fold(column) in tops[name]] or names
    if len(names) > 1:
        message = f"Several sheets or files hold numbers: {listed(names)}. Choose one with sheet=."
        raise Doubt(message, *({"sheet": name} for name in names[:5]))
    return sheets[names[0]] if names else next(iter(sheets.values()))
