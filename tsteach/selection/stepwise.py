"""`auto_arima`, the procedure of Hyndman and Khandakar (chapter 9).

Tests choose D and then d. With those fixed, likelihoods are comparable, and the other orders and
the constant are chosen by a criterion: over the whole grid, or by moving to the best neighbour
until none is better. (R moves to the first better one that it meets, and so fits fewer models.)
"""

from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.linalg import matrix_rank

from tsteach.arima.design import NO_NOISE
from tsteach.arima.estimates import coefficients, split
from tsteach.arima.likelihood import to_partials
from tsteach.arima.process import SIGNS, roots_of
from tsteach.arima.sarima import SARIMA, whole_tuple
from tsteach.core.boxcox import BoxCox
from tsteach.core.checks import one_of, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.parallel import progress_bar
from tsteach.core.regressors import Exog, Regressors, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.selection import CRITERIA, NOT_CONVERGED, Selection
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.explore.differences import differenced
from tsteach.explore.smoothing import bridged
from tsteach.selection.candidates import Candidate, Search, check_grid, template_for
from tsteach.selection.differencing import SEASONAL_TESTS, TESTS, choose_D, choose_d

NEAREST_ROOT = 1.01
_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def _noise(sample: Sample, regressors: Regressors, template: SARIMA) -> Vector:
    """Return what the tests examine: the transformed series, less its regression."""
    unit = float(np.nanmean(sample.values)) + template.shift
    lam = None if template.boxcox is None else float(template.boxcox)
    z, known = BoxCox(lam, template.shift, unit).forward(sample.values), ~np.isnan(sample.values)
    exog = regressors.observed(sample)[1]
    if exog.size:
        exog = (exog - exog[known].mean(axis=0)) / np.maximum(np.ptp(exog[known], axis=0), 1e-300)
        z = z - np.nanmean(z)
        z = z - exog @ np.linalg.lstsq(exog[known], z[known])[0]
    return bridged(z)


def _survive(exog: Matrix, missing: Vector, d: int, D: int, s: int) -> bool:
    """Say whether differencing leaves the regressors as distinct as they were."""
    if not exog.size:
        return True
    rows = np.where(missing, np.nan, exog.T / np.maximum(np.ptp(exog, axis=0), 1e-300)[:, None])
    before, after = (
        x[:, ~np.isnan(x[0])] for x in (differenced(rows, 1, 0, s), differenced(rows, d, D, s))
    )
    return not after.size or matrix_rank(after, 1e-7) >= matrix_rank(before, 1e-7)


class _Ranking:
    """The candidates of a search in order of a criterion, without those that are unfit."""

    def __init__(self, search: Search, criterion: str) -> None:
        self.search, self.criterion = search, criterion
        self._verdicts: dict[tuple[Candidate, float], tuple[float, str]] = {}

    def verdict(self, c: Candidate) -> tuple[float, str]:
        """Return the criterion, and the reason to drop the candidate if there is one."""
        key = (c, self.search.peaks[c].loglik)
        if key not in self._verdicts:
            value = self.search.scores(c)[self.criterion]
            self._verdicts[key] = (
                value,
                self._fault(c) if np.isfinite(value) else "too few observations",
            )
        return self._verdicts[key]

    def _fault(self, c: Candidate) -> str:
        peak = self.search.peaks[c]
        parts = split(coefficients(to_partials(peak.u, c.orders), c.orders), c.orders)
        for part, values in parts.items():
            surely_outside = np.abs(values) @ NEAREST_ROOT ** np.arange(1, len(values) + 1) < 1
            if not surely_outside and np.abs(roots_of(values, SIGNS[part])[0]) < NEAREST_ROOT:
                return f"{part} has a root of modulus below {NEAREST_ROOT}"
        return "" if peak.converged else NOT_CONVERGED

    def leader(self) -> Candidate | None:
        """Return the best admissible candidate so far."""
        verdicts = {c: self.verdict(c) for c in self.search.peaks}
        return min(
            (c for c in verdicts if not verdicts[c][1]), key=verdicts.__getitem__, default=None
        )


def _within(c: Candidate, most: Candidate) -> bool:
    return min(c) >= 0 and most.nests(c)


def _neighbours(c: Candidate, most: Candidate) -> list[Candidate]:
    """List the models one move away."""
    near = [c._replace(P=c.P + i, Q=c.Q + j) for i, j in _MOVES]
    near += [c._replace(p=c.p + i, q=c.q + j) for i, j in _MOVES]
    return [other for other in [*near, c._replace(constant=not c.constant)] if _within(other, most)]


def _first_models(most: Candidate) -> list[Candidate]:
    shapes = ((2, 2, 1, 1), (0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1))
    first = [
        most._replace(p=min(p, most.p), q=min(q, most.q), P=min(P, most.P), Q=min(Q, most.Q))
        for p, q, P, Q in shapes
    ]
    return [*first, first[1]._replace(constant=False)]


def _walk(ranking: _Ranking, most: Candidate, bar: Any) -> Candidate | None:
    """Move to the best neighbour until none is better, even once the leader is confirmed."""
    while (leader := ranking.leader()) is not None:
        ranking.search.add(_neighbours(leader, most), bar)
        if ranking.leader() == leader and not ranking.search.confirm(leader):
            break
    return leader


