"""What the two searches of chapter 9 share: fitting many models to one series.

Each candidate is climbed from white noise and from the best model nested in it, so a larger
model never ends below a smaller one. That is quicker than the many starts of a single fit, which
are spent on the winner alone.
"""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tsteach.arima.design import Design
from tsteach.arima.estimates import Peak, maximise
from tsteach.arima.fit import SARIMAFit, make_fit
from tsteach.arima.sarima import SARIMA
from tsteach.arima.starts import Orders, pad, starts
from tsteach.core.boxcox import shifted_positive
from tsteach.core.errors import InputError
from tsteach.core.fit import information_criteria
from tsteach.core.parallel import job_count, run_all
from tsteach.core.regressors import Regressors
from tsteach.core.selection import ranked
from tsteach.core.series import Sample
from tsteach.explore.boxcox import automatic_lambda

MAX_MODELS = 20_000


class Candidate(NamedTuple):
    """One model of a search."""

    p: int
    d: int
    q: int
    P: int
    D: int
    Q: int
    constant: bool

    @property
    def orders(self) -> Orders:
        """The ARMA orders."""
        return self.p, self.q, self.P, self.Q

    @property
    def size(self) -> int:
        """The number of coefficients, regressors aside."""
        return sum(self.orders) + self.constant

    def nests(self, other: "Candidate") -> bool:
        """Say whether `other`, which has the same differences, is a special case of this."""
        return all(map(int.__ge__, self, other))


def check_grid(lengths: Iterable[int]) -> None:
    """Refuse a grid that is too large to finish."""
    size = prod(lengths)
    if size > MAX_MODELS:
        raise InputError(
            f"This grid has {size:,} models, and the limit is {MAX_MODELS:,}. Lower max_order or "
            "max_seasonal, or use the stepwise search of ts.auto_arima."
        )


def template_for(sample: Sample, period: int | None, boxcox: Any, shift: float) -> SARIMA:
    """Return a model that holds the transformation which every candidate will share."""
    template = SARIMA(boxcox=boxcox, shift=shift)
    if boxcox is not None:
        shifted_positive(sample, shift, boxcox)
    if boxcox == "auto":
        return replace(template, boxcox=automatic_lambda(sample, period, shift))
    return template


class Search:
    """The candidates fitted so far to one series, and the reasons that others could not be."""

    def __init__(
        self, sample: Sample, regressors: Regressors, template: SARIMA, period: int, n_jobs: int
    ) -> None:
        self.sample, self.regressors, self.template = sample, regressors, template
        self.period, self.n_jobs = period, job_count(n_jobs)
        self.peaks: dict[Candidate, Peak] = {}
        self.refused: dict[Candidate, str] = {}
        self.thorough: set[Candidate] = set()
        self._columns = len(regressors.observed(sample)[0])
        self._designs: dict[tuple[int, int, bool], Design] = {}
        self._models: dict[Candidate, SARIMA] = {}
        self._families: dict[tuple[int, int], list[Candidate]] = defaultdict(list)

    def model(self, c: Candidate) -> SARIMA:
        """Return the description of a candidate."""
        if c not in self._models:
            seasonal = (c.P, c.D, c.Q, self.period)
            self._models[c] = replace(
                self.template, order=c[:3], seasonal=seasonal, constant=c.constant
            )
        return self._models[c]

    def design(self, c: Candidate) -> Design:
        """Return the prepared data, which all candidates with the same differences share."""
        key = (c.d, c.D, c.constant)
        if key not in self._designs:
            design = self.model(c)._design(self.sample, self.regressors)
            self._designs[key] = replace(design, differences=(c.d, c.D, self.period))
        return self._designs[key]

    def fit(self, c: Candidate) -> SARIMAFit:
        """Return the complete fit of a candidate that has been climbed."""
        return make_fit(self.model(c), self.design(c), self.peaks[c])

    def scores(self, c: Candidate) -> dict[str, float]:
        """Return the log-likelihood and the criteria."""
        loglik, k = self.peaks[c].loglik, c.size + self._columns + 1
        return {"loglik": loglik, **information_criteria(loglik, k, self.design(c).nobs)}

    def add(self, candidates: Sequence[Candidate], bar: Any) -> None:
        """Fit those that are new, the smallest first, in parallel among those of one size."""
        new = [
            c for c in dict.fromkeys(candidates) if c not in self.peaks and c not in self.refused
        ]
        earlier = bool(self.peaks)
        for _, group in groupby(sorted(new, key=lambda c: c.size), key=lambda c: c.size):
            level = list(group)
            feasible = [c for c in level if self._feasible(c)]
            bar.update(len(level) - len(feasible))
            peaks = run_all(self._climb, feasible, self.n_jobs, bar, prefer="threads")
            for c, peak in zip(feasible, peaks, strict=True):
                self._record(c, peak, lift=earlier)

    def confirm(self, c: Candidate) -> bool:
        """Give a candidate the many starts of a single fit. Say whether that raised it."""
        if c in self.thorough:
            return False
        self.thorough.add(c)
        peak = maximise(self.design(c), c.orders, starts(c.orders))
        raised = peak.loglik > self.peaks[c].loglik + 1e-6
        if raised:
            self._record(c, peak, lift=True)
        return raised

    def _feasible(self, c: Candidate) -> bool:
        needed = self.model(c)._needs(self._columns)
        try:
            self.sample.require(needed, str(self.model(c)))
            self.design(c)
        except InputError as error:
            self.refused[c] = str(error)
        return c not in self.refused

    def _climb(self, c: Candidate) -> Peak:
        points = [np.zeros(sum(c.orders))]
        nested = next((other for other in self._families[c.d, c.D] if c.nests(other)), None)
        if nested is not None and any(nested.orders):
            points.append(pad(self.peaks[nested].u, nested.orders, c.orders))
        return maximise(self.design(c), c.orders, np.array(points))

    def _record(self, c: Candidate, peak: Peak, lift: bool) -> None:
        """Store a peak, and climb again from it in any larger model that it has overtaken."""
        family = self._families[c.d, c.D]  # kept in order of likelihood, the highest first
        if c in self.peaks:
            family.remove(c)
        self.peaks[c] = peak
        insort(family, c, key=lambda other: -self.peaks[other].loglik)
        for larger in [other for other in family if other.nests(c)] if lift else []:
            if self.peaks[larger].loglik < peak.loglik - 1e-9:
                start = pad(peak.u, c.orders, larger.orders)[None]
                self._record(larger, maximise(self.design(larger), larger.orders, start), lift)

    def table(self, rows: dict[Candidate, dict[str, Any]], by: str) -> pd.DataFrame:
        """Tabulate the candidates, the admissible ones first and in order of the column `by`."""
        rows = {**rows, **{c: {"dropped": reason} for c, reason in self.refused.items()}}
        return ranked(
            [{"model": str(self.model(c)), **c._asdict(), **rows[c]} for c in sorted(rows)], by
        )

    def no_survivor(self, reasons: Iterable[str], advice: str) -> InputError:
        """Explain that every candidate was dropped."""
        counts = Counter(reasons) or Counter(list(self.refused.values())[:1])
        return InputError(
            f"None of the {len(self.peaks) + len(self.refused)} models survived. "
            f"The usual reason: {counts.most_common(1)[0][0].rstrip('.')}. {advice}"
        )
