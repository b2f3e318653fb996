"""What goes on the slides of a chapter. The rules are the "Slide" row of docs/writing.md."""

import copy
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from math import ceil
from typing import Any, TypeVar

from bs4 import BeautifulSoup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tsteach.course import prose
from tsteach.course.prose import Piece
from tsteach.course.student import Cell, tags

Item = TypeVar("Item")
#: The most that a slide holds: characters of a caption, lines of code or output, rows of a table.
CAPTION, LINES, ROWS = 190, 18, 11
#: The characters of LaTeX that fit on a line.
FORMULA = 100
#: The tags of the cells that a deck takes whole, and the kind of slide that each makes.
WHOLE = {"predict": "predict", "exercise": "exercise"} | dict.fromkeys(
    ("definition", "result", "algorithm"), "box"
)
#: The rows of a summary's table that fit on a slide.
FORMULAS = 4


@dataclass(frozen=True)
class Slide:
    """One slide. Its kind is also its CSS class."""

    section: str
    kind: str
    html: str


def render(markdown: str, inline: bool = False) -> str:
    """Turn Markdown into HTML. A deck stands alone, so links and pictures become their text."""
    html = (prose.MARKDOWN.renderInline if inline else prose.MARKDOWN.render)(markdown)
    soup = BeautifulSoup(html, "html.parser")
    for link in soup.select("a"):
        link.unwrap()
    for picture in soup.select("img"):
        picture.replace_with(str(picture.get("alt", "")))
    for formula in soup.select(".math"):
        tex, within = formula.get_text().strip(), "inline" in formula["class"]
        formula.string = rf"\({tex}\)" if within and formula.name == "span" else rf"\[{tex}\]"
    return str(soup)


def _text(value: str | list[str]) -> str:
    return "".join(value)


