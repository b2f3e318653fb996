"""The conventions of docs/writing.md, checked on the stored notebooks."""

import json
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from cells import BOXES
from numbering import label, markdown_references
from renumber import new_numbers

ROOT = Path(__file__).parents[1]
PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
BESIDE = sorted((ROOT / "book").glob("*.ipynb"))
each_and_beside = pytest.mark.parametrize("path", PATHS + BESIDE, ids=lambda path: path.stem)


def cells(path):
    found = json.loads(path.read_text(encoding="utf8"))["cells"]
    return [
        {**cell, "text": "".join(cell["source"]), "tags": cell["metadata"].get("tags", [])}
        for cell in found
    ]


def prose(path):
    return "\n\n".join(cell["text"] for cell in cells(path) if cell["cell_type"] == "markdown")


def figures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def alt_text(cell):
    if "slider" not in cell["tags"]:
        return cell["metadata"]["mystnb"]["image"]["alt"]
    assert "nbval-ignore-output" in cell["tags"]  # its HTML holds pixels
    return re.search('alt="(.*?)"', "".join(cell["outputs"][-1]["data"]["text/html"]))[1]


def numbered(path, tag, word):
    texts = [cell["text"] for cell in cells(path) if tag in cell["tags"]]
    chapter = int(path.name[:2])
    return [text.startswith(f"**{word} {chapter}.{i}.") for i, text in enumerate(texts, 1)]


@each_notebook
def test_markup_is_what_jupyterlab_renders(path):
    assert prose(path).startswith(f"# {int(path.name[:2])}. ")
    assert not re.search(r"(```|:::)\{|\{(cite|ref|eq|doc)[:a-z]*\}`", prose(path))


@each_and_beside
def test_outputs_are_stored_and_clean(path):
    code = [cell for cell in cells(path) if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell["outputs"]):
        assert output["output_type"] != "error" and output.get("name") != "stderr"
        text = "".join(output.get("text", output.get("data", {}).get("text/plain", "")))
        assert not re.search(r"site-packages|/tmp/|/home/| at 0x|<Axes", text)
    assert path.stat().st_size < 1_300_000


@each_notebook
def test_every_figure_has_alt_text_and_a_numbered_caption(path):
    found = cells(path)
    for cell, following in pairwise(found):
        if figures(cell):
            assert figures(cell) == 1, cell["text"]
            assert len(alt_text(cell)) > 30, cell["text"]
            assert "caption" in following["tags"] or "solution" in cell["tags"], cell["text"]
    assert numbered(path, "caption", "Figure") and all(numbered(path, "caption", "Figure"))


@each_notebook
def test_every_exercise_is_numbered_and_has_a_hidden_solution(path):
    found = [cell for cell in cells(path) if "answer" not in cell["tags"]]
    assert numbered(path, "exercise", "Exercise") and all(numbered(path, "exercise", "Exercise"))
    for cell, following in pairwise(found):
        if "exercise" in cell["tags"]:
            assert "solution" in following["tags"], cell["text"]
        if "solution" in cell["tags"] and cell["cell_type"] == "markdown":
            assert re.fullmatch(r"<details>.*?</summary>\n\n.*\n\n</details>", cell["text"], re.S)
        if "solution" in cell["tags"] and cell["cell_type"] == "code":
            assert "hide-cell" in cell["tags"] and cell["metadata"]["jupyter"]["source_hidden"]


@each_and_beside
def test_last_cell_checks_the_quoted_numbers(path):
    last = cells(path)[-1]
    assert "remove-cell" in last["tags"] and "assert" in last["text"]


@each_notebook
def test_three_to_eight_boxes_are_named_and_a_table_ends_the_summary(path):
    boxes = [cell for cell in cells(path) if set(cell["tags"]) & set(BOXES)]
    assert 3 <= len(boxes) <= 8
    for box in boxes:
        assert label(box["text"])["name"] and label(box["text"])["word"].lower() in box["tags"]
    summary = re.search(r"^## Summary\n(.*?)\n## ", prose(path), re.S | re.M)[1]
    assert summary.strip().split("\n\n")[-1].startswith("| What | Formula | Call |")


@each_notebook
def test_a_heading_starts_its_cell_and_some_have_stars(path):
    texts = [cell["text"] for cell in cells(path) if cell["cell_type"] == "markdown"]
    assert [text for text in texts if re.search(r"\n#{2,3} ", text)] == []
    assert any(re.match(r"#{2,3} .* ★(\n|$)", text) for text in texts)


@each_notebook
def test_the_answer_follows_each_prediction(path):
    for cell, following in pairwise(cells(path)):
        if "predict" in cell["tags"]:
            assert "reveal" in following["tags"], cell["text"]
        if "reveal" in following["tags"]:
            assert {"predict", "reveal"} & set(cell["tags"]), following["text"]
            assert not re.match("#{2,3} ", following["text"])
            assert not set(following["tags"]) & set(BOXES), following["text"]


@each_notebook
def test_drawing_is_folded(path):
    shown = 0
    for cell in (cell for cell in cells(path) if cell["cell_type"] == "code"):
        if "hide-input" in cell["tags"]:
            assert cell["metadata"]["jupyter"]["source_hidden"]
        elif not {"hide-cell", "remove-cell"} & set(cell["tags"]):
            shown += len(re.findall(r"(?m)^.*(?:\b(?:ax|axes|fig)(?:\[.*\])?|plt)\.", cell["text"]))
    assert shown <= 8


@each_notebook
def test_a_chapter_teaches_its_subject_and_not_its_source(path):
    assert len(re.findall(r"(?i)\bthesis\b", prose(path))) <= 10


def test_numbers_are_in_order_and_every_reference_has_its_target():
    numbers = new_numbers(ROOT)
    assert [name for name, n in numbers.items() if not name.endswith(n.replace(".", "-"))] == []
    pages = [*ROOT.glob("book/*.md"), *ROOT.glob("tsteach/course/answers/*.toml")]
    texts = {path.name: path.read_text(encoding="utf8") for path in pages}
    texts |= {path.name: prose(path) for path in PATHS + BESIDE}
    cited = {(name, m.anchor) for name, text in texts.items() for m in markdown_references(text)}
    assert len(cited) > 500 and [pair for pair in cited if pair[1] not in numbers] == []


def test_one_chapter_defines_each_term():
    owners = defaultdict(set)
    for path in PATHS:
        for term in (term for cell in cells(path) for term in cell["metadata"].get("defines", [])):
            owners[re.sub(r" \(\S+\)", "", term).casefold()].add(path.stem)
    assert owners and {term: names for term, names in owners.items() if len(names) > 1} == {}


def test_contents_list_exactly_the_notebooks():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf8"))
    files = [chapter["file"] for part in contents["parts"] for chapter in part["chapters"]]
    listed = [file for file in files if file.startswith("notebooks/")]
    assert listed == [f"notebooks/{path.stem}" for path in PATHS]


def test_no_sentence_is_shared_between_chapters():
    owners = defaultdict(set)
    for path in PATHS:
        text = " ".join(re.sub(r"\$\$.*?\$\$", ". ", prose(path), flags=re.S).split())
        for sentence in re.split(r"(?<=[.?!]) ", text):
            if len(sentence.split()) >= 10:
                owners[sentence].add(path.stem)
    assert {sentence: names for sentence, names in owners.items() if len(names) > 1} == {}
