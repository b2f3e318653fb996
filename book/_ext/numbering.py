"""What a chapter numbers, and how the text refers to it. The site, tools and tests share this."""

import re
from collections.abc import Iterator
from typing import NamedTuple

NUMBER = r"[1-9]\d?\.[1-9]\d?(?!\.?\d)"
_WORD = r"\b(?P<word>[Ss]ection|Figure|Exercise|Definition|Result|Algorithm)"
_MORE = rf"(?:(?:,?\s+(?:and|or|to)\s+|,\s+|\s*[–-]\s*){NUMBER})*"
_REFERENCE = re.compile(
    rf"{_WORD}(?P<plural>s)?\s+{NUMBER}(?(plural){_MORE})|(?<![\w\]])\({NUMBER}\)"
)
# Code and mathematics hold no references, but for the words in a formula's \text{}.
_LITERAL = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|(?<!\\)\$.+?(?<!\\)\$", re.S)
#: The start of a caption, an exercise or a box, once its asterisks are off.
LABEL = re.compile(rf"{_WORD} (?P<number>{NUMBER})(?: \((?P<name>.*)\))?\.", re.S)
HEADING = re.compile(rf"(?P<number>{NUMBER}) ")
TAG = re.compile(rf"\\tag\{{(?P<number>{NUMBER})\}}")


class Mention(NamedTuple):
    """A number in a text, what kind of thing it names, and the words that belong to it."""

    kind: str
    number: str
    start: int
    end: int

    @property
    def anchor(self) -> str:
        """The name of the thing, which is also the end of its address: ``figure-7-1``."""
        return anchor(self.kind, self.number)


def anchor(kind: str, number: str) -> str:
    """Name a numbered thing."""
    return f"{kind.lower()}-{number.replace('.', '-')}"


def references(text: str) -> Iterator[Mention]:
    """Find the references in plain text. "Figures 7.1 and 7.2" is two."""
    for found in _REFERENCE.finditer(text):
        if not found["word"]:
            yield Mention("equation", found[0][1:-1], *found.span())
            continue
        for number in re.compile(NUMBER).finditer(text, *found.span()):
            start = number.start() if found["plural"] else found.start()
            yield Mention(found["word"].lower(), number[0], start, number.end())


def markdown_references(markdown: str) -> Iterator[Mention]:
    """Find the references in Markdown, the labels of captions, exercises and boxes among them."""

    def blank(literal: re.Match[str]) -> str:
        return re.sub(r"(\\text\{[^{}]*\})|.", lambda part: part[1] or "#", literal[0], flags=re.S)

    return references(_LITERAL.sub(blank, markdown))


def label(markdown: str) -> re.Match[str] | None:
    """Return the label with which a caption, an exercise or a box starts."""
    bold = re.match(r"\*\*(.*?)\*\*", markdown, re.S)
    return LABEL.match(markdown, 2, bold.end(1)) if bold else None


def numbered(markdown: str) -> Iterator[Mention]:
    """Find what a cell gives a number to."""
    if found := label(markdown):
        yield Mention(found["word"].lower(), found["number"], *found.span("number"))
    for kind, pattern in (("section", f"(?m)^## {HEADING.pattern}"), ("equation", TAG.pattern)):
        for found in re.finditer(pattern, markdown):
            yield Mention(kind, found["number"], *found.span("number"))
