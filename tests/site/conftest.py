"""A browser, and the built site on loopback. Run these tests with `make test-site`."""

import functools
import http.server
import os
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import sync_playwright

from tsteach.course.command import main

ROOT = Path(__file__).parents[2]
QUIET = [
    *("--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--disable-quic"),
]


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def listed_pages():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf8"))
    chapters = [chapter for part in contents["parts"] for chapter in part["chapters"]]
    return [contents["root"], *(p["file"] for c in chapters for p in (c, *c.get("sections", [])))]


def pytest_generate_tests(metafunc):
    """A test that takes `name` runs for each page, and one that takes `chapter` for each deck."""
    pages = listed_pages()
    if "name" in metafunc.fixturenames:
        metafunc.parametrize("name", pages)
    if "chapter" in metafunc.fixturenames:
        chapters = [Path(page).name for page in pages if page.startswith("notebooks/")]
        metafunc.parametrize("chapter", chapters)


@pytest.fixture(scope="session")
def with_slider():
    """The name of the first chapter that has a slider."""
    paths = (ROOT / f"{page}.ipynb" for page in listed_pages() if page.startswith("notebooks/"))
    return next(path.stem for path in paths if b"tsteach-slider" in path.read_bytes())


@pytest.fixture(scope="session")
def site():
    handler = functools.partial(Handler, directory=ROOT / "_build" / "html")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert path, "Install Chromium, or set CHROMIUM to the path of a Chrome-like browser."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def tab(browser):
    """Open a tab that fails the test if anything is missing, or is asked of another host."""

    @contextmanager
    def opened(home, strict=True, **options):
        page, faults = (
            browser.new_page(**{"viewport": {"width": 1400, "height": 900}} | options),
            [],
        )

        def refuse(route):
            faults.append(route.request.url)
            route.abort()

        page.route(lambda url: not url.startswith(home), refuse)
        if strict:
            page.on("response", lambda answer: answer.status < 400 or faults.append(answer.url))
            page.on("pageerror", lambda error: faults.append(str(error)))
        try:
            yield page
        finally:
            page.close()
        assert faults == []

    return opened


@pytest.fixture
def page(tab, site):
    with tab(site) as page:
        yield page


@pytest.fixture(scope="session")
def short_course(tmp_path_factory):
    """Make a copy of the course that lists only some pages, in a folder with an awkward name."""

    def copy(pages, *options):
        folder = tmp_path_factory.mktemp("copy") / "año 1 & 50% [b]"
        assert main(["init", str(folder), *options]) == 0
        for path in [*folder.glob("*/*.ipynb"), *folder.glob("book/**/*.md")]:
            if path.relative_to(folder).with_suffix("").as_posix() not in ["book/welcome", *pages]:
                path.unlink()
        part = {"caption": "Trends & cycles", "chapters": [{"file": page} for page in pages]}
        contents = {"format": "jb-book", "root": "book/welcome", "parts": [part]}
        (folder / "_toc.yml").write_text(yaml.safe_dump(contents), encoding="utf8")
        return folder

    return copy
