"""`sarima_grid`: a grid of the user's own choosing, with nested models kept in order."""

from collections.abc import Iterable
from itertools import product
from typing import Literal

import numpy as np

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.parallel import progress_bar
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.selection import CRITERIA, NOT_CONVERGED, Selection
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike
from tsteach.selection.candidates import Candidate, Search, check_grid, template_for

Choices = int | Iterable[int]


def _choices(entries: object, name: str) -> list[list[int]]:
    if not isinstance(entries, tuple | list) or len(entries) != 3:
        raise InputError(
            f"{name} must have three entries, each a number or a range, not {entries!r}."
        )
    listed = [entry if isinstance(entry, Iterable) else [entry] for entry in entries]
    found = [sorted({whole(value, f"Each entry of {name}") for value in entry}) for entry in listed]
    if not all(found):
        raise InputError(f"An entry of {name} is empty: {entries!r}.")
    return found


def _select(search: Search, criterion: str) -> Selection:
    """Confirm the leader until it holds its place."""

    def row(c: Candidate) -> dict[str, float | str]:
        scores = search.scores(c)
        fault = "" if search.peaks[c].converged else NOT_CONVERGED
        return {
            **scores,
            "dropped": fault if np.isfinite(scores[criterion]) else "too few observations",
        }

    while True:
        rows = {c: row(c) for c in search.peaks}
        kept = sorted(c for c in rows if not rows[c]["dropped"])
        if not kept:
            raise search.no_survivor(
                (str(r["dropped"]) for r in rows.values()), "Try lower orders."
            )
        leader = min(kept, key=lambda c: rows[c][criterion])
        if not search.confirm(leader):
            title = f"{CRITERIA[criterion]}, with d = {leader.d} and D = {leader.D}"
            return Selection(search.fit(leader)._announced(), title, search.table(rows, criterion))


def sarima_grid(
    y: SeriesLike,
    order: tuple[Choices, Choices, Choices],
    seasonal: tuple[Choices, Choices, Choices] = (0, 0, 0),
    period: int | None = None,
    *,
    exog: Exog = None,
    boxcox: float | Literal["auto"] | None = None,
    shift: float = 0.0,
    criterion: str = "aicc",
    n_jobs: int = 1,
    progress: bool = True,
) -> dict[tuple[int, int], Selection]:
    """Fit every combination of the given orders, and rank those that can be compared.

    Each entry of `order` and `seasonal` is a number, or several. A model has a mean if
    d + D = 0, and otherwise no constant. None is dropped for its roots, and none ends with a lower
    likelihood than one that it nests. The other arguments are those of `auto_arima`.

    Returns
    -------
    dict
        A `Selection` for each (d, D). Criteria cannot choose among those: use `backtest`.

    Examples
    --------
    >>> y = ts.datasets.load("air_passengers")
    >>> found = ts.sarima_grid(y, (0, 1, 1), (range(2), 1, range(2)), boxcox=0)
    >>> len(found[1, 1].table), str(found[1, 1].best.model)
    (4, 'ARIMA(0,1,1)(0,1,1)[12] in logs')
    """
    ps, ds, qs, Ps, Ds, Qs = choices = [*_choices(order, "order"), *_choices(seasonal, "seasonal")]
    check_grid(map(len, choices))
    one_of(criterion, "criterion", CRITERIA)
    sample = as_sample(y).trimmed()
    s = sample.season(period, "A seasonal order") if max(Ps + Ds + Qs) else 1
    sample = in_step(sample, s)
    regressors, template = as_regressors(exog, sample), template_for(sample, period, boxcox, shift)
    found = {}
    with progress_bar(int(np.prod([len(c) for c in choices])), "model", progress) as bar:
        for d, D in product(ds, Ds):
            search = Search(sample, regressors, template, s, n_jobs)
            grid = [
                Candidate(p, d, q, P, D, Q, d + D == 0) for p, q, P, Q in product(ps, qs, Ps, Qs)
            ]
            search.add(grid[:1], bar)
            if grid[0] in search.peaks:  # every other model builds on the smallest
                search.confirm(grid[0])
            search.add(grid, bar)
            found[d, D] = _select(search, criterion)
    return found
