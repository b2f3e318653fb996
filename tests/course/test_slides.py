"""What a deck takes from a notebook. tests/site checks that it fits the screen."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st
from nbformat import v4

from tsteach.course import prose
from tsteach.course.slides import LINES, WHOLE, chapter_slides
from tsteach.course.student import tags

PATHS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def text(source, *names):
    return v4.new_markdown_cell(source, metadata={"tags": list(names)})


def code(source, data, *names):
    outputs = [v4.new_output("display_data", data)]
    return v4.new_code_cell(source, outputs=outputs, metadata={"tags": list(names)})


def slides(*cells):
    return chapter_slides([text("# 1. Title"), *cells])[1]


def words(slide):
    return " ".join(BeautifulSoup(slide.html, "html.parser").get_text(" ").split())


@pytest.mark.parametrize(
    "sentences",
    [
        ["**Exercise 7.1.** Find $x$.", "Is it 0.5?", "(a) Say why."],
        ["Box et al. (2015) and J. Durbin agree, e.g. Figure 7.1.", "$x_t$ does not."],
        [
            "Take $a. B$ and `c. D` and [e. F](g.ipynb) and *h. I*.",
            'He said "no."',
            "Étienne left.",
        ],
    ],
)
def test_sentences_end_where_a_reader_would_end_them(sentences):
    assert [piece.source for piece in prose.pieces(" ".join(sentences))] == sentences


@given(st.lists(st.integers(1, 80), min_size=1, max_size=20))
def test_portions_lose_nothing_and_fit(lengths):
    paragraph = " ".join(f"Some {'word ' * length}end." for length in lengths)
    portions = prose.portions(prose.sentences(prose.pieces(paragraph)))
    assert " ".join(map(prose.joined, portions)) == paragraph
    assert max(map(prose.size, portions)) <= prose.SLIDE


def test_a_numbered_equation_comes_with_its_whole_sentence_under_its_own_section():
    source = (
        "Skipped. Also\n\n$$\na = b .\n$$\n\n## 1.2 Next\n\nFar off. Some context. Then\n\n"
        "$$\nc < d, \\tag{1.1}\n$$\n\nwhere $c$ is [small](x.ipynb). Left out."
    )
    (slide,) = slides(text(source, "slide"))
    assert slide.section == "1.2 Next" and "<a" not in slide.html
    assert words(slide) == r"Some context. Then \[c < d, \tag{1.1}\] where \(c\) is small."
    assert slides(text(source)) == []


def test_a_cell_with_no_numbered_equation_gives_the_others_or_all_its_text():
    (slide,) = slides(text("We have\n\n$$\na = b.\n$$\n\nMore.", "slide"))
    assert words(slide) == r"We have \[a = b.\]"
    (slide,) = slides(text("Steps:\n\n1. One.\n2. Two.\n\n| a |\n| - |\n| b |", "slide"))
    assert words(slide) == "Steps: One. Two. a b" and "<table>" in slide.html


def test_a_long_exercise_is_continued_and_a_long_caption_is_cut():
    long = " ".join(f"This is sentence number {n} of a long text." for n in range(15))
    first, second = slides(text(f"**Exercise 1.1.** {long}", "exercise"), text("No", "solution"))
    assert words(second).startswith("Exercise 1.1, continued. This")
    assert re.findall(r"number (\d+)", first.html + second.html) == [str(n) for n in range(15)]
    (slide,) = slides(code("", {"image/png": "AAAA"}), text(f"**Figure 1.1.** {long}", "caption"))
    assert words(slide).endswith("number 3 of a long text.") and "AAAA" in slide.html


def test_a_table_of_formulas_is_divided_and_folded_code_stays_off():
    table = "| What | Call |\n| - | - |" + "".join(f"\n| row{n} | $x$ |" for n in range(6))
    found = slides(text(f"## Summary\n\nA point.\n\n{table}"))
    assert [re.findall(r"What|row\d|point", words(slide)) for slide in found] == [
        ["point"],
        ["What", "row0", "row1", "row2"],
        ["What", "row3", "row4", "row5"],
    ]
    (slide,) = slides(code("arrange()", {"text/plain": "result"}, "slide", "hide-input"))
    assert words(slide) == "result"


def test_long_code_and_tables_are_divided_and_output_stays_text():
    table = pd.DataFrame({"v": range(30)}, pd.MultiIndex.from_product([["a", "b"], range(15)]))
    source = "\n".join(f"name{n} = {n}" for n in range(40))
    found = slides(code(source, {"text/html": table.to_html()}, "slide"))
    soup = BeautifulSoup("".join(slide.html for slide in found), "html.parser")
    assert "\n".join(pre.get_text() for pre in soup.select("pre")) == source
    assert all(pre.get_text().count("\n") < LINES for pre in soup.select("pre"))
    assert [cell.get_text() for cell in soup.select("td")] == [str(n) for n in range(30)]
    assert len(soup.select("thead")) == 3 and {len(r.select("th, td")) for r in soup("tr")} == {3}
    (slide,) = slides(code("x", {"text/plain": "<b>&"}, "slide"))
    assert words(slide) == "x <b>&"


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_a_deck_has_every_figure_exercise_and_chosen_equation(path):
    cells = json.loads(path.read_bytes())["cells"]
    title, found = chapter_slides(cells)
    deck = "".join(slide.html for slide in found)
    assert title.startswith(f"{int(path.name[:2])}. ") and "<summary>" not in deck
    for cell in cells:
        source = "".join(cell["source"])
        if {"caption", *WHOLE} & set(tags(cell)):
            assert f"<strong>{source.split('**')[1]}</strong>" in deck
        if "slide" in tags(cell) and cell["cell_type"] == "markdown":
            assert all(tag in deck for tag in re.findall(r"\\tag\{.*?\}", source))
    assert deck.count('type="range"') == sum("slider" in tags(cell) for cell in cells)
