"""What the stages hand to one another: a grid of cells, one column of it, and a doubt."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, TypeVar

from tsteach.core.errors import InputError

T = TypeVar("T")
MAX_CELLS = 50_000_000  # a workbook stores no empty cells, so its size does not bound their number
UNCALCULATED = "#UNCALCULATED "  # with its address, this stands for a formula that has no result


class Doubt(InputError):
    """A refusal that other arguments may settle.

    Each option is a change to the arguments. The user is shown the first that works, or `every`
    one if they are rival readings of the same cells. `cure` is said only if one works.
    """

    def __init__(
        self, message: str, *options: dict[str, Any], every: bool = False, cure: str = ""
    ) -> None:
        super().__init__(message)
        self.options, self.every, self.cure = options, every, cure


class Stored(str):
    """The text of a number that a workbook stored as a number, so its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    """Cells as text, each with its place in the file for the sake of messages."""

    cells: list[str]
    places: Sequence[int]
    along: str = "row"

    def refuse(self, i: int, complaint: str, *options: dict[str, Any], **how: Any) -> Doubt:
        """Return the error that points at cell i."""
        if UNCALCULATED in self.cells[i]:
            return Doubt(
                f"Cell {self.cells[i].partition(UNCALCULATED)[2]} holds a formula that "
                "has never been calculated. Open the workbook in a spreadsheet program, "
                "recalculate it, and save it again."
            )
        place = f"In {self.along} {self.places[i]}, {quote(self.cells[i])}"
        return Doubt(f"{place} {complaint}", *options, **how)

    def take(self, kept: Sequence[int]) -> "Column":
        """Return the cells at some positions."""
        return Column([self.cells[i] for i in kept], [self.places[i] for i in kept], self.along)


@dataclass(frozen=True)
class Grid:
    """The rows of a file that are not blank. They may differ in length."""

    rows: list[list[str]]
    places: Sequence[int]  # counted from 1, as an editor shows them
    separator: str | None = None
    along: str = "row"  # "column" once a table with dates across the top has been turned
    quoted: bool = False  # some numbers stand in quotation marks

    def column(self, j: int) -> Column:
        """Return column j, with an empty cell where a row is too short."""
        return Column(
            [row[j] if j < len(row) else "" for row in self.rows], self.places, self.along
        )

    def part(self, start: int, stop: int | None = None) -> "Grid":
        """Return the rows from `start` to just before `stop`."""
        return replace(self, rows=self.rows[start:stop], places=self.places[start:stop])

    def sample(self) -> list[list[str]]:
        """Return rows from both ends: fewer of them if they are wide."""
        head, tail = (
            sum(cells < 20_000 for cells in accumulate(map(len, rows))) + 1
            for rows in (self.rows[:199], self.rows[:-200:-1])
        )
        return self.rows[:head] + self.rows[max(head, len(self.rows) - tail) :]


def cell(row: list[str], j: int) -> str:
    """Return cell j of a row, which is empty if the row is too short."""
    return row[j] if j < len(row) else ""


def ends(items: list[T], n: int = 200) -> list[T]:
    """Return the first and last n items: enough to judge a form by, however long the file."""
    return items if len(items) <= 2 * n else items[:n] + items[-n:]


def fold(name: object) -> str:
    """Drop the case, accents and padding of a name, so that " Índice" matches "indice"."""
    letters = unicodedata.normalize("NFKD", str(name).casefold())
    if not letters.isascii():
        letters = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(letters.split())


def quote(text: str) -> str:
    """Quote a cell, cut to a length that suits a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str]) -> str:
    """Quote the first thirty names whole, so that any of them can be passed as an argument."""
    quoted = [repr(name) for name in names]
    return ", ".join(quoted[:30]) + (f" and {len(quoted) - 30} more" if len(quoted) > 30 else "")
