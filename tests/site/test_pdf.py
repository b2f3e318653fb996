"""A short PDF, read back as text. It needs TeX and poppler's tools."""

import base64
import json
import re
import shutil
import subprocess

import pandas as pd
import pytest
from nbformat import v4

import tsteach as ts
from tsteach.course.command import main

pytestmark = pytest.mark.skipif(
    not (shutil.which("xelatex") and shutil.which("pdftotext")), reason="needs TeX and pdftotext"
)
ODD = r"50% of R&D_costs in $ #1 {x} \relax"
APPENDICES = ["book/notation", "book/index_of_subjects"]


def awkward_notebook():
    """Outputs that a lecturer's own chapter might hold."""
    index = pd.MultiIndex.from_product([["[a]", "b"], [1, 2]], names=["outer", "inner"])
    columns = pd.MultiIndex.from_product([["left", "right"], ["mean", "sd"]])
    y = ts.datasets.load("air_passengers").rename(ODD)
    shown = [
        pd.DataFrame(-1.5, index=index, columns=columns),
        pd.DataFrame({ODD: ["many words " * 30 + "lastword"], "θ₁": ["*"]}),
        pd.DataFrame(),
        ts.SARIMA((0, 1, 1), (0, 1, 1), boxcox=0).fit(y),
    ]
    with pd.option_context("display.max_colwidth", None):
        outputs = [v4.new_output("display_data", {"text/html": it._repr_html_()}) for it in shown]
    long = " + ".join(f"x_{{{n}}}" for n in range(40))
    cells = [
        v4.new_markdown_cell(f"# 99. Awkward\n\n$$\n{long} \\tag{{99.1}}\n$$"),
        v4.new_code_cell(f"name = '{'long ' * 40}'", outputs=outputs),
    ]
    return v4.writes(v4.new_notebook(cells=cells))


@pytest.fixture(scope="module")
def built(short_course, with_slider):
    folder = short_course([f"notebooks/{with_slider}", "notebooks/99_awkward", *APPENDICES])
    (folder / "notebooks" / "99_awkward.ipynb").write_text(awkward_notebook(), encoding="utf8")
    assert main(["build", str(folder), "--pdf"]) == 0
    return folder


@pytest.fixture(scope="module")
def pages(built):
    """The text of each page, by the number printed on it."""
    command = ["pdftotext", "-layout", built / "_build" / "pdf" / "book.pdf", "-"]
    texts = subprocess.run(command, capture_output=True, check=True).stdout.decode().split("\f")
    first = next(n for n, text in enumerate(texts) if re.match(r"\s*Preface\n", text))
    return dict(enumerate(texts[first:], 1))


@pytest.fixture(scope="module")
def cells(built, with_slider):
    return json.loads((built / "notebooks" / f"{with_slider}.ipynb").read_bytes())["cells"]


def tagged(cells, tag):
    return [cell for cell in cells if tag in cell["metadata"].get("tags", [])]


def test_no_glyph_is_missing_and_nothing_runs_into_the_margin(built):
    log = (built / "_build" / "latex" / "book.log").read_text(encoding="utf8", errors="replace")
    assert "Output written" in log and "Missing character" not in log
    assert re.findall(r"Hyper reference `[^']*:at-[^']*", log.replace("\n", "")) == []
    assert [w for w in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log) if float(w) > 10] == []


def test_exercises_and_solutions_are_apart_and_point_to_each_other(pages, cells, with_slider):
    text, chapter = "".join(pages.values()), int(with_slider[:2])
    forward = [int(number) for number in re.findall(r"Solution on page (\d+)", text)]
    back = [int(number) for number in re.findall(r"Exercise [\d.]+ \(page (\d+)\)", text)]
    assert len(forward) == len(back) == len(tagged(cells, "exercise"))
    assert max(back) < min(forward)
    for number, (asked, solved) in enumerate(zip(back, forward, strict=True), 1):
        assert f"Exercise {chapter}.{number}." in pages[asked]
        assert f"Exercise {chapter}.{number} (page" in pages[solved]
    assert "answer = None" not in text and "<details>" not in text


def test_numbers_are_those_of_the_notebook(pages, cells):
    text, source = "".join(pages.values()), "\n".join("".join(cell["source"]) for cell in cells)
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "99. Awkward" in lines and "Trends & cycles" in lines
    assert not re.search(r"chapter\s+(one|\d+)\s*\n\s*\d+\. [A-Z]", text, re.I)
    for heading in re.findall(r"^## (\d+\.\d+ \w+)", source, re.M):
        assert any(line.startswith(heading) for line in lines)
    for number in [*re.findall(r"\\tag\{(.*?)\}", source), "99.1"]:
        assert re.search(rf"  \({number}\)$", text, re.M), number


def test_a_slider_is_its_still(built, cells):
    still = base64.b64decode(
        "".join(tagged(cells, "slider")[0]["outputs"][-1]["data"]["image/png"])
    )
    work = built / "_build" / "latex"
    (file,) = [path for path in work.glob("*.png") if path.read_bytes() == still]
    assert file.name in (work / "book.tex").read_text(encoding="utf8")


def test_tables_and_fits_keep_their_text(pages):
    text = " ".join("".join(pages.values()).replace("−", "-").split())
    assert f"fitted to {ODD}" in text and text.count(ODD) == 2
    assert "[a] 1 -1.5 -1.5 -1.5 -1.5 2 -1.5" in text and "lastword" in text
    assert "ma1 -0.4018" in text


def test_an_error_of_tex_is_shown_and_the_last_pdf_survives(built, capfd):
    before = (built / "_build" / "pdf" / "book.pdf").read_bytes()
    broken = shutil.copytree(built, built.parent / "broken")
    (broken / "_toc.yml").write_text("format: jb-book\nroot: book/welcome\n")
    (broken / "book" / "welcome.md").write_text("# Title\n\n$\\nosuchcommand$\n")
    assert main(["build", str(broken), "--pdf"]) == 1
    assert "Undefined control sequence" in capfd.readouterr().err
    assert (broken / "_build" / "pdf" / "book.pdf").read_bytes() == before
