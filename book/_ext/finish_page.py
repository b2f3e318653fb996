"""A Sphinx extension for the last touches to a page: in what notebooks and the theme wrote."""

import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from PIL import Image

# A dotted name after `ts`, as Pygments marks it up.
NAME = re.compile(
    r'(?<!"o">\.</span>)<span class="n">ts</span>(?:<span class="o">\.</span><span class="n">\w+'
    r"</span>){1,2}"
)
STOP = re.compile(r'<span class="math[^"]*">[^<]*</span>[.,;:?)]+')


def link_code(app: Any, page: str, html: str) -> str:
    """Link each name of the package in a listing to the API reference."""
    known = app.env.get_domain("py").objects

    def link(found: re.Match[str]) -> str:
        name = "tsteach" + re.sub("<.*?>", "", found[0])[2:]
        if name not in known:
            return found[0]
        address = app.builder.get_relative_uri(page, known[name].docname)
        return f'<a class="api" href="{address}#{known[name].node_id}">{found[0]}</a>'

    return NAME.sub(link, html)


def settle_figures(app: Any, body: BeautifulSoup) -> None:
    """Load figures when they come into view, and make a link to one land on its picture."""
    files = {name: Path(app.srcdir, source) for source, name in app.builder.images.items()}
    for image in body.select("img[src]"):
        if (file := files.get(Path(image["src"]).name)) and file.suffix == ".png":
            with Image.open(file) as picture:  # with its size known, nothing jumps as it loads
                image.attrs |= {"width": picture.width, "height": picture.height, "loading": "lazy"}
    for target in body.select(".tag_caption [id^=figure-]"):
        cell = target.find_parent(class_="tag_caption").find_previous_sibling()
        if cell and (output := cell.select_one(".cell_output:has(img)")):
            output.insert_before(target.extract())


def mend_tables(body: BeautifulSoup) -> None:
    """Give every heading of a table some text. An empty one, in a corner, is an ordinary cell."""
    for heading in body.select("th"):
        if not heading.get_text().strip():
            heading.name = "td"
        elif (formula := heading.select_one(".math")) and formula.text == heading.text.strip():
            name = body.new_tag("span", attrs={"class": "visually-hidden"})
            name.string = re.sub(r"\\[()]?|[{}]", " ", heading.get_text())
            heading.append(name)


def finish(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Rewrite the body of a page."""
    if doctree is None:
        return
    html = STOP.sub(r'<span class="with-stop">\g<0></span>', context["body"])
    body = BeautifulSoup(link_code(app, page, html), "html.parser")
    settle_figures(app, body)
    mend_tables(body)
    for work in body.select(".citation-list > .citation"):
        work["role"] = "listitem"  # docutils gives it a role that a list may not hold
    for heading in body.select("h2, h3"):
        if "★" in heading.get_text():
            heading["title"] = "A first reading can skip this."
    context["body"] = str(body)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.add_js_file("book.js")
    app.connect("html-page-context", finish, priority=550)
    return {"parallel_read_safe": True}
