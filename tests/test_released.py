"""A program written against commit 057b77b keeps working, with the same results."""

from importlib import import_module

import pytest
from numpy.testing import assert_allclose
from reference.released import cases, interface, results
from support import reference

from tsteach.course.command import _parser

RELEASED = reference("released")
#: What the chapters and the docs imported, or named by its whole path.
PATHS = {
    "tsteach.statespace.plain": ["predict", "update", "kalman_filter", "kalman_smoother"],
    "tsteach.arima.likelihood": ["innovations"],
    "tsteach.arima.starts": ["starts"],
    "tsteach.core.optimise": ["minimise"],
    "tsteach.core.series": ["Sample"],
    "tsteach.evaluate.journal": [],
    "tsteach.data.reader": [],
    "tsteach.data.cases": ["FILES"],
    "tsteach.course.command": ["main"],
    "tsteach.plot": ["series"],
}


def breaks(old, new):
    """List the ways in which a call that suited the old parameters could fail with the new."""
    found, now = [], {name: (i, kind, default) for i, (name, kind, default) in enumerate(new)}
    for position, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (position, kind):
            found.append(f"{name} has moved")
        elif default is not None and now[name][2] != default:
            found.append(f"{name} has a new default")
    known = {name for name, _, _ in old}
    required = (name for name, kind, default in new if default is None and "VAR" not in kind)
    return found + [f"{name} is required" for name in required if name not in known]


def test_the_comparison_notices_each_kind_of_break():
    h, level = ["h", "POSITIONAL_OR_KEYWORD", None], ["level", "POSITIONAL_OR_KEYWORD", "95"]
    assert breaks([h], [h, level]) == []
    assert breaks([h, level], [h]) == ["level is gone"]
    assert breaks([h, level], [h, ["level", "KEYWORD_ONLY", "95"]]) == ["level has moved"]
    assert breaks([h, level], [h, [*level[:2], "90"]]) == ["level has a new default"]
    assert breaks([], [h]) == ["h is required"]


def test_every_name_argument_and_default_is_kept():
    now = interface()
    assert [name for name in RELEASED["interface"] if name not in now] == []
    callables = {name: old for name, old in RELEASED["interface"].items() if old is not None}
    found = {name: breaks(old, now[name]) for name, old in callables.items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("path", PATHS)
def test_import_paths_are_kept(path):
    module = import_module(path)
    assert [name for name in PATHS[path] if not hasattr(module, name)] == []


def test_commands_are_kept():
    copy = _parser().parse_args(["init", "here", "--student"])
    build = _parser().parse_args(["build", "--slides", "--pdf"])
    assert (copy.folder, copy.student) == ("here", True)
    assert (build.folder, build.slides, build.pdf) == (".", True, True)


@pytest.mark.parametrize("name", RELEASED["results"])
def test_results_are_kept(name):
    old, new = dict(RELEASED["results"][name]), results(name, *cases()[name])
    assert new["text"] == old.pop("text")
    for key, values in old.items():
        # Another processor rounds differently, and a search then stops at a slightly different
        # place. Second derivatives and the loose refits of a bootstrap magnify that.
        tolerance = 1e-2 if key in ("stderr", "bootstrap") else 1e-4
        assert_allclose(new[key], values, rtol=tolerance, atol=1e-8, err_msg=key)
