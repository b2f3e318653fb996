"""What the filter and the smoother return (chapter 13)."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import numbers, percentage
from tsteach.core.errors import InputError
from tsteach.core.panel import Panel
from tsteach.core.types import Coefficients, Matrix, Vector
from tsteach.statespace.engine import STATES, Run, predicted_covs, run_filter, run_smoother
from tsteach.statespace.form import Form, Start, frozen
from tsteach.statespace.square_root import with_unknown, without_rounding


class FilterInput(NamedTuple):
    """A reduced model with its data. Only the first `p` of its states are the user's."""

    form: Form
    start: Start
    panel: Panel
    p: int


def band_frame(mean: Vector, variance: Vector, level: float, index: pd.Index) -> pd.DataFrame:
    """Tabulate a Gaussian estimate at each date, with its limits."""
    se = np.sqrt(np.maximum(variance, 0))
    half = scipy.special.ndtri(0.5 + percentage(level) / 200) * se
    return pd.DataFrame({"mean": mean, "se": se, "lower": mean - half, "upper": mean + half}, index)


@dataclass(frozen=True, eq=False, repr=False)
class States:
    """What `Filtered` and `Smoothed` share. Their arrays are read-only."""

    _filter_input: FilterInput
    _run: Run

    @cached_property
    def _covs(self) -> Matrix:
        return with_unknown(self._run.finite, self._run.unknown)

    def _own(self, covs: Matrix) -> Matrix:
        return frozen(covs[..., : self._filter_input.p, : self._filter_input.p])

    @property
    def index(self) -> pd.Index:
        """The dates of the rows."""
        return self._filter_input.panel.rows.index

    @property
    def mean(self) -> Matrix:
        """The estimate of the state at t = 1, ..., n, shape (n, p)."""
        return frozen(self._run.means[1:, : self._filter_input.p])

    @property
    def cov(self) -> Matrix:
        """The covariance of its error, shape (n, p, p). Infinite where a state is yet unknown."""
        return self._own(self._covs[1:])

    @property
    def loglik(self) -> float:
        """The log-likelihood. After a diffuse start, it is given the observations spent on that."""
        return self._run.loglik

    def band(self, state: int | Coefficients = 0, level: float = 95) -> pd.DataFrame:
        """Return the ``mean``, ``se``, ``lower`` and ``upper`` by date of one state.

        Give its position, counted from 0, or a weight for each state to get their combination.
        """
        p = self._filter_input.p
        one = isinstance(state, Integral)
        weights = 1.0 * (np.arange(p) == state) if one else numbers(state, "state")
        if len(weights) != p or not weights.any():
            raise InputError(f"state must be a position from 0 to {p - 1}, or {p} weight(s).")
        variance, unknown = self._own(self._run.finite[1:]) @ weights @ weights, self._run.unknown
        exposure = without_rounding(weights @ unknown[1:, :p], abs(weights) @ abs(unknown[1:, :p]))
        variance[np.flatnonzero(exposure.any(axis=1))] = np.inf
        return band_frame(self.mean @ weights, variance, level, self.index)

    def __repr__(self) -> str:
        n, p = self.mean.shape
        return f"{type(self).__name__}: {p} state(s) at {n} times, log-likelihood {self.loglik:.2f}"


@dataclass(frozen=True, eq=False, repr=False)
class Filtered(States):
    """The result of `StateSpace.filter`: each state given the observations up to its own time."""

    @classmethod
    def _of(cls, given: FilterInput) -> "Filtered":
        return cls(given, run_filter(given.form, given.start, given.panel.values, STATES))

    @cached_property
    def _ahead(self) -> tuple[Matrix, Matrix, Matrix]:
        """The predicted means, the finite part of their covariances, and the diffuse roots."""
        form, n = self._filter_input.form, len(self.index)
        means = form.transition[:n] @ self._run.means[:-1, :, None]
        means = (means + form.state_input[:n] @ form.inputs[:n, :, None])[:, :, 0]
        unknown = self._run.unknown[:-1]
        T = form.transition[: len(unknown)]
        unknown = without_rounding(T @ unknown, np.abs(T) @ np.abs(unknown))
        return means, predicted_covs(form, self._run.covs), unknown

    @property
    def predicted_mean(self) -> Matrix:
        """The state given the observations before its time, shape (n, p)."""
        return frozen(self._ahead[0][:, : self._filter_input.p])

    @cached_property
    def predicted_cov(self) -> Matrix:
        """The covariance of the error in that prediction, shape (n, p, p)."""
        return self._own(with_unknown(*self._ahead[1:]))

    @property
    def _predictions(self) -> Matrix:
        form, n = self._filter_input.form, len(self.index)
        signal = form.observation[:n] @ self._ahead[0][:, :, None]
        return (signal + form.obs_input[:n] @ form.inputs[:n, :, None])[:, :, 0]

    @cached_property
    def innovations(self) -> Matrix:
        """y_t less its prediction, shape (n, q). NaN where y_t is missing."""
        return frozen(self._filter_input.panel.values - self._predictions)

    @cached_property
    def innovation_cov(self) -> Matrix:
        """F_t, the covariance of the innovation, shape (n, q, q)."""
        form, n, (_, covs, unknown) = self._filter_input.form, len(self.index), self._ahead
        A, h = form.observation[:n], len(unknown)
        F = A @ covs @ A.mT + form.obs_var[:n, None] * np.eye(A.shape[1])
        exposure = without_rounding(A[:h] @ unknown, np.abs(A[:h]) @ np.abs(unknown))
        return frozen(with_unknown((F + F.mT) / 2, exposure))

    @cached_property
    def gain(self) -> Matrix:
        """K_t, which turns the innovation into the update of the state, shape (n, p, q)."""
        gains, A = self._run.record.gains, self._filter_input.form.observation[: len(self.index)]
        K = np.zeros(gains.mT.shape)
        for i in range(gains.shape[1]):  # each entry was taken net of what those before it told
            own = np.eye(gains.shape[1])[i] - A[:, i : i + 1] @ K
            K += gains[:, i, :, None] * own
        return frozen(K[:, : self._filter_input.p])


@dataclass(frozen=True, eq=False, repr=False)
class Smoothed(States):
    """The result of `StateSpace.smooth`: each state given all the observations."""

    @classmethod
    def _of(cls, given: FilterInput) -> "Smoothed":
        return cls(given, run_smoother(given.form, given.start, given.panel.values, False)[0])

    @property
    def initial_mean(self) -> Vector:
        """The estimate of x_0, shape (p,)."""
        return frozen(self._run.means[0, : self._filter_input.p])

    @property
    def initial_cov(self) -> Matrix:
        """The covariance of its error, shape (p, p)."""
        return self._own(self._covs[0])

    @cached_property
    def lag_cov(self) -> Matrix:
        """Cov(x_t, x_{t-1}) given all the data, for t = 1, ..., n, shape (n, p, p)."""
        form, start, panel, _ = self._filter_input
        lagged = run_smoother(form, start, panel.values, True)[1]
        unknown = np.isinf(np.diagonal(self._covs, axis1=1, axis2=2))
        return self._own(np.where(unknown[1:, :, None] & unknown[:-1, None], np.nan, lagged))
