"""Looking things up on the built site: links, previews, the formula sheet, the index and search."""

import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
CHAPTER = "notebooks/07_seasonal_arima"
BOXES = ("definition", "result", "algorithm")
WORDS = "[Ss]ections?|Figures?|Exercises?|Definitions?|Results?|Algorithms?"
LABELS = ".target + strong, .tag_caption strong:first-child"


@cache
def article(name):
    return BeautifulSoup((HTML / f"{name}.html").read_text(encoding="utf8"), "html.parser").article


@pytest.fixture(params=["server", "file"])
def home(request, site):
    return site if request.param == "server" else f"{HTML.as_uri()}/"


def test_every_number_and_name_of_the_package_is_a_link(name):
    text = BeautifulSoup(str(article(name)), "html.parser")
    for part in text.select(f"a, pre, script, .math, .cell_output, dl.py, {LABELS}"):
        part.replace_with("#")
    assert re.findall(rf"(?:{WORDS})\s+\d+\.\d+|\s\([1-9]\d?\.[1-9]\d?\)", text.get_text()) == []
    names = {code.get_text() for code in text.select("code") if code.get_text().startswith("ts.")}
    assert names <= {"ts.", "ts.plot", "ts.datasets", "ts.simulate"}


def test_a_name_in_a_listing_leads_to_its_page_of_the_reference():
    links = {a.get_text(): a["href"] for a in article(CHAPTER).select("pre a")}
    assert links["ts.SARIMA"] == "../book/api/sarima.html#tsteach.SARIMA"
    assert links["ts.plot.forecast"] == "../book/api/plots.html#tsteach.plot.forecast"


def test_a_reference_shows_its_equation_on_hover_and_on_focus(tab, home):
    with tab(home) as page:
        page.goto(f"{home}{CHAPTER}.html")
        link, card = (
            page.locator("article a[href*='.html#equation']:visible"),
            page.locator("#preview"),
        )
        link.first.hover()
        expect(card.locator("mjx-container")).to_contain_text(
            link.first.inner_text(), timeout=20_000
        )
        page.mouse.move(0, 0)
        expect(card).to_be_hidden()
        page.keyboard.press("Tab")
        page.locator("article a[href='#figure-7-5']").first.focus()
        expect(card).to_contain_text("Figure 7.5. Sample ACF")
        assert card.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 400
        page.keyboard.press("Escape")
        expect(card).to_be_hidden()


def test_the_answer_to_a_prediction_is_hidden_until_asked_for_or_linked_to(page, site):
    page.goto(f"{site}{CHAPTER}.html")
    answer = page.get_by_text("The estimate has gone to")
    expect(answer).to_be_hidden()
    page.locator(".tag_reveal > summary").first.click()
    expect(answer).to_be_visible()
    page.goto(f"{site}book/welcome.html")
    page.goto(f"{site}{CHAPTER}.html#figure-7-9")
    expect(page.locator("#figure-7-9 + .cell_output img")).to_be_in_viewport(timeout=20_000)


def test_figures_wait_until_they_are_near_and_drawing_is_folded(page, site):
    page.goto(f"{site}{CHAPTER}.html")
    loaded = page.locator("article img").evaluate_all("all => all.map(i => i.naturalWidth > 0)")
    assert loaded[0] and not loaded[-1]
    expect(page.locator(".tag_hide-input pre").first).to_be_hidden()


def test_the_formula_sheet_holds_every_box_and_leads_back_to_it():
    boxes = [
        cell
        for path in ROOT.glob("notebooks/*.ipynb")
        for cell in json.loads(path.read_bytes())["cells"]
        if set(BOXES) & set(cell["metadata"].get("tags", []))
    ]
    sheet = article("book/formulas").select(", ".join(f".tag_{kind}" for kind in BOXES))
    assert len(sheet) == len(boxes) > 0
    assert all(re.search(r"notebooks/.*#\w+-\d+-\d+", box.strong.a["href"]) for box in sheet)


def test_the_index_is_full_and_leads_to_sections():
    index = article("book/index_of_subjects")
    assert len(index.select("section > ul > li")) >= 300
    (entry,) = [p for p in index.select("li > p") if p.get_text().startswith("airline model")]
    assert entry.a["href"] == f"../{CHAPTER}.html#section-7-2" and entry.a.strong


@pytest.mark.parametrize(
    ("query", "place"),
    [
        ("satellites", "07_seasonal_arima.html#section-7-2"),
        ("airline model", "07_seasonal_arima.html#section-7-2"),
        ("stationarity", "01_stationarity.html#(section|definition)-1-"),
        ("PACF", "02_autocorrelation.html#(section|definition)-2-"),
        ("kalman filters", "13_kalman_filter.html#(section|algorithm)-13-"),
        ("GARCH", "11_garch.html#(section|definition)-11-"),
        ("ts.ljung_box", "api/tests.html#tsteach.ljung_box"),
    ],
)
def test_search_puts_first_the_place_that_defines_a_term(tab, home, query, place):
    with tab(home) as page:
        page.goto(f"{home}search.html?q={query}")
        first = page.locator("#passages li a").first
        expect(first).to_have_attribute("href", re.compile(place), timeout=20_000)


def test_a_query_stays_text(page, site):
    page.goto(f"{site}search.html?q=<b>zzzz</b>")
    expect(page.locator("#passages")).to_have_text("No places for “<b>zzzz</b>”.")


def test_a_reference_to_nothing_fails_the_build(short_course):
    folder = short_course(["book/api", "book/api/exercises"])
    folder = folder.rename(folder.with_name("course"))
    # As in a copy whose own contents were written when the reference was one page.
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/welcome\nchapters:\n- file: book/api"
    )

    def build(text):
        (folder / "book" / "welcome.md").write_text(f"# 1. Title\n\n## 1.1 One\n\n{text}\n")
        command = [Path(sys.executable).with_name("jupyter-book"), "build", folder, "-W", "-q"]
        return subprocess.run(command, capture_output=True, text=True)

    assert build("See section 1.1, and `ts.check`.").returncode == 0
    built = (folder / "_build" / "html" / "book" / "welcome.html").read_text(encoding="utf8")
    assert 'href="api.html#tsteach.check"' in built
    failed = build("See sections 1.1\nand 1.2.")
    assert failed.returncode and "undefined label: 'section-1-2'" in failed.stderr
