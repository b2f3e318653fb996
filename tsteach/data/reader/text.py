"""From the bytes of a text file to a grid: its encoding, its separator, its aligned columns."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from tsteach.core.errors import InputError
from tsteach.data.reader.dates import CLOCK, form_of, season_of
from tsteach.data.reader.grid import Grid, ends
from tsteach.data.reader.values import is_marked, is_missing, is_number

_ONE_COLUMN = "\x1f"  # a separator that no file uses
_BYTE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman"]
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]{3,}[!?]|N/[AD])|%|//)+ *(\w+: )?")
_WORD = re.compile(r'"[^"]*"|\*{3,}|(?:(?!\*{3})\S)+')  # 2**** is a number, then a missing one

Span = tuple[int, int]


def text_grid(data: bytes, decimal: str | None) -> Grid:
    """Split a text file into cells."""
    text = _decode(data)
    separator = _separator(text, decimal)
    if separator == " ":
        return _split_at_spaces(text)
    text = text.replace('\n""\n', "\nNA\n").replace('\n""\n', "\nNA\n")  # a lone NaN, from pandas
    reader = _rows(io.StringIO(text), separator)
    rows, places, line = [], [], 1
    try:
        for raw in reader:
            if reader.line_num > line and _swallowed_data(raw, separator):
                raise csv.Error
            row = [c.strip() for c in raw]
            if any(row):
                rows.append(row)
                places.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"In row {line}, a quotation mark is not closed, or a cell is far too long. Correct it."
        ) from None
    return Grid(
        rows, places, separator, quoted=bool(re.search(r'"[-\d.,]*[.,]\d+"', text[:100_000]))
    )


def _swallowed_data(row: list[str], separator: str) -> bool:
    """Tell a heading of several lines from an open quotation mark that took in later rows."""
    inside = (line.split(separator) for c in row for line in c.split("\n")[1:])
    return any(sum(_is_figure(c.strip()) for c in cells) > 1 for cells in inside)


def _decode(data: bytes) -> str:
    """Trust a byte-order mark, then UTF-8, and only then guess a code page."""
    encoding = next((name for mark, name in _BYTE_MARKS.items() if data.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[0:2000:2])):
        if encoding is None and high_bytes.count(0) > 0.8 * len(high_bytes):
            encoding = name
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("The file is damaged or cut short. Download it again.") from None
        text = data.decode("utf-8", errors="replace")
        strays = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) < 2 * strays:  # mostly not UTF-8
            text = data.removeprefix(codecs.BOM_UTF8).decode(_code_page(data), errors="replace")
    if re.search(r"[\x01-\x08]|^%PDF", text[:2000]):
        raise InputError("The file is not text, a workbook or parquet. Save its table as CSV.")
    if re.match(r"\W*<(!doctype|html|\?xml|table)|\s*(\[\s*)?\{\s*\"", text[:200], re.IGNORECASE):
        raise InputError("The file is a web page, XML or JSON. Download or save its table as CSV.")
    text = re.sub("[\ufeff\u200b\0\x1a]", "", text)  # invisible, and never meant
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _code_page(data: bytes) -> str:
    """Prefer Western European, since a few accented letters fit many code pages equally well."""
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
    matches = from_bytes(words, cp_isolation=_CODE_PAGES)
    fitting = [name for match in matches for name in match.could_be_from_charset]
    return "cp1252" if "cp1252" in fitting or not fitting else fitting[0]


def _rows(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _is_figure(text: str) -> bool:
    return bool(is_number(text) or form_of(text) or season_of(text) or CLOCK.fullmatch(text))


def _is_value(text: str) -> bool:
    return is_number(text.strip()) or is_missing(text.strip())


def _separator(text: str, decimal: str | None) -> str:
    """Take the separator that leaves most of the text in cells that are numbers or dates."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    lines = [line[:2000] for line in ends(text.split("\n"), 100) if line.strip()]
    lines = [line for line in lines if not _COMMENT.match(line)]
    lines = ends(lines, 100 if sum(map(len, lines)) < 100_000 else 15)

    def understood(separator: str) -> int:
        total = 0
        for line in lines:
            row = [c.strip() for c in next(_rows([line], separator))]
            figures = list(filter(_is_figure if len(row) > 1 else is_number, row))
            if separator != " ":
                figures += [c for c in row if is_marked(c) and re.search(r"\d", c)]
            total += len("".join(figures)) if separator != " " or len(figures) > 1 else 0
        return total

    # Spaces also occur inside dates and numbers, so they separate only when nothing else does.
    marked = 2 * sum(bool(re.search(r"[\t;|]|, ", line)) for line in lines) > len(lines)
    marked |= any(re.search(r"[^\W\d],[^\W\d]", line) for line in lines)  # as in date,value
    best = max([_ONE_COLUMN, "\t", ";", "|", ","] + [" "] * (not marked), key=understood)
    numbers = [i for i, line in enumerate(lines) if is_number(line.strip()) and "," in line]
    if best != _ONE_COLUMN or not numbers or decimal == ",":
        return best
    # A line such as 2020,5 is one number only under a heading that is one name.
    first = numbers[0]
    while first > 0 and all(map(_is_value, lines[first - 1].split(","))):
        first -= 1
    years = [int(lines[i][:4]) for i in numbers if re.match(r"[12]\d{3},", lines[i])]
    if len(years) == len(numbers) > 2 and len(set(years)) == max(years) - min(years) + 1 > 2:
        return ","
    return "," if first == 0 or len(next(_rows([lines[first - 1]], ","))) > 1 else best


