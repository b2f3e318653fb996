"""The copy of a notebook that Colab opens.

Colab lacks the package and the files beside a notebook, so a relative link leads nowhere. It
typesets no mathematics inside HTML output, and its Markdown is not quite Jupyter's.
"""

import html
import posixpath
import re
import shlex
from typing import Any
from urllib.parse import quote, urlsplit

BRANCH = "colab-notebooks"
EQUATION = r'(?s)<div class="math">\\\[(.*?)\\\]</div>'
INSTALL = """\
# Run this cell first. It installs the package, and has Colab typeset the equation of a fit.
%pip install --quiet {requirement}
"""
#: Any other notebook stays in the folder where Colab puts uploaded files.
TABLES = """\
!python -m tsteach init ~/tsteach-course
%cd -q ~/tsteach-course/{folder}
"""
TYPESET = f"""\
def _typeset(shown):
    import html, re
    from IPython.display import HTML, Math, display
    for i, part in enumerate(re.split(r'{EQUATION}', shown._repr_html_())):
        display(Math(html.unescape(part)) if i % 2 else HTML(part))
import tsteach
for _kind in (tsteach.Fit, tsteach.Selection):
    get_ipython().display_formatter.ipython_display_formatter.for_type(_kind, _typeset)"""
_PIECE = re.compile(
    r"```.*?```|`[^`]*`|\\\$"  # code and a plain dollar sign stay as they are
    r"|(?P<formula>\$\$.+?\$\$|\$(?:\\.|[^$\\])+\$)"
    r"|\]\((?P<link>[^)\s:#]+)(?P<anchor>#[^)\s]*)?\)"
    r"|(?P<summary></summary>)\n(?! *>? *\n)",
    re.S,
)


def colab_address(url: str, file: str) -> str:
    """Return the address at which Colab opens the copy of a file of the repository at `url`."""
    return (
        f"https://colab.research.google.com/github{urlsplit(url).path}/blob/{BRANCH}/{quote(file)}"
    )


def _markdown(text: str, file: str, url: str, branch: str) -> str:
    """Give links whole addresses, and leave nothing in a formula to be taken for a quote or tag."""

    def mended(piece: re.Match[str]) -> str:
        if piece["formula"]:
            margin = text[: piece.start()].rpartition("\n")[2].lstrip().startswith(">")
            line = re.sub(r" *\n *>? *" if margin else r" *\n *", " ", piece["formula"])
            return re.sub(r"([<>]) *", lambda sign: {"<": r"\lt ", ">": r"\gt "}[sign[1]], line)
        if piece["link"]:
            path = posixpath.normpath(posixpath.join(posixpath.dirname(file), piece["link"]))
            if path.endswith(".ipynb"):
                return f"]({colab_address(url, path)})"
            return f"]({url}/blob/{quote(branch)}/{path}{piece['anchor'] or ''})"
        return piece[0] + "\n" if piece["summary"] else piece[0]  # so that Markdown resumes

    return _PIECE.sub(mended, text)


def _outputs(output: dict[str, Any]) -> list[dict[str, Any]]:
    """Take the equations out of a stored HTML output, as `TYPESET` does for a new one."""
    parts = re.split(EQUATION, "".join(output.get("data", {}).get("text/html", "")))
    if len(parts) == 1:
        return [output]
    data = (
        {"text/latex": rf"$\displaystyle {html.unescape(part)}$"} if i % 2 else {"text/html": part}
        for i, part in enumerate(parts)
    )
    return [{"output_type": "display_data", "data": one, "metadata": {}} for one in data]


def colab_copy(notebook: dict[str, Any], file: str, url: str, branch: str) -> dict[str, Any]:
    """Return the copy of a notebook, which is `file` on a branch of the repository at `url`."""
    setup, cells = INSTALL.format(requirement=shlex.quote(f"git+{url}@{branch}")), []
    code = (cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code")
    if any(re.search(r"""["']\.\.[/"']""", "".join(source)) for source in code):
        setup += TABLES.format(folder=posixpath.dirname(file))
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell = {**cell, "source": _markdown("".join(cell["source"]), file, url, branch)}
        elif cell["cell_type"] == "code":
            cell = {**cell, "outputs": [new for old in cell["outputs"] for new in _outputs(old)]}
        cells.append(cell)
    first = {"cell_type": "code", "execution_count": None, "metadata": {}, "outputs": []}
    name = {"id": "colab-setup"} if notebook["nbformat_minor"] >= 5 else {}
    return {**notebook, "cells": [{**first, **name, "source": setup + TYPESET}, *cells]}
