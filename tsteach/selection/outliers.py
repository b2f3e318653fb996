"""The search for outliers at unknown dates, after Chen and Liu (chapter 10).

An additive outlier (AO) is a pulse, a transitory change (TC) a decaying pulse, and a level shift
(LS) a step. The search goes round three moves until none changes anything.

1. Add. Scan for the likeliest event of each kind, refit the whole model with each, and keep the
   best if it is significant. An outlier distorts the ARIMA coefficients, hence the refit.
2. Review. Take each event out in turn, and see whether another kind or a neighbouring date fits
   better now that the others are known.
3. Prune. Drop the least significant event of the joint fit, while any is below the critical value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from tsteach.arima.design import NO_NOISE, Design
from tsteach.arima.estimates import Peak, maximise
from tsteach.arima.fit import SARIMAFit, make_fit
from tsteach.arima.interventions import Intervention, decay_rate, shape
from tsteach.arima.likelihood import survey, to_partials
from tsteach.arima.sarima import SARIMA
from tsteach.arima.starts import starts
from tsteach.core.calendar import label
from tsteach.core.checks import one_of, positive, whole
from tsteach.core.errors import InputError
from tsteach.core.latex import untypeset
from tsteach.core.regressors import Exog, Regressors, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import SeriesLike, Vector
from tsteach.selection.outlier_statistics import Scan

KINDS = ("AO", "TC", "LS")  # in order of preference, where the data cannot tell them apart
WORTH_A_REFIT = 0.7  # the share of the critical value that a scan must reach
ROUNDS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Outliers:
    """The result of `detect_outliers`.

    Attributes
    ----------
    fit : SARIMAFit
        The model with the events among its regressors. Its forecasts carry their effects on.
    critical : float
        The size of t value that an event had to reach.
    """

    fit: SARIMAFit
    critical: float
    _kinds: tuple[str, ...]
    _events: tuple[Intervention, ...]

    @property
    def table(self) -> pd.DataFrame:
        """By date, the ``kind`` of each event, its first ``effect`` and the ``t`` value of that.

        Effects are on the scale of the model: in logarithms, if it takes them.
        """
        index = self.fit._sample.index
        rows = self.fit.to_frame().loc[[event.name for event in self._events]]
        dates = index[index.get_indexer([event.at for event in self._events])]
        columns = {
            "kind": self._kinds,
            "effect": rows["estimate"].to_numpy(),
            "t": rows["t"].to_numpy(),
        }
        return pd.DataFrame(columns, dates.rename("date"))

    @property
    def effects(self) -> pd.DataFrame:
        """The effect of each event, in its own column, at every date. On the scale of the model."""
        index, params = self.fit._sample.index, self.fit.params
        return pd.DataFrame({e.name: params[e.name] * e(index) for e in self._events}, index)

    @property
    def adjusted(self) -> pd.Series:
        """The series as it would have been without the events, in its own units.

        The effects of the regressors that you gave stay in it.
        """
        transform, sample = self.fit._design.transform, self.fit._sample
        total = self.effects.sum(axis=1).to_numpy(float) / transform.slope
        cleaned = transform.inverse(transform.forward(sample.values) - total)
        return sample.series(np.where(total == 0, sample.values, cleaned))

    def _lines(self) -> list[str]:
        title = f"{len(self._events)} event(s) with |t| of {self.critical:.2f} or more"
        return [f"{title}, under {self.fit.model}", *(f"Warning: {d}" for d in self.fit.doubts)]

    def __repr__(self) -> str:
        table = [self.table.to_string(float_format="{:.4g}".format)] if self._events else []
        return "\n".join([*self._lines(), *table])

    def _repr_html_(self) -> str:
        table = self.table.to_html(float_format="{:.4g}".format, border=0) if self._events else ""
        return untypeset("".join(f"<p>{escape(line)}</p>" for line in self._lines()) + table)


class _State(NamedTuple):
    """A set of events, as position: kind, and the joint fit with them."""

    events: dict[int, str]
    design: Design
    peak: Peak

    def t_values(self) -> Vector:
        """Return the size of each event's t value, with the ARIMA coefficients held fixed."""
        partials = to_partials(self.peak.u, self.peak.orders)[None]
        (squares,), (multipliers,), _, n = survey(self.design.problem(self.peak.orders), partials)
        loadings = np.linalg.inv(multipliers) @ self.design.mixing
        variances = squares[-1] / n * (1 / squares[:-1]) @ loadings[:-1, :-1] ** 2
        return (np.abs(loadings[-1, :-1]) / np.sqrt(variances))[len(variances) - len(self.events) :]


