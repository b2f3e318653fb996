"""The decorators that turn a plain Python loop into machine code, through numba.

Code is compiled on first use and cached on disk. With ``NUMBA_DISABLE_JIT=1`` in the
environment the same loops run as ordinary Python, where a debugger can step through them.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_stamps: dict[str, str] = {}


def _remember(function: Callable[..., Any]) -> str:
    """Return a hash of the function's file, and of the compiled code that the file imports."""
    module = function.__globals__["__name__"]
    if module not in _stamps:
        imported = {getattr(thing, "__module__", "") for thing in function.__globals__.values()}
        callees = "".join(_stamps[name] for name in sorted(imported & _stamps.keys()))
        source = Path(function.__code__.co_filename).read_bytes()
        _stamps[module] = hashlib.sha256(source + callees.encode()).hexdigest()
    return _stamps[module]


def _entries(load: Callable[[], dict[Any, Any]]) -> dict[Any, Any]:
    """Read the index of a cache. One left by an earlier version may name classes that are gone."""
    try:
        return load()
    except (AttributeError, ImportError):
        return {}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, or a large one that should be compiled only once."""
    stamp = _remember(function)
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    # numba notices an edit to this function's file, but not to the files of those it calls.
    index = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
    if index is not None:
        index._source_stamp = stamp
        index._load_index = partial(_entries, index._load_index)
    return cast(Function, dispatcher)


def _inner(function: Function, **options: Any) -> Function:
    _remember(function)
    return cast(Function, register_jitable(**_OPTIONS, **options)(function))


def compilable(function: Function) -> Function:
    """Let compiled code call a small function. Called from Python, it stays plain Python."""
    return _inner(function)


def inlined(function: Function) -> Function:
    """Paste a function into its callers.

    That saves a level of calls, which costs seconds of compilation. It also lets a function take
    compiled functions as arguments, which would otherwise stop its callers from being cached.
    """
    _remember(function)
    return cast(Function, numba.njit(inline="always")(function))


def summing(function: Function) -> Function:
    """Do as `compilable` does, and let sums be taken in any order, several terms at once."""
    return _inner(function, fastmath={"reassoc"})


class _Announcer(event.Listener):
    """Explain the pause, once, when our code is compiled and not loaded from the cache."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("tsteach"):
            self.said = True
            print(
                "tsteach is compiling its numerical code. This takes up to half a minute, "
                "once: later runs load the result.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, happening: event.Event) -> None:
        """Nothing to add: the result appears."""


event.register("numba:compile", _Announcer())
