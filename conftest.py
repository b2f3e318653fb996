"""What every test and doctest can rely on."""

import json
from importlib.util import find_spec

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from nbval.kernel import RunningKernel

import tsteach as ts
from tsteach.data import cases, download

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
if not (find_spec("polars") and find_spec("pyarrow")):
    collect_ignore = ["tests/core/test_other_libraries.py"]


@pytest.fixture(autouse=True)
def _names_and_figures(doctest_namespace):
    import matplotlib.pyplot as plt

    doctest_namespace.update(ts=ts, np=np, pd=pd)
    with matplotlib.rc_context():
        yield
    plt.close("all")


def pytest_configure():
    """Run cells with history, as JupyterLab does: without it a closing semicolon hides nothing."""

    def execute(kernel, cell_input, allow_stdin=None):
        return kernel.kc.execute(cell_input, allow_stdin=allow_stdin, stop_on_error=False)

    RunningKernel.execute_cell_input = execute


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


def pytest_collection_modifyitems(items):
    """Skip a notebook whose case-study data are absent, since running it would download them."""
    for path in {item.path for item in items if item.path.suffix == ".ipynb"}:
        cells = json.loads(path.read_text(encoding="utf8"))["cells"]
        code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        # A notebook may put a name together, so the first two words of one are enough.
        used = [name for name in cases.FILES if "_".join(name.split("_")[:2]) in code]
        absent = [name for name in used if download.local_copy(cases.FILES[name]) is None]
        for item in items if absent else []:
            if item.path == path:
                reason = f"{path.name} needs {', '.join(absent)}: run `make data`"
                item.add_marker(pytest.mark.skip(reason=reason))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
