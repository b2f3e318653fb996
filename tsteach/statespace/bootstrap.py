"""The innovations bootstrap of Stoffer and Wall (1991), on plain arrays (chapter 15).

The filter turns a series into uncorrelated innovations, and `engine.rebuild` turns any
innovations back into a series. Resampling in between gives series like the one observed.
"""

from functools import cached_property

import numpy as np

from tsteach.core.checks import whole
from tsteach.core.errors import InputError
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.scoring import maximise
from tsteach.statespace import engine
from tsteach.statespace.family import Family
from tsteach.statespace.form import Form, Record
from tsteach.statespace.system import extended

REFIT_TOLERANCE = 1e-4  # in log-likelihood: a small fraction of a standard error
FEWEST = 5


def ready_to_rebuild(
    family: Family, u: Vector, y: Matrix, inputs: Matrix
) -> tuple[Form, Vector, Matrix, Record]:
    """Return all that `engine.rebuild` needs to make a series like y, but for the shocks."""
    form, start = family.system(u)._ready(y.shape, inputs[: len(y)])
    record = engine.run_filter(form, start, y, engine.GAINS).record
    return form, start.mean, y.copy(), record


class Resampler:
    """Draws batches of replicates. `inputs` has a row for each of y, and for each step ahead."""

    def __init__(
        self, family: Family, u: Vector, y: Matrix, inputs: Matrix, residuals: Matrix, hold: int
    ) -> None:
        self.family, self.u, self.y, self.inputs = family, u, y, inputs
        self.redrawn = ~np.isnan(residuals) & (np.arange(len(y)) >= whole(hold, "hold"))[:, None]
        pool = residuals[self.redrawn.all(axis=1)]
        if len(pool) < FEWEST:
            raise InputError(
                f"The bootstrap needs at least {FEWEST} complete rows of innovations, but has "
                f"{len(pool)}. Lower hold=, or give more data."
            )
        self.pool = pool - pool.mean(axis=0)

    def _shocks(self, rng: np.random.Generator, rows: int) -> Matrix:
        return self.pool[rng.integers(len(self.pool), size=rows)]

    @cached_property
    def _fitted(self) -> tuple[Form, Vector, Matrix, Record]:
        return ready_to_rebuild(self.family, self.u, self.y, self.inputs)

    def replica(self, shocks: Matrix) -> Matrix:
        """Return the series with these standardised innovations, apart from those it keeps."""
        return engine.rebuild(*self._fitted, np.where(self.redrawn, shocks, np.nan))

    def _refit(self, rng: np.random.Generator) -> Vector | None:
        n = len(self.y)
        terms = self.family.terms(self.replica(self._shocks(rng, n)), self.inputs[:n])
        found = maximise(terms, [self.family.off_the_edges(self.u)], REFIT_TOLERANCE)
        return found.u if found.converged else None

    def parameters(self, rng: np.random.Generator, count: int) -> Matrix:
        """Return refitted parameters, shape (count, k), with NaN where a refit failed."""
        refits = (self._refit(rng) for _ in range(count))
        return np.array([np.nan * self.u if u is None else self.family.values(u) for u in refits])

    def futures(self, column: int, refit: bool, rng: np.random.Generator, count: int) -> Matrix:
        """Return paths of one series, shape (count, h), with NaN where a refit failed."""
        h = len(self.inputs) - len(self.y)
        found, y = np.full((count, h), np.nan), extended(self.y, h, 0.0)  # gains ignore the values
        fixed = None if refit else ready_to_rebuild(self.family, self.u, y, self.inputs)
        for b in range(count):
            if (u := self._refit(rng) if refit else self.u) is not None:
                shocks = np.vstack([np.nan * self.y, self._shocks(rng, h)])
                ready = fixed or ready_to_rebuild(self.family, u, y, self.inputs)
                found[b] = engine.rebuild(*ready, shocks)[-h:, column]
        return found
