"""The built site, as a reader's browser sees it."""

import re
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
CHAPTER = "notebooks/07_seasonal_arima"
PHONE = {"width": 375, "height": 700}
# Text outside code and typeset formulas, where no raw LaTeX should be left.
PROSE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, dl.py, mjx-container").forEach(n => n.remove());
  return article.textContent;
}"""
# What reaches past the edge of the screen, other than inside a box that scrolls.
CUT_OFF = """() => {
  const scrolls = (node) => node.tagName !== "ARTICLE" && (
    /auto|scroll/.test(getComputedStyle(node).overflowX) || scrolls(node.parentElement));
  const kinds = "p, dt, img, pre, table, input, mjx-math, a, code";
  return [...document.querySelectorAll(`article :is(${kinds})`)]
    .filter((node) => !node.matches(".headerlink"))
    .filter((node) => node.getBoundingClientRect().right > innerWidth + 1 && !scrolls(node))
    .map((node) => node.outerHTML.slice(0, 100) + node.parentElement.textContent.slice(0, 100));
}"""
# The equations that do not open at their left end.
LEFT_END_HIDDEN = """() => [...document.querySelectorAll("article div.math")].filter((box) => {
  const left = box.getBoundingClientRect().left - 1;
  const letters = [...box.querySelectorAll("mjx-c")].map((c) => c.getBoundingClientRect());
  return letters.some((letter) => letter.width && letter.left < left);
}).map((box) => box.textContent)"""
# The contrast ratio of WCAG between each piece of text and what lies behind it.
CONTRASTS = """(nodes) => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const linear = (c) => c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4;
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  const ground = (node) => {
    const colour = channels(getComputedStyle(node).backgroundColor);
    return colour[3] < 0.5 ? ground(node.parentElement) : light(colour);
  };
  return nodes.map((node) => {
    const ratio = light(channels(getComputedStyle(node).color)) / ground(node);
    return Math.max(ratio, 1 / ratio);
  });
}"""


class Links(HTMLParser):
    def __init__(self):
        super().__init__()
        self.targets, self.anchors = set(), set()

    def handle_starttag(self, tag, attributes):
        self.targets |= {value for key, value in attributes if key in ("href", "src") and value}
        self.anchors |= {value for key, value in attributes if key == "id"}


@cache
def links(path):
    found = Links()
    found.feed(re.sub(r"base64,[\w+/=]+", "", path.read_text(encoding="utf8")))
    return found


def typeset(page):
    if page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise.then(() => true)")


def test_page_renders_its_mathematics_and_figures_and_fits_a_phone(tab, site, name):
    with tab(site, viewport=PHONE) as page:
        page.goto(f"{site}{name}.html")
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        typeset(page)
        assert page.locator("article .math:not(:has(mjx-container))").count() == 0
        # MathJax shows a command that it does not know in red, and not as an error.
        assert page.locator("mjx-merror, mjx-mtext[style*='red']").all_text_contents() == []
        assert re.findall(r".{0,30}(?:\$\$|\\[(\[]|\\frac|\*\*).{0,30}", page.evaluate(PROSE)) == []
        images = "[...document.querySelectorAll('article img')]"
        page.evaluate(f"Promise.all({images}.map(i => (i.loading = 'eager') && i.decode()))")
        broken = f"{images}.filter(i => !i.naturalWidth || i.alt.length < 30).length"
        assert page.evaluate(broken) == 0
        assert page.evaluate(CUT_OFF) == []
        assert page.evaluate(LEFT_END_HIDDEN) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_internal_links_and_anchors_lead_somewhere(name):
    path, broken = HTML / f"{name}.html", []
    inside = [url for url in map(urlsplit, links(path).targets) if not url.scheme + url.netloc]
    for url in inside:
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        there = target.is_file() and target.is_relative_to(HTML.resolve())
        if not there or (url.fragment and unquote(url.fragment) not in links(target).anchors):
            broken.append(url.geturl())
    assert inside and broken == []


def test_a_solution_is_hidden_until_it_is_opened(page, site):
    page.goto(f"{site}{CHAPTER}.html")
    solution = page.locator("div.tag_solution:not(.cell) details").first
    expect(solution.locator("p").first).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("p").first).to_be_visible()
    assert "assert" not in page.locator("article").text_content().split("Further reading")[-1]


def test_a_chapter_offers_its_notebook_and_its_slides(page, site):
    page.goto(f"{site}{CHAPTER}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename.endswith(".ipynb")
    assert download.value.path().read_bytes() == (ROOT / f"{CHAPTER}.ipynb").read_bytes()
    assert f"../slides/{Path(CHAPTER).name}.html" in links(HTML / f"{CHAPTER}.html").targets


def test_a_slider_moves_by_keyboard_and_the_page_stays(page, site, with_slider):
    page.goto(address := f"{site}notebooks/{with_slider}.html")
    slider = page.locator(".tsteach-slider").first
    image, value, seen = slider.locator("img"), slider.locator("output"), set()
    slider.locator("input").focus()
    for key in ("Home", "ArrowRight", "End"):  # elsewhere on a page, an arrow turns the page
        page.keyboard.press(key)
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 400
        seen |= {image.get_attribute("src"), value.inner_text()}
    assert len(seen) == 6 and page.url == address


def test_with_scripts_off_a_slider_is_a_still_figure(tab, site, with_slider):
    with tab(site, java_script_enabled=False) as page:
        page.goto(f"{site}notebooks/{with_slider}.html")
        slider = page.locator(".tsteach-slider").first
        expect(slider.locator("input")).to_be_hidden()
        assert slider.locator("img").evaluate("image => image.naturalWidth") > 400
        assert slider.locator("img").bounding_box()["width"] > 400


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_stands_out_from_its_ground(tab, site, with_slider, scheme):
    with tab(site, color_scheme=scheme) as page:
        for name, own in ((CHAPTER, "div.math"), (f"notebooks/{with_slider}", "label")):
            page.goto(f"{site}{name}.html")
            expect(page.locator("html")).to_have_attribute("data-theme", scheme)
            for kind in ("p", "pre", "td", "th", ".tag_solution summary", own):
                assert min(page.locator(f"article {kind}").evaluate_all(CONTRASTS)) >= 4.5, kind
