"""The Binder and Colab buttons. The addresses are mocks, and nothing requests them."""

import json
from pathlib import Path

import nbformat
import yaml
from bs4 import BeautifulSoup

from tsteach.course.command import main

ROOT = Path(__file__).parents[2]
CHAPTER = "notebooks/07_seasonal_arima"


def build(folder, url):
    settings = yaml.safe_load((folder / "_config.yml").read_text(encoding="utf8"))
    settings["repository"] = {"url": url, "branch": "term/1"}
    (folder / "_config.yml").write_text(yaml.safe_dump(settings), encoding="utf8")
    return main(["build", str(folder)])


def buttons(folder, page=CHAPTER):
    html = (folder / "_build" / "html" / f"{page}.html").read_text(encoding="utf8")
    found = BeautifulSoup(html, "html.parser").select(".dropdown-launch-buttons a")
    assert all((folder / "_build/html/notebooks" / a.img["src"]).is_file() for a in found)
    return {link.get_text().strip(): link["href"] for link in found}


def test_the_site_has_the_buttons_only_if_it_has_an_address():
    settings = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf8"))
    assert bool(buttons(ROOT)) == bool(settings["repository"]["url"])


def test_an_address_brings_both_buttons_and_a_notebook_that_sets_colab_up(short_course):
    folder = short_course([CHAPTER])
    assert build(folder, "https://github.example.org/owner/book.git") == 0
    assert buttons(folder) == {
        "Binder": "https://mybinder.org/v2/git/https%3A%2F%2Fgithub.example.org%2Fowner%2Fbook/"
        f"term%2F1?urlpath=lab/tree/{CHAPTER}.ipynb",
        "Colab": "https://colab.research.google.com/github/owner/book/blob/colab-notebooks/"
        f"{CHAPTER}.ipynb",
    }
    assert buttons(folder, "book/welcome") == {}
    copy = json.loads((folder / "_build" / "colab" / f"{CHAPTER}.ipynb").read_bytes())
    nbformat.validate(copy)
    setup, *rest = copy["cells"]
    assert "git+https://github.example.org/owner/book@term/1\n" in setup["source"]
    cells = json.loads((folder / f"{CHAPTER}.ipynb").read_bytes())["cells"]
    assert [cell["id"] for cell in rest] == [cell["id"] for cell in cells]


def test_another_host_gets_binder_alone_and_a_non_address_is_refused(short_course, capfd):
    folder = short_course([CHAPTER], "--student")
    assert build(folder, "https://example.org/owner/book") == 0
    assert list(buttons(folder)) == ["Binder"]
    assert build(folder, "owner/book") == 1
    assert "repository.url must look like" in capfd.readouterr().err
