"""A Sphinx extension that fills in the pages gathered from others, where each has a comment.

They are the formula sheet, the subject index and the list of the package's names.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from cells import BOXES, Cell, boxed, markdown_cells, raw, tags, wrapped
from numbering import label, numbered


class Entry(NamedTuple):
    """A term of the index, and one place where it occurs."""

    term: str
    defined: bool
    anchor: str  # empty in the opening of a chapter
    place: str  # as the index shows it


def entries(cells: list[Cell]) -> Iterator[Entry]:
    """Yield the index terms of a chapter, each with the section or exercise that holds it."""
    anchor, place = "", "opening"
    for cell in cells:
        if cell["source"].startswith("# "):
            place = f"ch. {cell['source'][2:].partition('.')[0]}"
        for thing in numbered(cell["source"]):
            if thing.kind in ("section", "exercise"):
                anchor, place = thing.anchor, "ex. " * (thing.kind == "exercise") + thing.number
        for key in ("defines", "index"):
            for term in cell["metadata"].get(key, []):
                yield Entry(term, key == "defines", anchor, place)


def chapters(app: Any) -> Iterator[tuple[str, list[Cell]]]:
    """Yield the address of each notebook from the page being read, and its Markdown cells."""
    for page in sorted(app.env.found_docs):
        path = Path(app.env.doc2path(page))
        if path.suffix == ".ipynb":
            address = posixpath.relpath(f"{page}.ipynb", posixpath.dirname(app.env.docname) or ".")
            yield address, markdown_cells(path)


def formula_sheet(app: Any) -> Iterator[str]:
    """Yield each chapter's boxes, and the table from its summary."""
    for address, cells in chapters(app):
        boxes = [cell for cell in cells if set(tags(cell)) & set(BOXES) and label(cell["source"])]
        if not boxes:
            continue
        title = cells[0]["source"].partition("\n")[0].lstrip("# ")
        yield f"## Chapter {title}"
        if app.builder.format == "html":
            parts = [wrapped(cell) for cell in boxes]
        else:
            parts = [part["source"] for cell in boxes for part in boxed(cell)]
        text = "\n\n".join(cell["source"] for cell in cells)
        parts += re.findall(r"^\| What \| Formula \| Call \|(?:\n\|.*)*", text, re.M)
        folder = posixpath.dirname(address)
        for part in parts:  # its links start from the chapter's folder
            yield re.sub(r"\]\((?=[\w./-]+\.(?:md|ipynb)\))", f"]({folder}/", part)


def _order(term: str) -> str:
    return re.sub(r"[^a-z0-9 ]", "", normalize("NFKD", term).casefold().replace("-", " "))


def _plain(term: str) -> str:
    return re.sub(r"([\\`*_\[\]<>$&])", r"\\\1", term)


def subject_index(app: Any) -> Iterator[str]:
    """Yield the index, letter by letter, with narrower senses under their headword."""
    places: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    short: dict[str, str] = {}
    for address, cells in chapters(app):
        for entry in sorted(entries(cells), key=lambda entry: entry.defined):
            head, _, sense = entry.term.partition(", ")
            if found := re.fullmatch(r"(.*) \((\S+)\)", head):
                head, short[found[1]] = found[1], found[2]
            shown = f"**{entry.place}**" if entry.defined else entry.place
            target = f"#{entry.anchor}" if entry.anchor else address
            places[head][sense][entry.place] = f"[{shown}]({target})"

    def line(words: str, links: dict[str, str]) -> str:
        first = sorted(links.values(), key=lambda link: "**" not in link)
        return ", ".join([_plain(words), *first])

    lines = {name: f"- {_plain(name)}, *see* {_plain(head)}" for head, name in short.items()}
    for head, senses in places.items():
        name = f"{head} ({short[head]})" if head in short else head
        rows = [line(name, senses.pop("", {}))]
        rows += [line(sense, senses[sense]) for sense in sorted(senses, key=_order)]
        lines[head] = "- " + "\n  - ".join(rows)
    letters = {
        letter or "Symbols": "\n".join(lines[head] for head in heads)
        for letter, heads in groupby(sorted(lines, key=_order), lambda h: _order(h)[:1].upper())
    }
    if app.builder.format == "html":
        yield " ".join(f"[{letter}](#index-{letter.lower()})" for letter in letters)
    for letter, items in letters.items():
        yield f"(index-{letter.lower()})=\n## {letter}"
        yield from (raw(r"\begin{indexed}")["source"], items, raw(r"\end{indexed}")["source"])


def api_names(app: Any) -> Iterator[str]:
    """Yield each page of the API reference, with the names on it."""
    pages = app.config.external_site_map[app.env.docname].child_files()
    for page in pages:
        text = Path(app.env.doc2path(page)).read_text(encoding="utf8")
        names = ", ".join(f"`ts.{name}`" for name in re.findall(r":: tsteach\.([\w.]+)", text))
        yield f"**[](/{page}.md).** {names}"
    if not pages:  # a course's own _toc.yml may not list them, and then they are sections
        for path in sorted(Path(app.srcdir, app.env.docname).glob("*.md")):
            yield "#" + path.read_text(encoding="utf8")


PARTS = {"formula sheet": formula_sheet, "subject index": subject_index, "API names": api_names}


def gather(app: Any, page: str, source: list[str]) -> None:
    """Replace a comment such as ``<!-- formula sheet -->`` with what it names."""
    for name, part in PARTS.items():
        if f"\n<!-- {name} -->" in source[0]:
            app.env.note_reread()
            source[0] = source[0].replace(f"<!-- {name} -->", "\n\n".join(part(app)))


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("source-read", gather)
    return {"parallel_read_safe": True}
