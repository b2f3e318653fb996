"""Finding the references in a text, and renumbering a book."""

import nbformat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat import v4
from numbering import markdown_references
from renumber import renumber


@pytest.mark.parametrize(
    ("text", "anchors"),
    [
        ("By (13.4) and Section\n9.2.", "equation-13-4 section-9-2"),
        ("Figures 7.1, 7.2 and 7.10, 1.5.2", "figure-7-1 figure-7-2 figure-7-10"),
        ("sections 9.4 to 9.6; Result 2.1", "section-9-4 section-9-6 result-2-1"),
        ("In Exercise 7.1, 2.5 is the mean.", "exercise-7-1"),
        (r"$$x = (1.5) \text{ by (4.6)}$$", "equation-4-6"),
        ("`round(1.5)`, ($1.5$), log(1.5), (0.5), (1.05), (1.234), eq. 2.3, Table 4.1", ""),
    ],
)
def test_references_are_told_from_other_numbers(text, anchors):
    assert [mention.anchor for mention in markdown_references(text)] == anchors.split()


def write(folder, name, *cells):
    (folder / "notebooks").mkdir(exist_ok=True)
    nbformat.write(v4.new_notebook(cells=list(cells)), folder / "notebooks" / name)


def sources(folder, name):
    return [cell.source for cell in nbformat.read(folder / "notebooks" / name, 4).cells]


@settings(max_examples=10)
@given(st.lists(st.integers(1, 99), min_size=1, max_size=12, unique=True))
def test_each_reference_follows_its_target(tmp_path_factory, labels):
    def chapter(numbers):
        return [
            text
            for n in numbers
            for text in (f"## 1.{n} Title\n\n$$\nx \\tag{{1.{n}}}\n$$", f"**Figure 1.{n}.** See.")
        ]

    def citing(n):
        return [f"(1.{n}), sections 1.{n} and 1.{n}, $(1.{n})$", f"x = (1.{n})  # Figure 1.{n}"]

    folder, (prose, code) = tmp_path_factory.mktemp("book"), citing(old := labels[-1])
    write(folder, "01_a.ipynb", *map(v4.new_markdown_cell, chapter(labels)))
    write(folder, "02_b.ipynb", v4.new_markdown_cell(prose), v4.new_code_cell(code))
    renumber(folder)
    n = len(labels)
    assert sources(folder, "01_a.ipynb") == chapter(range(1, n + 1))
    assert sources(folder, "02_b.ipynb") == [
        f"(1.{n}), sections 1.{n} and 1.{n}, $(1.{old})$",
        f"x = (1.{old})  # Figure 1.{n}",
    ]
    assert renumber(folder) == []


def test_a_number_used_twice_changes_nothing(tmp_path):
    write(tmp_path, "01_a.ipynb", *(v4.new_markdown_cell("## 1.5 Title") for _ in range(2)))
    with pytest.raises(SystemExit, match=r"section 1\.5 twice"):
        renumber(tmp_path)
    assert sources(tmp_path, "01_a.ipynb") == ["## 1.5 Title"] * 2
