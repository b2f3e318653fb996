"""A Sphinx extension that writes, for each page, what the previews and the search need of it.

Both are scripts under _lookup, and not JSON, because a page opened as a file may load only those.
They are read by book/_static/previews.js and search.js.
"""

import copy
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from cells import BOXES, markdown_cells
from gathered import entries

NUMBERED = re.compile(rf"^(section|equation|figure|exercise|{'|'.join(BOXES)})-\d+-\d+$")
TEMPLATES = str(Path(__file__).parents[1] / "_templates")
#: Pages that only repeat others, and would double every result of a search.
GATHERED = ("book/formulas", "book/index_of_subjects", "book/api")


def previewed(target: Tag) -> list[Tag | None]:
    """Return the elements that stand for a numbered thing in its preview."""
    kind = target["id"].partition("-")[0]
    if kind == "section":
        return [target.parent.find("h2"), target.parent.find("p", recursive=False)]
    if kind == "equation":
        return [target.find_next("div", class_="math")]
    if kind == "figure":
        return [target.find_next("img"), target.find_next("div", class_="tag_caption")]
    return [target.find_parent("div", class_=f"tag_{kind}") or target.parent]


def previews(body: BeautifulSoup) -> Iterator[tuple[str, str]]:
    """Yield the anchor and the HTML of each preview."""
    for target in body.find_all(id=NUMBERED):
        holder = body.new_tag("div")
        holder.extend(copy.copy(part) for part in previewed(target) if part)
        for mark in holder.select(".headerlink"):
            mark.decompose()
        for link in holder.select("a"):
            link.unwrap()
        for named in holder.select("[id]"):
            del named["id"]
        yield target["id"], holder.decode_contents()


def _words(element: Tag) -> str:
    return " ".join(element.get_text().split())


def passages(body: BeautifulSoup, terms: dict[str, dict[str, list[str]]]) -> Iterator[dict]:
    """Yield each box, entry of the API and section, with its own words. This uses up ``body``."""
    for unread in body.select("script, style, summary, .headerlink, .viewcode-link, .cell_output"):
        unread.extract()
    for formula in body.select(".math"):
        formula.string = " … "
    for box in body.select(", ".join(f"div.tag_{kind}" for kind in BOXES)):
        if (target := box.find(id=NUMBERED)) and box.strong:
            title = _words(box.strong.extract())
            yield {"anchor": target["id"], "title": title, "text": _words(box), "box": True}
    for name in reversed(body.select("dl.py > dt[id]")):
        title = name["id"].replace("tsteach.", "ts.", 1)
        yield {"anchor": name["id"], "title": title, "text": _words(name.parent.extract().dd)}
    for section in reversed(body.select("section[id]")):  # the innermost first
        if heading := section.extract().find(re.compile(r"^h\d$")):
            number = section.find("span", id=NUMBERED, recursive=False)
            anchor = number["id"] if number and number["id"].startswith("section") else None
            found = terms.get("" if heading.name == "h1" else anchor, {})
            title = _words(heading.extract())
            text = _words(section)
            yield {"anchor": anchor or section["id"], "title": title, "text": text, **found}


def write(app: Any, kind: str, page: str, content: Any) -> None:
    """Write a script that adds a page's content to a table of the window."""
    path = Path(app.outdir, "_lookup", kind, f"{page}.js")
    path.parent.mkdir(parents=True, exist_ok=True)
    script = f"(window.{kind} ??= {{}})[{json.dumps(page)}] = {json.dumps(content)};\n"
    path.write_text(script, encoding="utf8")


def record(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Write the two scripts of a page, or tell the search page which scripts there are."""
    if page == "search":
        context["searched"] = sorted(app.env.found_docs - set(GATHERED))
    if doctree is None:
        return
    body = BeautifulSoup(context["body"], "html.parser")
    write(app, "previews", page, dict(previews(body)))
    terms: dict[str, dict[str, list[str]]] = {}
    path = Path(app.env.doc2path(page))
    for entry in entries(markdown_cells(path)) if path.suffix == ".ipynb" else []:
        key = "defines" if entry.defined else "index"
        terms.setdefault(entry.anchor, {}).setdefault(key, []).append(entry.term)
    title = app.env.titles[page].astext()
    write(app, "passages", page, {"title": title, "passages": list(passages(body, terms))})


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.set_html_assets_policy("always")  # a preview may bring mathematics to any page
    app.add_js_file("previews.js")
    app.connect("config-inited", lambda _, config: config.templates_path.append(TEMPLATES))
    app.connect("html-page-context", record, priority=600)
    return {"parallel_read_safe": True}