def _shares(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """Divide items evenly into the fewest runs of at most this length."""
    length = ceil(len(items) / ceil(len(items) / most)) if items else 1
    return [items[start : start + length] for start in range(0, len(items), length)]


def _picture(cell: Cell, data: dict[str, Any]) -> str | None:
    """Return the HTML of an output that is a figure, with its slider if it has one."""
    if "image/png" not in data:
        return None
    if "tsteach-slider" in _text(data.get("text/html", "")):
        return _text(data["text/html"])
    alt = cell["metadata"].get("mystnb", {}).get("image", {}).get("alt", "")
    png = "".join(_text(data["image/png"]).split())
    return f'<img src="data:image/png;base64,{escape(png)}" alt="{escape(alt)}">'


def _figure(cell: Cell, caption: list[Piece]) -> Iterator[str]:
    """Yield a cell's figures, with as many whole sentences of the caption as there is room for."""
    shown: list[Piece] = []
    for sentence in prose.sentences(caption):
        if shown and prose.size([*shown, *sentence]) > CAPTION:
            break
        shown += sentence
    for output in cell.get("outputs", []):
        if picture := _picture(cell, output.get("data", {})):
            words = render(prose.joined(shown))
            yield f'<div class="picture">{picture}</div><div class="caption">{words}</div>'


def _listing(source: str) -> Iterator[tuple[str, int]]:
    """Yield code in runs that fit a slide, each with its height in lines."""
    lines = highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip().split("\n")
    while lines:
        end = len(_shares(lines, LINES)[0])
        if end < len(lines):  # a blank line near the middle is a better place to break
            blanks = [n for n in range(end // 2, LINES + 1) if not lines[n]]
            end = min(blanks, key=lambda n: abs(n - end), default=end)
        code, lines = "\n".join(lines[:end]).strip("\n"), lines[end:]
        if code:
            yield f'<pre class="source">{code}</pre>', code.count("\n") + 1


def _results(cell: Cell) -> Iterator[tuple[str, int]]:
    """Yield a cell's tables and text in the same way."""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data:
            continue
        if "text/html" not in data:
            text = _text(output.get("text", data.get("text/plain", "")))
            for run in _shares(re.sub(r"\x1b\[[\d;]*m", "", text).rstrip().splitlines(), LINES):
                printed = escape("\n".join(run))
                yield f"<pre>{printed}</pre>", len(run)
            continue
        soup = BeautifulSoup(_text(data["text/html"]), "html.parser")
        for style in soup.select("style"):
            style.decompose()
        for formula in soup.select("div.math"):  # the equation of a large fit takes two lines
            tex = formula.get_text().strip()[2:-2]
            if len(tex) > FORMULA and tex.count(" = ") == 1 and r"\begin" not in tex:
                sides = tex.replace(" = ", r" \\ = ")
                formula.string = rf"\[\begin{{gathered}}{sides}\end{{gathered}}\]"
        for merged in soup.select("tbody th[rowspan]"):  # so that a table can break at any row
            span, row = int(str(merged.attrs.pop("rowspan"))), merged.find_parent("tr")
            for below in row.find_next_siblings("tr")[: span - 1] if row else []:
                below.insert(0, soup.new_tag("th"))
        for share in _shares(range(len(soup.select("tbody tr"))), ROWS) or [range(0)]:
            part = copy.copy(soup)
            for number, row in enumerate(part.select("tbody tr")):
                if number not in share:
                    row.decompose()
            height = 1.4 * len(part.select("tr, p")) + 3 * len(part.select(".math"))
            yield f'<div class="result">{part}</div>', ceil(height)


def _code(cell: Cell) -> list[str]:
    """Return code and its results, together where they fit."""
    slides: list[str] = []
    used = 0
    listing = () if "hide-input" in tags(cell) else _listing(_text(cell["source"]))
    for html, height in (*listing, *_results(cell)):
        if not slides or used + height > LINES:
            slides, used = [*slides, ""], 0
        slides[-1] += html
        used += height + 1
    return slides


def _with_context(groups: list[list[Piece]], place: int) -> list[list[Piece]]:
    """Return the sentence of an equation, and the one before it if this says little by itself."""
    sentence, before = groups[place], groups[place - 1]
    words = prose.size([piece for piece in sentence if piece.kind == "text"])
    leans = place > 0 and not sentence[0].opens and words < prose.LINE
    plain = all(piece.kind == "text" for piece in before)
    fits = prose.size([*before, *sentence]) <= prose.SLIDE
    return [before, sentence] if leans and plain and fits else [sentence]


def _markdown(section: str, cell: Cell, parts: list[Piece]) -> Iterator[tuple[str, str]]:
    """Yield the kind and the HTML of the slides for the part of a cell within one section."""
    groups = prose.sentences(parts)
    if kind := next((WHOLE[tag] for tag in tags(cell) if tag in WHOLE), None):
        label = re.match(r"\*\*(.+?)\.?\*\*", parts[0].source, re.S)
        again = f"**{label[1]}, continued.** " if label else ""
        for number, portion in enumerate(prose.portions(groups)):
            gap = "" if portion[0].kind == "text" else "\n\n"
            yield kind, render((again + gap if number else "") + prose.joined(portion))
    elif section == "Summary":
        paragraphs: list[list[list[Piece]]] = []
        tables = [piece for piece in parts if piece.source.startswith("|")]
        for group in prose.sentences([piece for piece in parts if piece not in tables]):
            if group[0].opens and (group[0].kind == "text" or not paragraphs):
                paragraphs.append([])
            paragraphs[-1].append(group)
        for portion in (p for paragraph in paragraphs for p in prose.portions(paragraph)):
            points = (render(prose.joined(sentence)) for sentence in prose.sentences(portion))
            yield "summary", "".join(f'<div class="point">{point}</div>' for point in points)
        for heading, rule, *rows in (table.source.splitlines() for table in tables):
            for share in _shares(rows, FORMULAS):
                yield "summary", render("\n".join([heading, rule, *share]))
    elif "slide" in tags(cell):
        equations = [p for p in prose.pieces(_text(cell["source"])) if p.kind == "equation"]
        wanted = [piece for piece in equations if r"\tag" in piece.source] or equations
        places = [n for n, group in enumerate(groups) if any(piece in wanted for piece in group)]
        for run in [_with_context(groups, place) for place in places] if wanted else [groups]:
            for portion in prose.portions(run):
                yield "equation" if wanted else "words", render(prose.joined(portion))


def chapter_slides(cells: list[Cell]) -> tuple[str, list[Slide]]:
    """Return the title of a chapter, as Markdown, and its slides."""
    title = section = ""
    slides: list[Slide] = []
    for position, cell in enumerate(cells):
        if {"solution", "remove-cell", "answer", "caption"} & set(tags(cell)):
            continue
        if cell["cell_type"] == "code":
            if "slide" in tags(cell):
                slides += [Slide(section, "code", html) for html in _code(cell)]
            after = [c for c in cells[position + 1 : position + 2] if "caption" in tags(c)]
            if after or "slide" in tags(cell):
                caption = prose.pieces(_text(after[0]["source"])) if after else []
                slides += [Slide(section, "figure", html) for html in _figure(cell, caption)]
        elif cell["cell_type"] == "markdown":
            parts = prose.pieces(_text(cell["source"]))
            for heading, run in groupby(parts, lambda piece: piece.kind == "heading"):
                if not heading:
                    slides += [Slide(section, *s) for s in _markdown(section, cell, list(run))]
                    continue
                for piece in (piece for piece in run if piece.opens):
                    title, section = (title, piece.source) if title else (piece.source, "")
    return title, slides
