"""Properties of the package as a whole."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

from numpy.testing import assert_allclose

import tsteach as ts

ROOT = Path(__file__).parents[1]
FITS = """
import json, numpy as np, tsteach as ts
y = ts.datasets.load("jj")[:40]
fits = [ts.SARIMA((1, 0, 0), (0, 1, 1), True, 0).fit(x) for x in (y, y.mask(y == y.iloc[20]))]
print(json.dumps([[*f.params, *f.stderr, f.loglik, *f.forecast(3).upper] for f in fits]))
"""


def python(code, folder=ROOT, **environment):
    command, env = [sys.executable, "-c", code], {**os.environ, **environment}
    return subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True, check=True)


def public_names():
    for module in (ts, ts.datasets, ts.simulate, ts.plot):
        prefix = "" if module is ts else module.__name__.rpartition(".")[2] + "."
        for name in module.__all__:
            if not inspect.ismodule(thing := getattr(module, name)):
                yield prefix + name, thing


def test_import_leaves_the_heavy_libraries_for_later():
    loaded = python("import sys, tsteach; print(*sys.modules)").stdout.split()
    heavy = {
        "statsmodels",
        "arch",
        "matplotlib",
        "scipy.stats",
        "scipy.signal",
        "pooch",
        "openpyxl",
    }
    assert not heavy & set(loaded)


def test_results_are_the_same_without_the_compiler():
    plain, compiled = (python(FITS, NUMBA_DISABLE_JIT=flag).stdout for flag in "10")
    assert_allclose(json.loads(plain), json.loads(compiled), rtol=1e-4)


def test_compiling_is_announced_cached_and_redone_when_a_callee_changes(tmp_path):
    header = "from tsteach.numerics.compiled import *\n"
    callee = header + "@compilable\ndef inner(): return {}\n"
    (tmp_path / "callee.py").write_text(callee.format(1))
    caller = "from callee import inner\n@compiled\ndef outer(): return inner()\n"
    (tmp_path / "tsteach_example.py").write_text(header + caller)
    code = "import tsteach_example; print(tsteach_example.outer())"
    first, second = python(code, tmp_path), python(code, tmp_path)
    (tmp_path / "callee.py").write_text(callee.format(200))
    assert first.stderr.count("compiling") == 1 and second.stderr == ""
    assert [run.stdout for run in (second, python(code, tmp_path))] == ["1\n", "200\n"]


def test_a_cache_that_names_a_class_since_renamed_is_compiled_again(tmp_path):
    source = (
        "from collections import namedtuple\nfrom tsteach.numerics.compiled import compiled\n"
        "{0} = namedtuple('{0}', 'a b')\npair = {0}(1, 2)\n"
        "@compiled\ndef total(p): return p.a + p.b\n"
    )
    for name in ("Before", "Afterwards"):
        (tmp_path / "example.py").write_text(source.format(name))
        assert python("from example import *; print(total(pair))", tmp_path).stdout == "3\n"


def test_every_public_function_has_an_example():
    functions = [(name, thing) for name, thing in public_names() if inspect.isfunction(thing)]
    assert [name for name, thing in functions if ">>>" not in thing.__doc__] == [
        "datasets.fetch_all"  # an example would have to download
    ]


def test_api_reference_lists_every_public_name():
    text = "".join(page.read_text(encoding="utf8") for page in ROOT.glob("book/api/*.md"))
    listed = re.findall(r"\.\. (?:auto\w+|py:data):: tsteach\.([\w.]+)", text)
    assert sorted(listed) == sorted(name for name, _ in public_names())


def test_every_public_name_appears_in_a_chapter():
    books = (json.loads(path.read_bytes()) for path in (ROOT / "notebooks").glob("*.ipynb"))
    shown = (c for b in books for c in b["cells"] if c["metadata"].get("tags") != ["remove-cell"])
    text = "".join("".join(cell["source"]) for cell in shown)
    assert [name for name, _ in public_names() if not re.search(rf"(ts\.|`){name}\b", text)] == []


def test_lock_file_pins_versions_and_names_no_host():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)


def test_the_example_in_the_readme_runs():
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf8"), re.S)
    assert "1961-12-01" in python(code[1]).stdout
