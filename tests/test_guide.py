"""The teaching guide must agree with the notebooks."""

import json
import re
from itertools import chain
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GUIDE = (ROOT / "book" / "teaching.md").read_text(encoding="utf8")


def prose(path):
    cells = json.loads(path.read_text(encoding="utf8"))["cells"]
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def numbers(text):
    return [int(number) for number in re.findall(r"\d+", text)]


def rows(heading):
    """The body of the table whose first column has this heading."""
    table = re.search(rf"^\| {heading} \|.*?\n\n", GUIDE + "\n", re.S | re.M)[0]
    return [line.strip("|").split("|") for line in table.strip().splitlines()[2:]]


TEXTS = {int(path.name[:2]): prose(path) for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}
NEEDS = {
    chapter: sorted(
        {int(n) for n in re.findall(r"\((\d\d)_", text.split("\n## ")[0])} & set(range(chapter))
    )
    for chapter, text in TEXTS.items()
}


def test_the_map_lists_what_each_chapter_says_that_it_needs():
    titles = {chapter: text.splitlines()[0][2:] for chapter, text in TEXTS.items()}
    listed = {re.search(r"\[(.*)\]", name)[1]: numbers(needs) for name, needs in rows("Chapter")}
    assert listed == {titles[chapter]: needs for chapter, needs in NEEDS.items()}


def courses():
    weeks = [numbers(row[1]) for row in rows(r"Week \| Chapters")]
    yield "fourteen weeks", [*chain(*weeks)]
    yield "six weeks", [*chain(*(numbers(row[1]) for row in rows(r"Week \| Read")))]
    yield "on your own", [*chain(*(numbers(row[1]) for row in rows("Stage")))]
    for audience, chapters in rows("Audience"):
        yield audience.strip(), [*chain(*weeks[:9]), *numbers(chapters)]


@pytest.mark.parametrize("course", dict(courses()))
def test_no_course_uses_a_chapter_before_it_is_taught(course):
    order = dict(courses())[course]
    assert [c for i, c in enumerate(order) if not set(NEEDS[c]) <= set(order[:i])] == []


def test_the_quick_route_of_the_welcome_page_skips_nothing_that_it_needs():
    welcome = (ROOT / "book" / "welcome.md").read_text(encoding="utf8")
    route = numbers(" ".join(re.findall(r"\[\d+\]", re.search("by next week.*", welcome)[0])))
    assert route[-1] == 26
    assert [c for i, c in enumerate(route) if not set(NEEDS[c]) <= set(route[:i])] == []
