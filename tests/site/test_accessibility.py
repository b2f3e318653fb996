"""What axe-core finds on a page of each kind."""

import pytest
from axe_playwright_python.sync_playwright import Axe

OPTIONS = {"resultTypes": ["violations"], "preload": False}  # it would misread an @import
PAGES = [
    "book/welcome.html",
    "notebooks/07_seasonal_arima.html",
    "notebooks/13_kalman_filter.html",
    "book/index_of_subjects.html",
    "book/api/sarima.html",
    "book/bibliography.html",
    "search.html?q=satellites",
]


@pytest.mark.parametrize(("scheme", "width"), [("light", 390), ("dark", 1400)])
@pytest.mark.parametrize("address", PAGES)
def test_axe_finds_nothing_serious(tab, site, address, scheme, width):
    with tab(site, color_scheme=scheme, viewport={"width": width, "height": 900}) as page:
        page.goto(site + address)
        page.evaluate("window.MathJax?.startup?.promise?.then(() => true)")
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        page.wait_for_timeout(500)  # the theme's colours fade in
        found = Axe().run(page, options=OPTIONS).response["violations"]
    wanted = [
        (fault["id"], len(fault["nodes"]), [node["html"][:200] for node in fault["nodes"][:3]])
        for fault in found
        if fault["impact"] in ("serious", "critical") or fault["id"] == "empty-table-header"
    ]
    assert wanted == []
