"""The t value that an event would have at each date, if it joined a fitted model (chapter 10).

With the ARIMA coefficients held fixed, this is a regression of the residuals on the event's own
innovations, after both have been cleared of the regressors already in the model. The innovations
are the exact ones, so the statistic holds in the first season, across gaps, and for a
moving-average root on the unit circle.
"""

import numpy as np
import scipy

from tsteach.arima.design import Design
from tsteach.arima.estimates import Peak
from tsteach.arima.interventions import shape
from tsteach.arima.likelihood import (
    ARMAProblem,
    expand,
    innovations,
    innovations_with_gaps,
    to_partials,
)
from tsteach.core.types import Integers, Matrix, Vector
from tsteach.explore.differences import differenced
from tsteach.numerics.compiled import compiled

EXHAUSTIVE = 500  # in a longer series, the exact statistic is found only for likely dates
SHORTLIST = 40


@compiled
def whiten(phi: Vector, theta: Vector, problem: ARMAProblem) -> Matrix:
    """Return the scaled innovations of each row of the problem."""
    if problem.gaps:
        return innovations_with_gaps(phi, theta, problem.delta, problem.columns)[0]
    return innovations(phi, theta, problem.columns)[0]


def robust_sd(residuals: Vector) -> float:
    """Return 1.483 times the median size, which outliers cannot inflate, unless that is zero."""
    typical, overall = 1.483 * np.median(np.abs(residuals)), np.sqrt(np.mean(residuals**2))
    return float(typical if typical > 0.2 * overall else overall)


class Scan:
    """The residuals of one fit, ready to be searched."""

    def __init__(self, design: Design, peak: Peak) -> None:
        self.design, self.problem = design, design.unfilled(peak.orders)
        self.phi, self.theta = expand(
            to_partials(peak.u, peak.orders), peak.orders, self.problem.period
        )
        rows = whiten(self.phi, self.theta, self.problem)
        self.basis = np.linalg.qr(rows[:-1].T).Q
        self.residuals = rows[-1] - self.basis @ (self.basis.T @ rows[-1])

    def best(self, rate: float, allowed: Integers) -> tuple[int, float]:
        """Return the allowed position with the largest t value for this shape, and its size."""
        if len(allowed) > EXHAUSTIVE:
            likely = allowed[np.argsort(-self._rough(rate)[allowed])[:SHORTLIST]]
            first = allowed[: len(self.design.delta) + 10]  # where the rough size is roughest
            allowed = np.union1d(likely, first)
        sizes = np.abs(self.t_values(rate, allowed))
        return int(allowed[sizes.argmax()]), float(sizes.max())

    def t_values(self, rate: float, positions: Integers) -> Vector:
        """Return the exact statistic at each position. It is zero if the model has no room."""
        events = shape(np.arange(len(self.design.sample)) - positions[:, None], rate)
        if not self.design.gaps:
            events = differenced(events, *self.design.differences)
        columns = np.vstack([events, self.problem.columns[-1:]])  # the last row marks the gaps
        rows = whiten(self.phi, self.theta, self.problem._replace(columns=columns))[:-1]
        whole = np.sum(rows**2, axis=1)
        new = whole - np.sum((rows @ self.basis) ** 2, axis=1)
        new = np.where(new > 1e-8 * np.maximum(whole, 1), new, np.inf)
        return rows @ self.residuals / np.sqrt(new) / robust_sd(self.residuals)

    def _rough(self, rate: float) -> Vector:
        """Return the size of the statistic from the pi weights, as if the past were infinite."""
        present = np.flatnonzero(~np.isnan(self.design.sample.values))
        rows = np.zeros((1 + self.basis.shape[1], len(self.design.sample)))
        rows[:, present[-len(self.residuals) :]] = np.vstack([self.residuals, self.basis.T])
        above = np.convolve(np.r_[1.0, -self.phi], np.r_[1.0, -self.design.delta])
        below = np.convolve(np.r_[1.0, self.theta], [1.0, -rate])
        footprint = scipy.signal.lfilter(above, below, np.eye(1, rows.shape[1])[0])
        products = scipy.signal.lfilter(above, below, rows[:, ::-1])
        whole = np.cumsum(footprint**2)
        new = whole - np.sum(products[1:] ** 2, axis=0)  # an early step is nearly the mean
        return np.abs(products[0] / np.sqrt(np.maximum(new, 1e-8 * whole)))[::-1]
