"""Reading, making and framing the cells of a notebook, for the extensions in this folder."""

import json
from pathlib import Path
from typing import Any

Cell = dict[str, Any]
BOXES = ("definition", "result", "algorithm")
STYLED = ("exercise", "solution", "caption", "predict", *BOXES)


def tags(cell: Cell) -> list[str]:
    """Return the tags of a cell."""
    return cell["metadata"].get("tags", [])


def markdown_cells(path: Path) -> list[Cell]:
    """Read the Markdown cells of a notebook, each with its source as one string."""
    cells = json.loads(path.read_bytes())["cells"]
    return [{**c, "source": "".join(c["source"])} for c in cells if c["cell_type"] == "markdown"]


def markdown(source: str) -> Cell:
    """Make a Markdown cell."""
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def raw(latex: str) -> Cell:
    """Make a cell that passes LaTeX through."""
    return markdown(f"~~~~~~{{raw}} latex\n\n{latex}\n~~~~~~")


def wrapped(cell: Cell) -> str:
    """Return a Markdown cell for the site: in a div of class ``tag_<name>``, if CSS needs one."""
    classes = " ".join(f"tag_{tag}" for tag in tags(cell) if tag in STYLED)
    source = "".join(cell["source"])
    return f'<div class="{classes}">\n\n{source}\n\n</div>' if classes else source


def boxed(cell: Cell) -> list[Cell]:
    """Frame a definition, a result or an algorithm for the PDF."""
    return [raw(r"\begin{statement}"), cell, raw(r"\end{statement}")]


def rewrite(source: list[str], cells: list[Cell]) -> None:
    """Replace the cells of the notebook that Sphinx is about to read."""
    named = [{**cell, "id": f"cell-{n}"} for n, cell in enumerate(cells)]
    source[0] = json.dumps({**json.loads(source[0]), "cells": named, "nbformat_minor": 5})
