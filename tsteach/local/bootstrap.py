"""The bootstraps of chapter 18, on plain arrays.

Both make a new series from the fitted model with resampled innovations, and refit the model to
its past. They differ in what comes next.

- Percentile (Rubilar Parra, 2023): filter the real series with the new estimates, and continue it
  with more innovations. The paths are the forecast distribution.
- Studentized: forecast the new series, and divide the error by its standard error. Those ratios
  replace the normal quantiles in the plug-in interval.
"""

from collections.abc import Iterator

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.local.covariance import band_errors, band_times, cholesky_band
from tsteach.local.layout import Layout
from tsteach.local.likelihood import (
    LocalProblem,
    errors_at,
    minimise_local,
    regressed,
    to_coefficients,
    to_curves,
)

REFIT_TOLERANCE = 1e-2  # in log-likelihood: a small fraction of a standard error
REFIT_SETTLED = 1e-6


class Resampler:
    """Draws batches of replicates, with NaN where a refit failed.

    `past` and `whole` pose the data without and with the times to forecast. Shocks come from
    `pool`, or are normal if it is None. A new series has no regression, which loses nothing:
    adding one would only move its estimate by as much.
    """

    def __init__(
        self,
        layout: Layout,
        c: Vector,
        past: LocalProblem,
        whole: LocalProblem,
        pool: Vector | None,
    ) -> None:
        self.layout, self.c, self.pool = layout, c, pool
        self.past, self.whole = (x._replace(settled=REFIT_SETTLED) for x in (past, whole))
        self.beta = regressed(errors_at(c, past), past)[1]
        self.factor = self._factor(c)

    def _factor(self, c: Vector) -> Matrix:
        curves = to_curves(c, self.whole.owners, self.whole.basis)
        return cholesky_band(curves, self.whole.shape, self.whole.seen, REFIT_SETTLED)

    def _shocks(self, rng: np.random.Generator, *size: int) -> Matrix:
        return rng.standard_normal(size) if self.pool is None else rng.choice(self.pool, size)

    def _refits(
        self, rng: np.random.Generator, count: int
    ) -> Iterator[tuple[int, Vector, Vector, Vector, Vector]]:
        """Yield the position, coefficients, regression, forecast errors and their se for each."""
        n, (total, width) = self.past.n, self.factor.shape
        z = np.pad(self._shocks(rng, count, total), ((0, 0), (width - 1, 0)))
        past, whole = (x._replace(columns=x.columns.copy()) for x in (self.past, self.whole))
        start = self.layout.located(self.c, 0.3)
        for b, series in enumerate(band_times(self.factor, z)):
            past.columns[-1], whole.columns[-1] = series[:n], series
            v, _, converged = minimise_local(past, start, REFIT_TOLERANCE)
            if converged:
                errors = errors_at(c := to_coefficients(v, past.limits), whole)
                net, beta, _ = regressed(errors, whole)
                yield b, c, beta, net[n:], errors[-1, n:]

    def parameters(self, rng: np.random.Generator, count: int) -> Matrix:
        """Return the refitted Bernstein coefficients, and those of the regression."""
        found = np.full((count, len(self.c) + len(self.beta)), np.nan)
        for b, c, beta, *_ in self._refits(rng, count):
            found[b] = np.append(c, self.beta + beta)
        return found

    def futures(self, percentile: bool, rng: np.random.Generator, count: int) -> Matrix:
        """Return the studentized errors, and if asked the percentile paths, shape (count, ., h)."""
        h = len(self.factor) - self.past.n
        found, later = np.full((count, 1 + percentile, h), np.nan), self._shocks(rng, count, h)
        for b, c, beta, errors, se in self._refits(rng, count):
            found[b, 0] = errors / se
            if percentile:
                found[b, 1] = self.continued(c, self.beta + beta, later[b : b + 1])
        return found

    def continued(self, c: Vector, beta: Vector, shocks: Matrix) -> Matrix:
        """Continue the real series under these estimates, with a row of shocks for each path."""
        L, n = self._factor(c), self.past.n
        errors = band_errors(L, self.whole.columns, n, self.whole.seen)[:-1, n:]
        z = np.hstack([np.zeros((len(shocks), L.shape[1] - 1)), shocks])
        return beta @ errors[:-1] - errors[-1] + band_times(L[n:], z)