class _Hunt:
    """The settings of one search, and its three moves."""

    def __init__(
        self,
        model: SARIMA,
        sample: Sample,
        given: Regressors,
        rates: dict[str, float],
        critical: float,
    ) -> None:
        self.model, self.sample, self.rates, self.critical = model, sample, rates, critical
        self.names, self.given = given.observed(sample)
        self.open = ~np.isnan(sample.values)  # where an event may yet be placed
        self.exact: str | None = None  # an event that would leave no noise

    def name(self, position: int, kind: str) -> str:
        """Name the coefficient of an event."""
        return f"{kind} {label(self.sample.index[position])}"

    def fit(self, events: dict[int, str], start: Peak | None) -> _State:
        """Estimate everything jointly, from an earlier peak and from white noise."""
        t, orders = np.arange(len(self.sample)), self.model._orders
        columns = [shape(t - position, self.rates[kind]) for position, kind in events.items()]
        names = [*self.names, *(self.name(*event) for event in events.items())]
        table = pd.DataFrame(np.column_stack([self.given, *columns]), self.sample.index, names)
        design = self.model._design(self.sample, Regressors((table,) if names else ()))
        points = None if start is None else np.array([start.u, np.zeros(sum(orders))])
        return _State(events, design, maximise(design, orders, points))

    def attempt(self, events: dict[int, str], start: Peak) -> _State | None:
        """Fit, unless the events are collinear or leave no noise."""
        try:
            return self.fit(events, start)
        except InputError as error:
            if NO_NOISE in str(error):
                self.exact = self.name(*list(events.items())[-1])
            return None

    def free(self, state: _State) -> np.ndarray:
        """Return the positions at which an event may be added."""
        return np.setdiff1d(np.flatnonzero(self.open), list(state.events))

    def add(self, state: _State) -> _State | None:
        """Return the fit with one more event, if there is a significant one."""
        scan, best, significant = Scan(state.design, state.peak), state, False
        free = self.free(state)
        for kind, rate in self.rates.items() if len(free) else ():
            position, size = scan.best(rate, free)
            if size >= WORTH_A_REFIT * self.critical:
                trial = self.attempt({**state.events, position: kind}, state.peak)
                if trial is not None and trial.peak.loglik > best.peak.loglik + 1e-6:
                    # The robust size counts too, since other outliers inflate the joint variance.
                    best, significant = trial, max(size, trial.t_values()[-1]) >= self.critical
        # Beside an event that explains everything, any other would only be a poor copy of it.
        return best if significant and self.exact is None else None

    def review(self, state: _State) -> _State:
        """Let each event change its kind, or move by one step."""
        for position in list(state.events):
            others = {at: kind for at, kind in state.events.items() if at != position}
            without = self.attempt(others, state.peak)
            if without is None:
                continue
            scan, free = Scan(without.design, state.peak), self.free(without)
            near = free[np.abs(free - position) <= 1]
            choices = [(*scan.best(rate, near), kind) for kind, rate in self.rates.items()]
            at, _, kind = max(choices, key=lambda choice: round(choice[1], 6))
            if state.events.get(at) != kind:
                trial = self.attempt({**others, at: kind}, state.peak)
                if trial is not None and trial.peak.loglik > state.peak.loglik + 1e-6:
                    state = trial
        return state

    def prune(self, state: _State) -> _State:
        """Drop insignificant events, one at a time. Their dates are not tried again."""
        while state.events and (sizes := self.joint_t_values(state)).min() < self.critical:
            weakest = list(state.events)[int(sizes.argmin())]
            self.open[weakest] = False
            state = self.fit({at: k for at, k in state.events.items() if at != weakest}, state.peak)
        return state

    def joint_t_values(self, state: _State) -> Vector:
        """Return the sizes that the table will show, which allow for every other estimate."""
        fit, own = make_fit(self.model, state.design, state.peak), slice(-1 - len(state.events), -1)
        sizes = np.abs(fit._estimates[own]) / np.sqrt(fit._cov.diagonal()[own])
        return state.t_values() if np.isnan(sizes).any() else sizes

    def run(self, most: int) -> _State:
        """Go round the three moves."""
        state = self.fit({}, None)
        for _ in range(ROUNDS):
            before = state.events
            while len(state.events) < most and (larger := self.add(state)) is not None:
                state = larger
            state = self.review(state)
            if state.events:  # the events may have uncovered a higher peak
                thorough = maximise(state.design, state.peak.orders, starts(state.peak.orders))
                state = state._replace(peak=max(state.peak, thorough, key=lambda p: p.loglik))
            state = self.prune(state)
            if state.events == before:
                break
        return state


