"""A Sphinx extension that turns "(13.4)", "section 9.2" and `ts.acf` into links, site and PDF.

A chapter's numbered things become Sphinx's own labels, so a reference to nothing is a warning.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from docutils import nodes
from numbering import HEADING, LABEL, TAG, anchor, references
from sphinx import addnodes

UNLINKED = (
    *(nodes.FixedTextElement, nodes.literal, nodes.math, nodes.raw, nodes.title, nodes.reference),
    *(addnodes.pending_xref, nodes.citation),
)


def numbered_nodes(doctree: nodes.document) -> Iterator[tuple[str, str, nodes.Element]]:
    """Yield the kind, the number and the node of everything that is numbered."""
    for section in doctree.findall(nodes.section):
        if found := HEADING.match(section[0].astext()):
            yield "section", found["number"], section
    for formula in doctree.findall(nodes.math_block):
        for number in TAG.findall(formula.astext()):
            yield "equation", number, formula
    for bold in doctree.findall(nodes.strong):
        found = LABEL.fullmatch(bold.astext())
        if found and bold.parent.astext().startswith(found[0]):
            yield found["word"], found["number"], bold


def mark_targets(app: Any, doctree: nodes.document) -> None:
    """Label what this chapter numbers. Another page, like the formula sheet, only repeats it."""
    title = doctree.next_node(nodes.title)
    labels = app.env.get_domain("std").anonlabels
    for kind, number, node in list(numbered_nodes(doctree)):
        if not title or not title.astext().startswith(f"{number.partition('.')[0]}. "):
            continue
        name = anchor(kind, number)
        # The LaTeX writer drops a target that starts with "equation-".
        place = f"at-{name}" if app.builder.format == "latex" else name
        labels[name] = app.env.docname, place
        target, before = nodes.target("", "", ids=[place]), node.previous_sibling()
        node["is_label"] = kind != "section"
        if kind == "section":
            node["ids"].append(place)
        elif kind == "equation" and isinstance(before, nodes.paragraph):
            before.append(target)  # by itself it would take a line of the PDF
        else:
            node.parent.insert(node.parent.index(node), target)


def linkable(node: nodes.Node) -> bool:
    """Say whether a link may stand where a node is."""
    return node is None or (
        not isinstance(node, UNLINKED) and not node.get("is_label") and linkable(node.parent)
    )


def with_links(text: str, page: str) -> Iterator[nodes.Node]:
    """Cut plain text into words and references."""
    done = 0
    for mention in references(text):
        yield nodes.Text(text[done : mention.start])
        yield addnodes.pending_xref(
            "",
            nodes.inline("", text[mention.start : mention.end]),
            **{"refdomain": "std", "reftype": "ref", "refdoc": page},
            **{"reftarget": mention.anchor, "refexplicit": True, "refwarn": True},
        )
        done = mention.end
    yield nodes.Text(text[done:])


def link_numbers(app: Any, doctree: nodes.document) -> None:
    """Link each reference. One may run over the end of a line, so neighbouring texts are joined."""
    for parent in list(doctree.findall(nodes.TextElement)):
        if not linkable(parent):
            continue
        children: list[nodes.Node] = []
        for plain, run in groupby(parent.children, lambda child: isinstance(child, nodes.Text)):
            part = list(run)
            children += with_links("".join(part), app.env.docname) if plain else part
        parent[:] = children


def link_names(app: Any, doctree: nodes.document) -> None:
    """Link code that starts with a name of the package to that name in the API reference."""
    for code in list(doctree.findall(nodes.literal)):
        found = re.match(r"ts\.(\w+(?:\.\w+)*)", code.astext())
        if found and linkable(code.parent):
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"tsteach.{found[1]}"}
            link = addnodes.pending_xref("", code.deepcopy(), refdoc=app.env.docname, **target)
            code.parent.replace(code, link)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    for step in (mark_targets, link_numbers, link_names):
        app.connect("doctree-read", step)
    return {"parallel_read_safe": True}
