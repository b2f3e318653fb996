"""Run notebooks and store their outputs: ``python tools/run_notebooks.py [NN ...]``.

A notebook is rewritten only if it ran to the end and wrote nothing to stderr, so no warning,
path or progress bar reaches the book. Timings are left out, and figures are stored with a
palette, at about a third of the size.
"""

import base64
import io
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def with_palette(png: str) -> str:
    """Re-encode a base64 PNG with 256 colours."""
    image, buffer = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    small = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(buffer, "PNG", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def run(path: Path) -> str | None:
    """Run one notebook in place. Return what went wrong, if anything did."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute()
    except CellExecutionError as error:
        return "a cell failed:\n" + re.sub(r"\x1b\[[0-9;]*m", "", str(error).split("-" * 18, 2)[-1])
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("lines_to_next_cell", None)
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                return f"this cell wrote to stderr:\n{cell.source}\n{output.text}"
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = with_palette(output.data["image/png"])
    nbformat.write(notebook, path)
    return None


def main(prefixes: list[str]) -> int:
    """Run the notebooks whose names start with any of the prefixes, or all of them."""
    everything = [*sorted(ROOT.glob("notebooks/*.ipynb")), *sorted(ROOT.glob("book/*.ipynb"))]
    paths = [p for p in everything if p.name.startswith(tuple(prefixes) or "")]
    if not paths:
        sys.exit(f"No notebook's name starts with {' or '.join(prefixes)}.")
    # The kernel is started as `python`, which must be this one.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["TQDM_DISABLE"] = "1"
    failures = 0
    for path in paths:
        started, problem = time.perf_counter(), run(path)
        done = f"{time.perf_counter() - started:.0f} s, {path.stat().st_size // 1000} kB"
        print(f"{path.name}: {done if problem is None else f'left as it was, because {problem}'}")
        failures += problem is not None
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