def detect_outliers(
    y: SeriesLike,
    model: SARIMA,
    exog: Exog = None,
    *,
    critical: float | None = None,
    decay: float = 0.7,
    kinds: Sequence[str] = KINDS,
    max_outliers: int | None = None,
) -> Outliers:
    """Find additive outliers, transitory changes and level shifts, and estimate them jointly.

    Parameters
    ----------
    y : series
    model : SARIMA
        The model of the series without its outliers.
    exog : regressors, optional
        Known effects, such as ``[ts.easter, ts.trading_days]``. They are in the model from the
        start, so that an early Easter is not taken for an outlier.
    critical : float, optional
        The size of t value that counts. By default it is Bonferroni's bound for a 5% chance of
        any false alarm over all dates and kinds: about 3.9 for 100 values and 4.3 for 1,000.
        Refitting makes the true chance higher: 6% to 11% in benchmarks/outlier_study.py.
    decay : float
        The factor by which a transitory change shrinks at each step.
    kinds : sequence of {"AO", "TC", "LS"}
        The kinds to look for. A date has one at most. At the last date they cannot be told apart,
        and the first of these is reported.
    max_outliers : int, optional
        Where to stop, with a warning: by default at a tenth of the observations, or 50.

    Returns
    -------
    Outliers

    Examples
    --------
    >>> ts.detect_outliers(ts.datasets.load("nile"), ts.SARIMA((1, 0, 0))).table.round()
               kind  effect    t
    date
    1899-01-01   LS  -249.0 -8.0
    """
    if not isinstance(model, SARIMA):
        raise InputError("model must be a ts.SARIMA that has not been fitted, such as fit.model.")
    wanted = [one_of(kind, "Each of kinds", KINDS) for kind in np.atleast_1d(kinds).tolist()]
    if not wanted:
        raise InputError(f"kinds is empty. Give some of {KINDS}.")
    all_rates = {"AO": 0.0, "TC": decay_rate(decay, "decay"), "LS": 1.0}
    rates = {kind: rate for kind, rate in all_rates.items() if kind in wanted}
    sample = as_sample(y).trimmed()
    sample = in_step(sample, model._settled(sample)._differences[2])
    model, given = model._settled(sample), as_regressors(exog, sample)
    n = model._design(sample, given).nobs
    if critical is None:
        critical = -float(scipy.special.stdtrit(n, 0.025 / (n * len(rates))))
    most = (
        min(max(n // 10, 1), 50) if max_outliers is None else whole(max_outliers, "max_outliers", 1)
    )
    hunt = _Hunt(model, sample, given, rates, positive(critical, "critical"))
    state = hunt.run(most)

    found = sorted(state.events.items())
    events = tuple(
        Intervention(sample.index[at], rates[kind], hunt.name(at, kind)) for at, kind in found
    )
    design = model._design(sample, Regressors((*given.parts, *events)))
    fit = make_fit(model, design, maximise(design, model._orders, state.peak.u[None]))
    doubts = []
    if len(found) == most and hunt.add(state) is not None:
        doubts.append(f"The search stopped at max_outliers={most}, with more events to find.")
    if hunt.exact:
        doubts.append(f"One more event, {hunt.exact}, would leave no noise to test it against.")
    advice = " A Gaussian ARIMA model may not suit this series."
    fit = replace(fit, doubts=(*fit.doubts, *(doubt + advice for doubt in doubts)))
    return Outliers(fit._announced(), hunt.critical, tuple(kind for _, kind in found), events)
