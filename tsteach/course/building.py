"""`tsteach build`: the checks before a build, and the runs of Jupyter Book and TeX.

How the site and the PDF look is decided by the course's own ``_config.yml`` and ``book/_ext``.
Nothing here imports the ``book`` extra until its presence has been checked.
"""

import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tsteach.core.errors import InputError

BOOK_MODULES = (
    *("jupyter_book", "myst_nb", "sphinx_external_toc", "sphinx_book_theme"),
    *("sphinx-mathjax-offline", "sphinx_revealjs"),
)
TEX_PROGRAMS = ("xelatex", "latexmk", "kpsewhich")
#: One file from each of the packages that a small TeX installation tends to lack.
TEX_FILES = (
    "adjustbox.sty",
    "tabulary.sty",
    "pzdr.tfm",
    "FreeSerif.otf",
    "DejaVuSansMono-Oblique.ttf",
)
TEX_ADVICE = """\
  Debian or Ubuntu: sudo apt-get install latexmk texlive-xetex texlive-latex-extra \\
                        texlive-fonts-recommended fonts-freefont-otf fonts-dejavu
  macOS:            MacTeX
  Windows:          TeX Live, with its full scheme"""


def require_course(folder: Path) -> None:
    """Refuse a folder that is not a copy of the course."""
    absent = [name for name in ("_config.yml", "_toc.yml") if not (folder / name).is_file()]
    if absent:
        cause = f"it has no {' or '.join(absent)}" if folder.is_dir() else "there is no such folder"
        raise InputError(
            f"{folder} is not a course folder: {cause}. Make one with `tsteach init DIR`, and "
            "then run `tsteach build DIR`."
        )


def require_book_extra() -> None:
    """Say how to install the tools that build the book, if any is absent."""
    absent = [name for name in BOOK_MODULES if find_spec(name) is None]
    if absent:
        raise InputError(
            f"Building needs the book extra, tsteach[book], and {absent[0]} is not installed. "
            "Repeat the command that installed tsteach with [book] added: in a checkout, "
            'pip install ".[book]"'
        )


def require_tex() -> None:
    """Say what to install, if TeX or a part of it that the PDF needs is absent."""
    absent = [name for name in TEX_PROGRAMS if shutil.which(name) is None]
    if not absent:
        found = subprocess.run(["kpsewhich", *TEX_FILES], capture_output=True, check=False).stdout
        absent = [name for name in TEX_FILES if name.encode() not in found]
    if absent:
        raise InputError(
            f"The PDF needs TeX, and this machine lacks {', '.join(absent)}. Install:\n{TEX_ADVICE}"
        )


def _settings(path: Path) -> dict[str, Any]:
    import yaml

    try:
        settings = yaml.safe_load(path.read_text(encoding="utf8"))
    except (yaml.YAMLError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path} holds no settings. Delete it, and `tsteach init` restores it.")
    return settings


def _chapters(folder: Path) -> list[Path]:
    """Return the notebooks of ``_toc.yml`` in order, having checked that every page is there."""
    from sphinx_external_toc.parsing import MalformedError, parse_toc_data

    try:
        pages = parse_toc_data(_settings(folder / "_toc.yml"))
    except (MalformedError, AssertionError) as error:
        raise InputError(f"{folder / '_toc.yml'} is not a table of contents: {error}") from None
    chapters = []
    for page in pages:
        paths = (folder / f"{page}{suffix}" for suffix in ("", ".ipynb", ".md", ".rst"))
        path = next((path for path in paths if path.is_file()), None)
        if path is None:
            raise InputError(
                f"_toc.yml lists {page}, which is not in {folder}. Take it off the list, or "
                "restore it with `tsteach init`."
            )
        if path.suffix == ".ipynb":
            try:
                list(json.loads(path.read_bytes())["cells"])
            except (ValueError, LookupError, TypeError):
                raise InputError(f"{path} is damaged: it cannot be read as a notebook.") from None
            chapters.append(path)
    return chapters


def _jupyter_book(folder: Path, builder: str) -> None:
    """Run Jupyter Book with this Python, whatever is on the PATH."""
    _settings(folder / "_config.yml")
    _chapters(folder)
    (folder / "_build").mkdir(exist_ok=True)
    program = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    arguments = ["build", str(folder), "--builder", builder, "--all", "--quiet"]
    # Its warnings and errors go to stderr. The rest is a banner.
    if subprocess.run([*program, *arguments], stdout=subprocess.DEVNULL, check=False).returncode:
        raise InputError("Jupyter Book could not build the course. Its reason is above.")


def build_site(folder: Path) -> Path:
    """Build the site, and return its first page."""
    _jupyter_book(folder, "html")
    return folder / "_build" / "html" / "index.html"


def build_slides(folder: Path) -> Path:
    """Build a deck for each chapter, and return their index."""
    from tsteach.course.decks import write_decks

    title = str(_settings(folder / "_config.yml").get("title", ""))
    chapters = [path for path in _chapters(folder) if not path.match("book/departures_*")]
    return write_decks(chapters, title, folder / "_build" / "slides")


def build_pdf(folder: Path) -> Path:
    """Build the PDF, and return it. A failed run leaves the previous one in place."""
    _jupyter_book(folder, "latex")
    work, result = folder / "_build" / "latex", folder / "_build" / "pdf" / "book.pdf"
    for suffix in ("aux", "toc", "out", "log", "fdb_latexmk"):  # a failed run leaves them broken
        (work / f"book.{suffix}").unlink(missing_ok=True)
    options = ["-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error"]
    run = subprocess.run(
        [shutil.which("latexmk") or "latexmk", *options, "book.tex"],
        cwd=work,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    log = work / "book.log"
    text = (log.read_bytes() if log.exists() else run.stderr).decode(errors="replace")
    if run.returncode:
        error = re.search(r"^! .*(\n.*){0,7}", text, re.M)
        cause = error[0].strip() if error else run.stderr.decode(errors="replace")[-800:]
        advice = f"\nInstall:\n{TEX_ADVICE}" if re.search("not found|cannot be", cause) else ""
        raise InputError(f"TeX stopped, and its log is {log}\n{cause}{advice}")
    if absent := sorted(set(re.findall(r"Missing character: There is no (\S+)", text))):
        print(f"Warning: the fonts of the PDF lack {' '.join(absent)}", file=sys.stderr)
    result.parent.mkdir(exist_ok=True)
    return (work / "book.pdf").replace(result)
