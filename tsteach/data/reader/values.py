"""From text to numbers. One decimal mark holds for a whole column."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tsteach.core.errors import DataWarning, warn
from tsteach.core.types import Vector
from tsteach.data.reader.grid import Column, Stored, fold, listed, quote

_MISSING = {"na", "n/a", "n.a.", "#n/a", "#n/d", "<na>", "nan", "null", "none", "nd", "n/d", "n.d."}
_MISSING |= {"s/d", "s.d."}
_FILLERS = ".-*:?…–—"  # a cell of these alone, such as "." or "***", is missing too
_DASHES = {"-", "–", "—", "nil"}  # some offices mean zero by these
_MISSING_WORDS = re.compile(
    r"x|/|nat|#nv|missing|(not |un)(available|applicable|reported)|no (data|value)|suppressed|"
    r"n[./ ]? ?[acdrv]\.?|k\. ?a\.|sin datos?|no disponible|non disponible|manquant|fehlt|"
    r"\[[cuwxz]\]|\((na|d|s|x)\)|: ?[a-z]{1,3}"
)
_CODE = re.compile(r"-(9+(\.9+)?|[1-9]00+|(\d)\3\3+|3276[78])|(?=.{3})99+(\.9+)?|-?1e\+[23]\d")
_MARKED = re.compile(
    r"(?P<below>< ?)?(?P<number>.*?[\d%])(?: ?(?P<times>[kKMBT]|bn)|"
    r"(?P<flag> [bcdefnprsu]{1,3}| ?[EPRepr]| ?\([A-Za-z]{1,2}\)| ?\[[a-z]\]| ?[*†‡]{1,3}))?"
)
_POWERS = {"k": 3, "K": 3, "M": 6, "B": 9, "bn": 9, "T": 12}
_SYMBOLS = "$€£¥₡%"
_SPACES = " \u00a0\u202f\u2009"
_MARKS = {".": ",", ",": "."}  # the decimal mark, and the thousands separator that goes with it


def _grammar(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{_MARKS[mark]}'’{_SPACES}])\d{{3}}(?:(?P=by)\d{{3}})*"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    digits = rf"(?:{plain}|{grouped}(?:[{mark}]\d*)?)"
    symbol, sign = rf"[{_SYMBOLS}][{_SPACES}]?", "[-+−–]"
    before = rf"(?:{sign}?(?:{symbol})?|{symbol}{sign})"
    return re.compile(rf"{before}{digits}(?:[{_SPACES}]?[{_SYMBOLS}])?", re.ASCII)


_NUMBER = {mark: _grammar(mark) for mark in _MARKS}


def is_missing(text: str) -> bool:
    """Say whether a cell is empty or holds one of the usual marks for a missing value."""
    return not text.strip(_FILLERS) or text.lower() in _MISSING


def is_number(text: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return bool(_NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text))


def is_marked(text: str) -> bool:
    """Say whether a cell is a word for "missing", or a number with a mark: 5.2 p, 63.1M, <1."""
    found = _MARKED.fullmatch(text)
    if found and found["number"] != text and is_number(found["number"]):
        return True
    return text.lower() in _DASHES or bool(_MISSING_WORDS.fullmatch(fold(text)))


def read_values(
    column: Column, decimal: str | None, codes: Mapping[str, float | None], points: bool
) -> Vector:
    """Read a column as floats, with NaN for a missing value.

    `points` says that the file is of a kind in which 1.234 has three decimals.
    """
    cells = column.cells
    values = np.array([float(c) if isinstance(c, Stored) else np.nan for c in cells])
    typed = [
        i for i, c in enumerate(cells) if not (isinstance(c, Stored) or is_missing(c) or c in codes)
    ]
    odd = [i for i in typed if not is_number(cells[i])]
    if stray := [i for i in odd if not is_marked(cells[i])]:
        texts = dict.fromkeys(cells[i] for i in stray)
        raise column.refuse(
            stray[0],
            "is not a number. Correct it, or leave it empty if it is missing.",
            *([{"codes": texts}] if len(texts) <= 5 else []),
            cure="Or give its value with codes=, where None is missing.",
        )
    marks = {i: found for i in odd if (found := _MARKED.fullmatch(cells[i]))}
    if odd:
        words = set(odd) - set(marks)
        typed = [i for i in typed if i not in words]
    bare = [marks[i]["number"] if i in marks else cells[i] for i in typed]
    values[typed] = _numbers(replace(column.take(typed), cells=bare), decimal, points)
    _apply_marks(column, values, marks)
    if np.isinf(values).any():
        raise column.refuse(int(np.isinf(values).argmax()), "is too large to be a value.")

    settled = np.zeros(len(values), dtype=bool)
    for code, value in codes.items():
        coded = np.array([c == code for c in cells])
        if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", code):
            coded |= (values == float(code)) & ~settled
        values[coded], settled[coded] = np.nan if value is None else value, True
    _warn_of_codes(values[~settled & ~np.isnan(values)])
    gaps = [cells[i] for i in np.flatnonzero(np.isnan(values) & ~settled)]
    if dashes := [c for c in gaps if c.lower() in _DASHES]:
        warn(
            f"{len(dashes)} value(s) written {dashes[0]!r} are held as missing, but some sources "
            f"mean zero by it. Pass codes={ {dashes[0]: 0} } if this one does, or else "
            f"codes={ {dashes[0]: None} }.",
            DataWarning,
        )
    return values


def _numbers(text: Column, decimal: str | None, points: bool) -> list[float]:
    mark = decimal or _decimal_mark(text, points)
    for i, c in enumerate(text.cells):
        if (_MARKS[mark] in c or c.count(mark) > 1) and not _NUMBER[mark].fullmatch(c):
            why = "decimal= says" if decimal else "it is in other cells"
            complaint = f"is not a number if the decimal mark is {mark!r}, as {why}. Use one mark."
            raise text.refuse(i, complaint, *([{"decimal": _MARKS[mark]}] if decimal else []))
    _check_symbols(text)
    plain = str.maketrans(f"{mark}−–", ".--", f"{_MARKS[mark]}'’{_SPACES}{_SYMBOLS}")
    return [float(c.translate(plain)) for c in text.cells]


def _apply_marks(column: Column, values: Vector, marks: dict[int, re.Match[str]]) -> None:
    """Multiply 63.1M out, halve <1, and report the flags that are dropped."""
    powers = {i: _POWERS[found["times"]] for i, found in marks.items() if found["times"]}
    plain = (i for i in np.flatnonzero(abs(values) > 0) if i not in powers)
    if powers and min(powers.values()) > 3 and any(abs(values[i]) < 1000 for i in plain):
        raise column.refuse(
            next(iter(powers)), "ends in a flag, or is far larger than other values. Use one form."
        )
    for i, power in powers.items():
        values[i] = float(f"{values[i] * 10**power:.15g}")
    if bounds := [i for i, found in marks.items() if found["below"]]:
        values[bounds] /= 2
        first = column.cells[bounds[0]]
        warn(
            f"{len(bounds)} value(s) such as {first!r} are read as half of their bound. To choose "
            f"another value, or None for missing, pass codes={ {first: 0} }.",
            DataWarning,
        )
    if flagged := [i for i, found in marks.items() if found["flag"]]:
        flags = listed(sorted({marks[i]["flag"].strip() for i in flagged}))
        warn(
            f"{len(flagged)} value(s) are read without their flags ({flags}), the first in "
            f"{column.along} {column.places[flagged[0]]}. See what the source means by them.",
            DataWarning,
        )


def _decimal_mark(text: Column, points: bool) -> str:
    """Find a cell such as 0.5 or 1.234,5 that only one mark explains. 1.234 proves nothing."""
    doubtful = None
    for i, c in enumerate(text.cells):
        if "." in c or "," in c:
            marks = [mark for mark in _MARKS if _NUMBER[mark].fullmatch(c)]
            if len(marks) == 1:
                return marks[0]
            if marks and doubtful is None:
                doubtful = i
    if doubtful is not None and not (points and all("." in c for c in text.cells)):
        raise text.refuse(
            doubtful,
            "could have three decimals or a thousands separator, and no other value shows which. "
            'Say which is the decimal mark: decimal="." or decimal=",".',
            *({"decimal": mark} for mark in _MARKS),
            every=True,
        )
    return "."


def _check_symbols(text: Column) -> None:
    """Refuse 5% among plain numbers, where it could stand for 0.05, and a mix of currencies."""
    everything = "".join(text.cells)
    found = [symbol for symbol in _SYMBOLS if symbol in everything]
    if len(found) > 1 or "%" in found:
        first = next(c for c in text.cells if found[0] in c)
        for i, c in enumerate(text.cells):
            if found[0] not in c:
                raise text.refuse(i, f"is not in the same units as {quote(first)}. Use one form.")


def _warn_of_codes(values: Vector) -> None:
    """Point out a value such as -999, -200 or 9999 that lies far from all the rest."""
    distinct, counts = np.unique(values, return_counts=True)
    extremes = {x: f"{x:.12g}" for x in (*distinct[:3], *distinct[-2:]) if abs(x) > 9}
    codes = [x for x, text in extremes.items() if _CODE.fullmatch(text)]
    rest = np.setdiff1d(distinct, codes)
    if len(rest) > 10 and rest[0] in (-1, -9) and rest[1] >= 0 and counts[distinct == rest[0]] > 1:
        codes, rest = [*codes, rest[0]], rest[1:]
    if len(rest):
        far = [x for x in codes if (rest[0] > x / 2 if x < 0 else rest[-1] < x / 2)]
        if texts := [f"{x:.12g}" for x in far]:
            warn(
                f"{' and '.join(texts)} is kept as a value, but it looks like a code for a missing "
                f"one. If it is, pass codes={{{', '.join(f'{text}: None' for text in texts)}}}.",
                DataWarning,
            )
