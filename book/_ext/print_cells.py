"""A Sphinx extension that rewrites each notebook for the PDF.

Solutions move to the end of their chapter, a figure floats with its caption, a slider becomes its
still, folded code is left out, and HTML output becomes LaTeX. The commands used here are in
book/_static/print.sty.
"""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from cells import BOXES, Cell, boxed, markdown, raw, rewrite, tags
from sphinx.util.texescape import escape

#: Roughly the characters that fit across the page in a table.
TABLE_WIDTH = 105
#: The columns that wrap, for those that do not.
WRAPPED = {"l": "A", "r": "Z"}


def words(element: Tag) -> str:
    """Return the text of an HTML element, as LaTeX."""
    text = escape(" ".join(element.get_text().split()), "xelatex")
    return re.sub(r"^\\sphinxhyphen\{\}(?=[\d.])", "$-$", text)


def table(element: Tag) -> str:
    """Turn one of pandas' tables into LaTeX, wrapping its widest columns if it needs that."""
    rows, covered = [], dict[int, int]()
    widths, longest = dict[int, int](), dict[int, int]()
    for number, row in enumerate(element.select("tr")):
        entries, column = [], 0
        for entry in row.select("th, td"):
            while covered.get(column, 0) > number:
                entries, column = [*entries, ""], column + 1
            span, text = int(entry.get("colspan", 1)), entry.get_text().strip()
            covered[column] = number + int(entry.get("rowspan", 1))
            if span == 1:
                widths[column] = max(widths.get(column, 0), len(text))
                longest[column] = max([longest.get(column, 0), *map(len, text.split())])
            spanning = rf"\multicolumn{{{span}}}{{c}}{{{words(entry)}}}"
            entries.append(words(entry) if span == 1 else spanning)
            column += span
        widths.setdefault(column - 1, 0)
        rows.append(" & ".join(entries) + r" \tabularnewline")
    if not rows:
        return ""
    natural = [widths.get(column, 0) for column in range(max(widths) + 1)]
    for most in range(max(natural), -1, -1):
        allowed = [min(w, max(most, longest.get(c, 0), 8)) for c, w in enumerate(natural)]
        if sum(allowed) + 2.5 * len(allowed) <= TABLE_WIDTH:
            break
    labels = len(element.select("tbody tr:first-child th"))
    kinds = ["l" if column < labels else "r" for column in range(len(natural))]
    columns = "".join(
        kind if room == need else f"{WRAPPED[kind]}{{{0.52 * room:.1f}em}}"
        for kind, room, need in zip(kinds, allowed, natural, strict=True)
    )
    rows.insert(len(element.select("thead tr")), r"\midrule")
    body = "\n".join(rows)
    return f"\\resulttable{{{columns}}}{{\n{body}\n}}"


def html_as_latex(html: str) -> str:
    """Convert the paragraphs, equations and tables of an output, such as a fit."""
    parts = []
    for element in BeautifulSoup(html, "html.parser").select("p, div.math, table"):
        if element.name == "table":
            parts.append(table(element))
        elif element.name == "p":
            weight = r"\bfseries " if element.strong else ""
            parts.append(rf"\resultline{{{weight}{words(element)}}}")
        else:
            tex = element.get_text().strip()[2:-2]
            wide = len(tex) > TABLE_WIDTH and tex.count(" = ") == 1 and r"\begin" not in tex
            lines = tex.replace(" = ", "\n= ").splitlines() if wide else [tex]
            parts += [rf"\resultline{{\fitted{{{line}}}}}" for line in lines]
    return "\\begin{result}\n" + "\n".join(parts) + "\n\\end{result}" if parts else ""


def outputs(cell: Cell, caption: Cell | None, folder: Path) -> Iterator[Cell]:
    """Yield the outputs of a code cell as Markdown cells. The last figure takes the caption."""
    found = [{**output, **output.get("data", {})} for output in cell["outputs"]]
    figures = [output for output in found if "image/png" in output]
    for output in found:
        if "image/png" in output:
            png = base64.b64decode("".join(output["image/png"]))
            name = f"figure-{hashlib.sha256(png).hexdigest()[:16]}.png"
            (folder / name).write_bytes(png)
            # The page is as wide as the book's usual figure, of 960 pixels.
            share = min(1, int.from_bytes(png[16:20]) / 960)
            picture = rf"\resultfigure{{{share:.2f}}}{{{name}}}"
            if caption and output is figures[-1]:
                yield from (raw(r"\begin{captioned}" + picture), caption, raw(r"\end{captioned}"))
            else:
                yield raw(picture)
        elif latex := html_as_latex("".join(output.get("text/html", ""))):
            yield raw(latex)
        elif text := "".join(output.get("text", output.get("text/plain", ""))).rstrip():
            plain = re.sub(r"\x1b\[[\d;]*m", "", text)
            yield raw(r"\begin{printed}")
            yield from (markdown(f"~~~~~~~~text\n{plain}\n~~~~~~~~"), raw(r"\end{printed}"))
    if caption and not figures:
        yield caption


def printed(cells: list[Cell], page: str, folder: Path) -> list[Cell]:
    """Return the cells of a chapter as the PDF sets them."""
    cells = [cell for cell in cells if "remove-cell" not in tags(cell)]
    text, solutions, exercise, solved = [], [], None, set()
    for position, cell in enumerate(cells):
        source, target = "".join(cell["source"]), text
        before, after = cells[max(position - 1, 0)], cells[min(position + 1, len(cells) - 1)]
        if "solution" in tags(cell) and exercise:
            target, (name, key, reference) = solutions, exercise
            if key not in solved:
                solved.add(key)
                reference.update(raw(rf"\solutionpage{{{key}}}\end{{exercise}}"))
                target.append(raw(rf"\solutionto{{{name}}}{{{key}}}"))
            source = re.sub(r"<details>\s*<summary>.*?</summary>|</details>", "", source)
        if cell["cell_type"] == "code":
            if source.strip() and "hide-input" not in tags(cell):
                target.append({**cell, "metadata": {}, "outputs": []})
            caption = markdown("".join(after["source"])) if "caption" in tags(after) else None
            target += outputs(cell, caption, folder)
        elif "exercise" in tags(cell):
            label = re.match(r"\*\*(Exercise [\w.]*\w)", source)
            key = f"{re.sub('[^a-zA-Z0-9]', '-', page)}-{position}"
            name = escape(label[1], "xelatex") if label else "Exercise"
            exercise = name, key, raw(r"\end{exercise}")
            text += [raw(rf"\begin{{exercise}}{{{key}}}"), cell, exercise[2]]
        elif set(tags(cell)) & set(BOXES):
            text += boxed(cell)
        elif "predict" in tags(cell):
            text += [raw(r"\begin{predict}"), cell, raw(r"\end{predict}")]
        elif "caption" not in tags(cell) or before["cell_type"] != "code":
            target.append({**cell, "source": source})
    return [*text, raw(r"\clearpage"), markdown("## Solutions"), *solutions] if solutions else text


def rewrite_notebook(app: Any, page: str, source: list[str]) -> None:
    """Rewrite a notebook as Sphinx reads it, if the build is of the PDF."""
    if app.builder.format != "latex" or not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    rewrite(source, printed(json.loads(source[0])["cells"], page, Path(app.outdir)))


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("source-read", rewrite_notebook)
    return {"parallel_read_safe": True}