def auto_arima(
    y: SeriesLike,
    period: int | None = None,
    *,
    exog: Exog = None,
    boxcox: float | Literal["auto"] | None = None,
    shift: float = 0.0,
    d: int | None = None,
    D: int | None = None,
    test: str = "kpss",
    seasonal_test: str = "strength",
    max_order: tuple[int, int, int] = (5, 2, 5),
    max_seasonal: tuple[int, int, int] = (2, 1, 2),
    stepwise: bool = True,
    criterion: str = "aicc",
    n_jobs: int = 1,
    progress: bool = True,
) -> Selection:
    """Choose and fit a seasonal ARIMA model.

    A candidate is dropped if it did not converge, or has a root of modulus below 1.01. A seasonal
    factor is judged as a polynomial in B^s: R judges it in B, which for weekly data rules out
    any seasonal coefficient beyond 0.6. A mean or a drift is tried whenever d + D is at most 1.

    Parameters
    ----------
    y : series
    period : int, optional
        By default from the calendar. 1 means no season.
    exog, boxcox, shift
        As for `SARIMA`, and the same for every candidate.
    d, D : int, optional
        The numbers of differences, if you would rather not leave them to the tests. They take
        none that would wipe out a regressor, as D=1 does to seasonal dummies.
    test : {"kpss", "adf"}
        How `choose_d` decides.
    seasonal_test : {"strength", "ocsb", "ch"}
        How `choose_D` decides.
    max_order, max_seasonal : (int, int, int)
        The largest (p, d, q) and (P, D, Q). The orders are also held to a third of the number of
        observations, or of cycles, and with a season p and q stay below its period.
    stepwise : bool
        If False, fit every model within those limits: 20,000 at most.
    criterion : {"aicc", "aic", "bic"}
    n_jobs : int
        Threads to use, or -1 for all. The result does not depend on it.
    progress : bool
        Whether a long search shows a progress bar.

    Returns
    -------
    Selection

    Examples
    --------
    >>> print(ts.auto_arima(ts.datasets.load("air_passengers"), boxcox=0).best.model)
    ARIMA(0,1,1)(0,1,1)[12] in logs
    """
    max_p, max_d, max_q = whole_tuple(max_order, "max_order", "(p, d, q)", (3,))
    max_P, max_D, max_Q = whole_tuple(max_seasonal, "max_seasonal", "(P, D, Q)", (3,))
    one_of(test, "test", TESTS)
    one_of(seasonal_test, "seasonal_test", SEASONAL_TESTS)
    title = CRITERIA[one_of(criterion, "criterion", CRITERIA)]
    title += ", stepwise" if stepwise else ", over the full grid"
    sample = as_sample(y).trimmed().require(4, "auto_arima")
    s = (sample.season(period, "D=1") if D else sample.period(period)) or 1
    n = len(sample := in_step(sample, s))
    if s == 1:
        max_P = max_D = max_Q = 0
    if not stepwise:
        check_grid([max_p + 1, max_q + 1, max_P + 1, max_Q + 1, 2])
    regressors, template = as_regressors(exog, sample), template_for(sample, period, boxcox, shift)

    noise = _noise(sample, regressors, template)
    survive = partial(_survive, regressors.observed(sample)[1], np.isnan(sample.values))
    if D is None:
        D = choose_D(noise, test=seasonal_test, period=s) if max_D and survive(0, 1, s) else 0
        if max_D and not D and s + 3 <= n < 2 * s:
            warn(
                f"{n} observations are too few to rule out a season of {s}, and none is modelled. "
                "Give D=1 if there is one, or period=1 if not.",
                FitWarning,
            )
    sample.require(s * whole(D, "D") + 3, "auto_arima")
    if d is None:
        d = choose_d(differenced(noise, 0, D, s), test=test, max_d=max_d)
        d = next((fewer for fewer in range(d, 0, -1) if survive(fewer, D, s)), 0)
    d = whole(d, "d")
    max_P, max_Q = min(max_P, n // (3 * s)), min(max_Q, n // (3 * s))
    max_p = min(max_p, n // 3, s - 1 if max_P else n)
    max_q = min(max_q, n // 3, s - 1 if max_Q else n)
    most = Candidate(max_p, d, max_q, max_P, int(D), max_Q, d + D <= 1)

    search = Search(sample, regressors, template, s, n_jobs)
    ranking, first = _Ranking(search, criterion), _first_models(most)
    if not stepwise:
        ranges = (range(limit + 1) for limit in (*most.orders, most.constant))
        first = [Candidate(p, d, q, P, most.D, Q, bool(c)) for p, q, P, Q, c in product(*ranges)]
    with progress_bar(None if stepwise else len(first), "model", progress) as bar:
        search.add(first, bar)
        for reason in search.refused.values():
            if NO_NOISE in reason:  # a rival could win only by missing an exact pattern
                raise InputError(reason)
        winner = _walk(ranking, most, bar)
    rows = {c: {**search.scores(c), "dropped": ranking.verdict(c)[1]} for c in search.peaks}
    if winner is None:
        reasons = (ranking.verdict(c)[1] for c in rows)
        raise search.no_survivor(reasons, "Try other values of d= and D=, or fewer regressors.")
    return Selection(search.fit(winner)._announced(), title, search.table(rows, criterion))