def _split_at_spaces(text: str) -> Grid:
    """Split lines into words. Where their number misleads, go by where they stand in the line."""
    lines = {k: line.expandtabs() for k, line in enumerate(text.split("\n"), 1) if line.strip()}
    words = {k: _words(line) for k, line in lines.items()}

    def is_data(k: int) -> bool:
        figures = list(map(_is_figure, words[k][:20]))
        return not _COMMENT.match(lines[k]) and (figures[0] or 2 * sum(figures) >= len(figures))

    sample = list(filter(is_data, ends(list(lines))))
    counts = Counter(len(words[k]) for k in sample)
    width = max(counts, key=lambda n: (counts[n], n), default=0)
    spans = _column_spans([lines[k] for k in sample if len(words[k]) == width])
    # Of the comments, only the last paragraph before the data can be their heading.
    worded = [k for k in lines if sample and k < sample[0] and re.search(r"\w", lines[k])]
    paragraph = {k for n, k in enumerate(reversed(worded)) if k + n == worded[-1]}
    for k, line in lines.items():
        comment = _COMMENT.match(line)
        if len(words[k]) == width and not comment:
            continue
        if is_data(k):
            placed = _place(line, spans, strictly=True) if "  " in line else []
            words[k] = placed if sum(map(bool, placed)) == len(words[k]) else words[k]
            continue
        bare = " " * comment.end() + line[comment.end() :] if comment else line
        names, indent = _words(bare), len(bare) - len(bare.lstrip())
        inset = len(spans) > 1 and indent >= max(spans[0][1], 4) and not (comment and comment[2])
        prose = sum(map(is_number, names)) > 1
        if comment and k not in paragraph:
            words[k] = [line.strip()]
        elif len(names) == width and not inset and not any(map(is_number, names)):
            words[k] = names
        elif len(names) == width - 1 and bare.startswith('"'):  # R gives its row names no heading
            words[k] = ["", *names]
        elif spans and (inset or "  " in bare.strip()) and k in paragraph and not prose:
            words[k] = _place(bare, spans, strictly=False)
        else:
            words[k] = [line.strip()]
    kept = [k for k in words if any(words[k])]
    return Grid([words[k] for k in kept], kept, " ")


def _words(line: str) -> list[str]:
    plain = '"' not in line and "*" not in line
    return line.split() if plain else [re.sub('^"(.*)"$', r"\1", w) for w in _WORD.findall(line)]


def _column_spans(lines: list[str]) -> list[Span]:
    """Return where each column begins and ends, or nothing if they are not aligned."""
    columns = zip(*([word.span() for word in _WORD.finditer(line)] for line in lines), strict=False)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in columns]
    return spans if all(spans[j - 1][1] <= spans[j][0] for j in range(1, len(spans))) else []


def _place(line: str, spans: list[Span], strictly: bool) -> list[str]:
    """Give each word to the column that it covers most, or `strictly` the only one it touches."""
    cells = [""] * len(spans)
    for word in _WORD.finditer(line) if spans else ():
        overlaps = [min(b, word.end()) - max(a, word.start()) for a, b in spans]
        if not strictly or sum(overlap > 0 for overlap in overlaps) == 1:
            j = overlaps.index(max(overlaps))
            cells[j] = f"{cells[j]} {word[0]}".strip(' "')
    return cells
