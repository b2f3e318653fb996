"""What a long-memory or locally stationary model implies, given its parameters (chapter 17)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from tsteach.core.checks import generator, number, numbers, whole
from tsteach.core.errors import InputError
from tsteach.core.truth import Sampler, Scenario, Truth, drawn, normal_shocks
from tsteach.core.types import Coefficients, Matrix, Seed, Vector
from tsteach.local.covariance import (
    EXACT,
    band_times,
    exact_covariance,
    moving_weights,
    stationary_autocovariances,
    toeplitz_errors,
)
from tsteach.local.layout import Layout
from tsteach.spectral.periodogram import frequency_gain
from tsteach.spectral.smoothed import as_frequencies
from tsteach.statespace.system import StateSpace

Params = Mapping[str, float]


def _times(n: int, horizon: int) -> Vector:
    span = whole(n, "n", 1) + whole(horizon, "horizon")
    return np.arange(1, span + 1) / span


def _rescaled(u: Coefficients | None) -> Vector:
    times = np.linspace(0, 1, 51) if u is None else numbers(u, "u")
    if not ((times >= 0) & (times <= 1)).all():
        raise InputError("u is rescaled time, so it must lie between 0 and 1.")
    return times


class LocalProcess(ABC):
    """The methods that take `params`, named as a fit's are. Regressors play no part in them."""

    @property
    @abstractmethod
    def _layout(self) -> Layout: ...

    @property
    @abstractmethod
    def _mean_names(self) -> list[str]: ...

    def _coefficients(self, params: Params) -> Vector:
        return self._layout.checked(params, self._mean_names)

    def curves(self, params: Params, u: Coefficients | None = None) -> pd.DataFrame:
        """Return a column for each curve, at the rescaled times u: by default 51, from 0 to 1."""
        times = _rescaled(u)
        found = self._layout.curves(self._coefficients(params), times)
        return pd.DataFrame(found.T, pd.Index(times, name="u"), list(self._layout.degrees))

    def weights(self, lags: int, params: Params, u: float = 1.0) -> pd.Series:
        """Return psi_0, ..., psi_lags at the rescaled time u, before any truncation."""
        curves = self._layout.curves(self._coefficients(params), _rescaled(number(u, "u")))
        band = moving_weights(curves, self._layout.shape._replace(truncation=whole(lags, "lags")))
        return pd.Series(band[0, ::-1] / band[0, -1], name="psi").rename_axis("lag")

    def spectrum(
        self, params: Params, u: Coefficients | None = None, frequencies: Coefficients | None = None
    ) -> pd.DataFrame:
        """Return the untruncated spectral density, with a row for each f and a column for each u.

        Frequencies are in cycles per observation, by default 250 from just above 0 to 1/2. Over
        (-1/2, 1/2) the density integrates to the variance.
        """
        (p, q, fractional, _), times = self._layout.shape, _rescaled(u)
        f = as_frequencies(frequencies).to_numpy()
        curves = self._layout.curves(self._coefficients(params), times)
        found = (
            curves[-1] ** 2 * frequency_gain(curves[p : p + q], f) / frequency_gain(-curves[:p], f)
        )
        with np.errstate(divide="ignore"):
            found *= np.abs(2 * np.sin(np.pi * f[:, None])) ** (-2 * fractional * curves[-2])
        return pd.DataFrame(found, pd.Index(f, name="frequency"), pd.Index(times, name="u"))

    def covariance(self, n: int, params: Params, *, horizon: int = 0) -> Matrix:
        """Return the covariance matrix of x_1, ..., x_T, where T = n + horizon."""
        layout, c, u = self._layout, self._coefficients(params), _times(n, horizon)
        exact = layout.shape.truncation == EXACT
        band = exact_covariance(layout.curves(c, u), layout.shape) if exact else layout.band(c, u)
        dense = np.zeros((len(u), len(u) + band.shape[1] - 1))
        for t, row in enumerate(band):
            dense[t, t : t + len(row)] = row
        lower = dense[:, -len(u) :]
        return lower + np.tril(lower, -1).T if exact else dense @ dense.T

    def state_space(self, n: int, params: Params, *, horizon: int = 0) -> StateSpace:
        """Return the truncated model, with no mean. Its state is z_t, z_{t-1}, ..., z_{t-m}."""
        if (size := self._layout.shape.truncation + 1) == 0:
            raise InputError("An untruncated model has no finite state. Give truncation=30, say.")
        rows = self._layout.band(self._coefficients(params), _times(n, horizon))[:, None, ::-1]
        shift, first = np.eye(size, k=-1), np.eye(size, 1)
        return StateSpace(shift, rows, 1.0, 0.0, None, np.eye(size), loading=first)

    def _scenario(
        self,
        params: Params,
        shocks: Sampler | None,
        n: int,
        h: int,
        paths: int,
        rng: np.random.Generator,
    ) -> Scenario:
        layout, c, u = self._layout, self._coefficients(params), _times(n, h)
        sampler = shocks or normal_shocks
        slopes = [params.get(name, 0.0) for name in self._mean_names]
        mean, m = np.polynomial.polynomial.polyval(u, slopes or [0.0]), layout.shape.truncation
        z, later = drawn(sampler, rng, (1, max(m, 0) + n)), drawn(sampler, rng, (paths, h))
        if m == EXACT and layout.stationary and not later.size:
            gamma = stationary_autocovariances(c, layout.shape, n)
            past = toeplitz_errors(gamma, z, n, True)[0]
        else:
            band = layout.band(c, u)
            before = band.shape[1] - 1
            x = band_times(band, np.pad(z, ((0, 0), (before + n - z.shape[1], h))))[0]
            past, later = x[:n], x[n:] + band_times(band[n:], np.pad(later, ((0, 0), (before, 0))))
        index = pd.RangeIndex(1, n + 1, name="t")
        return Scenario(
            pd.Series(mean[:n] + past, index, name="simulated"), {"series": mean[n:] + later}
        )

    def simulate(
        self,
        n: int,
        params: Params,
        *,
        horizon: int = 0,
        shocks: Sampler | None = None,
        seed: Seed = None,
    ) -> pd.Series:
        """Simulate t = 1, ..., n, with u = t / (n + horizon), before any Box-Cox transformation.

        ``shocks(rng, size)`` draws z_t with mean 0 and variance 1, by default normal. In an
        untruncated model they are the innovations, which for normal shocks is exact.
        """
        return self._scenario(params, shocks, n, horizon, 0, generator(seed)).past

    def truth(self, params: Params, *, shocks: Sampler | None = None) -> Truth:
        """Return this process for a `coverage_study`, whose h is the horizon."""
        self._coefficients(params)
        return partial(self._scenario, dict(params), shocks)
