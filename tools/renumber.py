"""Put each chapter's numbers in order, and correct every reference: ``python tools/renumber.py``.

Sections, equations, figures, boxes and exercises are renumbered. References are corrected in the
text of the notebooks and pages, in the comments and strings of code, and in the answer keys. A
notebook that prints or draws a number that changed must then be run again.
"""

import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "book" / "_ext"))
from cells import markdown_cells  # noqa: E402
from numbering import Mention, markdown_references, numbered, references  # noqa: E402

WORDS = re.compile(r'""".*?"""|"[^"\n]*"|(?:^|\s)# [^\n]*', re.S)


def new_numbers(root: Path) -> dict[str, str]:
    """Return the number that each thing should have, by its present anchor."""
    numbers: dict[str, str] = {}
    for path in sorted(root.glob("notebooks/[0-9][0-9]_*.ipynb")):
        counts = Counter[str]()
        for thing in (t for cell in markdown_cells(path) for t in numbered(cell["source"])):
            if thing.anchor in numbers:
                sys.exit(f"{path.name} has {thing.kind} {thing.number} twice. Nothing was changed.")
            counts[thing.kind] += 1
            numbers[thing.anchor] = f"{int(path.name[:2])}.{counts[thing.kind]}"
    return numbers


def renumber(root: Path) -> list[Path]:
    """Rewrite the files that need it, and return them."""
    numbers = new_numbers(root)

    def corrected(text: str, mentions: Iterable[Mention]) -> str:
        places = {text.index(m.number, m.start): m for m in mentions}  # a label is found twice
        for start, old in sorted(places.items(), reverse=True):
            new = numbers.get(old.anchor, old.number)
            text = text[:start] + new + text[start + len(old.number) :]
        return text

    def prose(text: str) -> str:
        return corrected(text, [*markdown_references(text), *numbered(text)])

    def code(text: str) -> str:
        return WORDS.sub(lambda found: corrected(found[0], references(found[0])), text)

    def notebook(text: str) -> str:
        content = nbformat.reads(text, as_version=4)
        sources = [(prose if c.cell_type == "markdown" else code)(c.source) for c in content.cells]
        if sources == [cell.source for cell in content.cells]:
            return text
        for cell, source in zip(content.cells, sources, strict=True):
            cell.source = source
        return nbformat.writes(content) + "\n"

    kinds: dict[str, Callable[[str], str]] = {
        "notebooks/*.ipynb": notebook,
        "book/*.ipynb": notebook,
        "book/*.md": prose,
        "benchmarks/*.py": code,
        "tsteach/**/*.py": code,
        "tsteach/course/answers/*.toml": prose,
    }
    changes = {}
    for pattern, rewrite in kinds.items():
        for path in sorted(root.glob(pattern)):
            if (new := rewrite(old := path.read_text(encoding="utf8"))) != old:
                changes[path] = new
    for path, new in changes.items():
        path.write_text(new, encoding="utf8", newline="\n")
    return list(changes)


if __name__ == "__main__":
    print(*(path.relative_to(ROOT) for path in renumber(ROOT)), sep="\n")
