"""A Sphinx extension for the buttons that lead from a chapter to Binder, Colab and its slides.

The first two appear once ``repository.url`` is set in _config.yml. Colab's opens a copy of the
notebook, made by `for_colab`. The copies go to _build/colab, and the GitHub workflow pushes them
to a branch.
"""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from for_colab import colab_address, colab_copy
from sphinx.errors import ConfigError


def repository(config: Any) -> tuple[str, str]:
    """Return the address of the repository, which may be empty, and its branch."""
    options = config.html_theme_options
    url = (options.get("repository_url") or "").strip().rstrip("/").removesuffix(".git")
    return url, options.get("repository_branch") or "main"


def check_address(app: Any, config: Any) -> None:
    """Refuse an address that no button could use, and let the theme accept any host."""
    url, _ = repository(config)
    config.html_theme_options["repository_url"] = url
    if not url:
        return
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or parts.path.count("/") < 2:
        raise ConfigError(f"repository.url must look like https://HOST/OWNER/NAME, but is {url}")
    if not any(name in parts.netloc for name in ("github", "gitlab", "bitbucket")):
        config.html_theme_options.setdefault("repository_provider", "gitlab")


def add_buttons(app: Any, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Add the buttons to the header of a chapter."""
    if context.get("page_source_suffix") != ".ipynb":
        return
    deck = f"slides/{Path(page).name}.html"
    if Path(app.outdir, deck).exists():
        link = {"type": "link", "url": context["pathto"](deck, 1), "label": "slides-button"}
        context["header_buttons"].append({**link, "tooltip": "Slides", "icon": "fas fa-display"})
    url, branch = repository(app.config)
    if not url:
        return
    parts, file = urlsplit(url), f"{page}.ipynb"
    binder = f"https://mybinder.org/v2/git/{quote(url, safe='')}/{quote(branch, safe='')}"
    links = [("Binder", "binder.svg", f"{binder}?urlpath=lab/tree/{quote(file)}")]
    if "github" in parts.netloc:  # Colab opens notebooks from no other kind of host
        copy = Path(app.outdir).parent / "colab" / file
        notebook = colab_copy(
            json.loads(Path(app.env.doc2path(page)).read_bytes()), file, url, branch
        )
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(json.dumps(notebook, indent=1), encoding="utf8")
        links.append(("Colab", "colab.png", colab_address(url, file)))
    buttons = [
        {
            "type": "link",
            "text": name,
            "tooltip": f"Run on {name}",
            "icon": f"_static/images/logo_{logo}",
            "url": address,
        }
        for name, logo, address in links
    ]
    group = {"type": "group", "buttons": buttons, "label": "launch-buttons"}
    context["header_buttons"].append({**group, "tooltip": "Run online", "icon": "fas fa-rocket"})


def drop_repeated_scripts(
    app: Any, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Mend Jupyter Book's own launcher, whose settings come twice and raise an error in a page."""
    scripts = context["script_files"]
    scripts[:] = {(s.filename or "", s.attributes.get("body")): s for s in scripts}.values()


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("config-inited", check_address)
    app.connect("html-page-context", add_buttons, priority=500.5)  # before the theme's buttons
    app.connect("html-page-context", drop_repeated_scripts, priority=900)
    return {"parallel_read_safe": True}
