"""The copies for Colab. The addresses are mocks, and nothing requests them."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from tsteach.course.prose import MARKDOWN

ROOT = Path(__file__).parents[2]
COLAB = runpy.run_path(str(ROOT / "book" / "_ext" / "for_colab.py"))
URL = "https://github.example.org/owner/book"
COPIES = "https://colab.research.google.com/github/owner/book/blob/colab-notebooks/"


def copied(text):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    return COLAB["colab_copy"](notebook, "notebooks/a.ipynb", URL, "main")["cells"][1]["source"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("> So\n>\n> $$\n> a\n> > b\n> $$\n> ends.", "> So\n>\n> $$ a \\gt b $$\n> ends."),
        ("$a <b$ and $c\n> d$", "$a \\lt b$ and $c \\gt d$"),
        ("<details><summary>Answer</summary>\n$x$", "<details><summary>Answer</summary>\n\n$x$"),
        ("[it](b.ipynb)", f"[it]({COPIES}notebooks/b.ipynb)"),
        ("[it](../book/data.md#top)", f"[it]({URL}/blob/main/book/data.md#top)"),
        ("\\$1 > \\$0, `$a<b$`, $f[x](y)$, [it](https://example.org/a), [it](#top)", None),
    ],
)
def test_markdown(text, expected):
    assert copied(text) == (expected or text)


def links(text):
    tokens = (child for token in MARKDOWN.parse(text) for child in token.children or [])
    return [token.attrs["href"] for token in tokens if token.type == "link_open"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_every_chapter(path):
    notebook = json.loads(path.read_bytes())
    copy = COLAB["colab_copy"](notebook, f"notebooks/{path.name}", URL, "main")
    nbformat.validate(copy)
    setup, *cells = copy["cells"]
    for old, new in zip(notebook["cells"], cells, strict=True):
        before = "".join(old["source"])
        if old["cell_type"] == "code":
            assert new["source"] == old["source"]
            assert 'class=\\"math\\"' not in json.dumps(new["outputs"])
            assert "../benchmarks" not in before or "%cd" in setup["source"]
            continue
        found = links(new["source"])
        assert len(found) == len(links(before))
        for link in found:
            file = re.sub(f"^{COPIES}|^{URL}/blob/main/|#.*", "", link)
            assert link.startswith(("http", "#")) and ("://" in file or (ROOT / file).exists())
    if path.name.startswith("26"):  # it reads a file from where Colab puts uploads
        assert "%cd" not in setup["source"]


def test_after_the_first_cell_a_fit_shows_its_equation_outside_html():
    program = f"""
from IPython import InteractiveShell
from IPython.utils.capture import capture_output
shell = InteractiveShell.instance()
shell.run_cell({COLAB["TYPESET"]!r}).raise_error()
with capture_output() as shown:
    shell.run_cell("tsteach.Naive().fit([1, 3, 2])").raise_error()
print([output.data.get("text/latex", "HTML") for output in shown.outputs])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT)
    assert printed.strip() == str(["HTML", r"$\displaystyle y_t = y_{t-1} + w_t$", "HTML"])
