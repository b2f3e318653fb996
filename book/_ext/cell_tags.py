"""A Sphinx extension that gives the tags of notebook cells their effect on the site."""

import json
from itertools import groupby
from typing import Any

from cells import Cell, markdown, rewrite, tags, wrapped

FOLDED = {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
REVEAL = '<details class="tag_reveal"><summary>Show what happens</summary>'


def apply_tags(app: Any, page: str, source: list[str]) -> None:
    """Wrap the styled cells, and fold each run of cells that answers a prediction."""
    if app.builder.format != "html" or not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    # The student edition's empty cells are of no use on a page that cannot be typed in.
    cells = [cell for cell in json.loads(source[0])["cells"] if "".join(cell["source"]).strip()]
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = wrapped(cell)
        elif "hide-input" in tags(cell):
            cell["metadata"]["mystnb"] = FOLDED | cell["metadata"].get("mystnb", {})
    shown: list[Cell] = []
    for hidden, run in groupby(cells, lambda cell: "reveal" in tags(cell)):
        part = list(run)
        shown += [markdown(REVEAL), *part, markdown("</details>")] if hidden else part
    rewrite(source, shown)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension, and those that a course's own edited _config.yml may not list."""
    for name in ("finish_page", "gathered", "links", "lookup"):
        app.setup_extension(name)
    app.connect("source-read", apply_tags)
    return {"parallel_read_safe": True}
