"""Do prediction intervals cover as often as they claim? A simulation study (chapter 12).

For each of many series from a known process, an interval is built from the past alone. Many
futures are then drawn given that same past, and the share inside is its conditional coverage.
The series are independent, so their spread gives the Monte Carlo error of the average.
"""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsteach.compose.any_model import fit_any
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.forecast import Forecast
from tsteach.core.parallel import as_finished, job_count, progress_bar
from tsteach.core.truth import Truth
from tsteach.core.types import Matrix
from tsteach.evaluate.journal import Journal

MEASURES = ["coverage", "below", "above", "length"]
_KEYS = ["method", "target", "horizon"]


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy:
    """The result of `coverage_study`.

    Attributes
    ----------
    level : float
        The nominal coverage, in percent.
    failures : tuple of str
        Each series on which a method gave no interval, with the reason.
    """

    level: float
    failures: tuple[str, ...]
    _trials: pd.DataFrame

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each series, method, target and horizon, with the four measures."""
        return self._trials.copy()

    @property
    def table(self) -> pd.DataFrame:
        """By method, target and horizon, the averages over the ``series`` that gave an interval.

        ``coverage`` and the shares ``below`` and ``above`` are in percent, and ``length`` is in
        the units of the series. Each has its Monte Carlo standard error, as in ``coverage se``.
        """
        groups = self._trials.groupby(_KEYS, sort=False)[MEASURES]
        table = groups.mean().join(groups.sem().add_suffix(" se"))
        order = [name for measure in MEASURES for name in (measure, f"{measure} se")]
        return table[order].assign(series=groups.size())

    def __repr__(self) -> str:
        title = f"Coverage of {self.level:g}% intervals; {len(self.failures)} failure(s)"
        return f"{title}\n{self.table.round(2)}"


def _stream(entropy: int, series: int, use: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(series, use)))


def _scenario(truth: Truth, settings: dict[str, Any], series: int) -> tuple[Any, dict[str, Matrix]]:
    paths, h = settings["futures"], settings["h"]
    made = truth(settings["n"], h, paths, _stream(settings["seed"], series, 0))
    past, futures = made if isinstance(made, tuple | list) and len(made) == 2 else (None, None)
    futures = futures if isinstance(futures, Mapping) else {"series": futures}
    if not futures or not set(futures) <= {"series", "volatility"}:
        raise InputError('truth may name its futures "series" or "volatility", and nothing else.')
    if not all(np.shape(x) == (paths, h) and np.isfinite(x).all() for x in futures.values()):
        raise InputError(f"truth must return the past, and finite futures of shape ({paths}, {h}).")
    past = past["series"] if isinstance(past, pd.DataFrame) else past
    return past, {target: np.asarray(values) for target, values in futures.items()}


def _fingerprint(past: Any, futures: dict[str, Matrix]) -> list[str]:
    """A few digits of one scenario stand for the process, which cannot itself be stored."""
    ends = [values[-1, -1] for values in futures.values()]
    return [f"{x:.6g}" for x in (*np.asarray(past)[-3:], *ends)]


def _description(method: Any) -> str | None:
    """Name a model of this package. Other objects have no text that is the same in every run."""
    return str(method) if type(method).__module__.startswith("tsteach.") else None


def _measures(fc: Forecast, level: float, futures: Matrix) -> list[list[float]]:
    """Return the four measures at each horizon."""
    lower, upper = fc.interval(level).to_numpy().T
    if not (lower <= upper).all():  # nothing lies outside a NaN, so it would count as a hit
        raise InputError("Its limits are NaN, or out of order.")
    below, above = 100 * (futures < lower).mean(axis=0), 100 * (futures > upper).mean(axis=0)
    return np.c_[100 - below - above, below, above, upper - lower].tolist()


def _trial(
    truth: Truth, methods: dict[str, Any], settings: dict[str, Any], series: int
) -> list[Any]:
    """Return [method, target, measures by horizon], or [method, None, reason], for one series."""
    (past, futures), h, level = _scenario(truth, settings, series), settings["h"], settings["level"]
    rows: list[Any] = []
    for name, method in methods.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)
                if hasattr(method, "fit"):
                    fc = fit_any(method, past, horizon=h).forecast(h, level)
                else:
                    fc = method(past.copy(), h, level, _stream(settings["seed"], series, 1))
        except InputError as error:
            rows.append([name, None, str(error)])
            continue
        if not isinstance(fc, Forecast) or len(fc) != h:
            raise InputError(f"The method {name!r} must return a Forecast of {h} step(s).")
        for target, values in futures.items():
            try:
                if (made := fc.volatility if target == "volatility" else fc) is not None:
                    rows.append([name, target, _measures(made, level, values)])
            except InputError as error:
                rows.append([name, None, str(error)])
    return rows


def coverage_study(
    truth: Truth,
    methods: Mapping[str, Any],
    *,
    n: int,
    h: int = 1,
    level: float = 95,
    series: int = 200,
    futures: int = 1000,
    seed: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    n_jobs: int = 1,
    progress: bool = True,
) -> CoverageStudy:
    """Measure the coverage, the two tails and the length of prediction intervals.

    Parameters
    ----------
    truth : function
        The known process: ``model.truth(params)``, or your own ``truth(n, h, paths, rng)``. That
        returns a past of n values, and an array (paths, h) of futures drawn given it.
    methods : mapping
        By name, a model, whose ordinary forecast is used, or a function
        ``method(y, h, level, rng)`` that returns a `Forecast`. All see the same series. Where
        the truth and the forecast have a volatility, its interval is measured too. A
        `FitWarning` from a method is silenced, and its interval is counted.
    n, h : int
        The length of each series, and the longest horizon.
    level : float
        The nominal coverage, in percent.
    series, futures : int
        How many series, and how many futures for each.
    seed : int, optional
    checkpoint : path, optional
        A file to which each series is added as it finishes. Run the same call again to resume,
        or with more `series` to extend. A file from other settings is refused, but a change
        inside a function cannot be seen: give it a new name.
    n_jobs : int
        Processes to use, or -1 for all. Inside ``joblib.parallel_config(backend="dask")``, -1
        uses the cluster. The numbers are the same either way.
    progress : bool
        Whether a long run shows a progress bar.

    Examples
    --------
    >>> model = ts.SARIMA((1, 0, 0))
    >>> truth = model.truth({"ar1": 0.5})
    >>> study = ts.coverage_study(truth, {"AR": model}, n=500, series=40, seed=1)
    >>> round(float(study.table["coverage"].iloc[0]))
    95
    """
    if not callable(truth):
        raise InputError("truth must be a known process, such as model.truth(params).")
    usable = isinstance(methods, Mapping) and all(
        hasattr(m, "fit") or callable(m) for m in methods.values()
    )
    if not (usable and methods):
        raise InputError('methods must map names to models or functions, as in {"AR": model}.')
    methods = {str(name): method for name, method in methods.items()}
    series = whole(series, "series", 2)
    journal = None if checkpoint is None else Journal(checkpoint)
    if seed is None:
        fresh = int(np.random.default_rng().integers(2**53))
        seed = journal.settings["seed"] if journal and journal.settings else fresh
    settings: dict[str, Any] = {
        "n": whole(n, "n", 1),
        "h": whole(h, "h", 1),
        "level": percentage(level),
        "futures": whole(futures, "futures", 1),
        "seed": whole(seed, "seed"),
        "methods": [[name, _description(method)] for name, method in methods.items()],
    }
    settings["truth"] = _fingerprint(*_scenario(truth, settings, 0))
    job_count(n_jobs)
    if journal:
        journal.begin(settings)
    done = dict(journal.finished) if journal else {}
    todo = [i for i in range(series) if i not in done]
    with progress_bar(len(todo), "series", progress) as bar:
        for position, rows in as_finished(partial(_trial, truth, methods, settings), todo, n_jobs):
            done[todo[position]] = rows
            if journal:
                journal.record(todo[position], rows)
            bar.update()
    return _summary({i: done[i] for i in range(series)}, settings["level"])


def _summary(done: dict[int, list[Any]], level: float) -> CoverageStudy:
    entries: list[tuple[Any, ...]] = [(i, *row) for i, rows in done.items() for row in rows]
    failures = tuple(
        f"{name}, series {i}: {why}" for i, name, target, why in entries if target is None
    )
    trials = [
        (i, name, target, horizon, *measures)
        for i, name, target, found in entries
        if target is not None
        for horizon, measures in enumerate(found, 1)
    ]
    if not trials:
        raise InputError(f"No method gave an interval. The first failure was {failures[0]}")
    if failures:
        warn(f"{len(failures)} interval(s) could not be made. The first: {failures[0]}", FitWarning)
    return CoverageStudy(
        level, failures, pd.DataFrame(trials, columns=["series", *_KEYS, *MEASURES])
    )
