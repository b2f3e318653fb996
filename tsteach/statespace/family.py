"""A family of state-space models, and the search for its most likely member (chapter 14)."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import partial

import numpy as np

from tsteach.core.errors import InputError
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.scoring import STEP, Maximum, Terms, covariance, maximise, objective, without
from tsteach.statespace.square_root import LOG_2PI
from tsteach.statespace.system import StateSpace


class Family(ABC):
    """Maps unconstrained numbers u, of order one, to parameters and to a `StateSpace`.

    The likelihood is worked out for the data less `centre`, lest a high level swallow the small
    changes that give the derivatives.
    """

    names: tuple[str, ...]
    centre: Vector | float = 0.0
    arma_terms = 0  # the degrees of freedom that a Ljung-Box test gives up
    dated_start = False  # whether x_0 belongs to the first row of the data, even an empty one

    @abstractmethod
    def values(self, u: Vector) -> Vector:
        """Return the parameters that users see."""

    @abstractmethod
    def system(self, u: Vector, centred: bool = True) -> StateSpace:
        """Return the model, for the data less `centre` or as they are."""

    @abstractmethod
    def equation(self, u: Vector) -> str:
        """Return the model as LaTeX."""

    @property
    def step(self) -> float:
        """The change in u from which derivatives are taken."""
        return STEP

    def edges(self, u: Vector) -> Vector:
        """Return for each u the nearest value that puts its parameter on a bound, or NaN."""
        return np.full(len(u), np.nan)

    def inputs(self, exog: Matrix) -> Matrix:
        """Return the inputs of the system, given the user's regressors."""
        return exog

    def restarted(self, exog: Matrix) -> "Family":
        """Return the family for data whose regressors are these."""
        return self

    def one_step(self, u: Vector, y: Matrix, inputs: Matrix) -> tuple[Matrix, Matrix]:
        """Predict each entry of centred data from all that came before, with its variance."""
        return self.system(u)._one_step(y, inputs)

    def terms(self, y: Matrix, inputs: Matrix) -> Terms:
        """Pose the likelihood of centred data."""
        return partial(self._terms, y, inputs, ~np.isnan(y))

    def _terms(self, y: Matrix, inputs: Matrix, seen: Matrix, u: Vector) -> tuple | None:
        try:
            predictions, variances = self.one_step(u, y, inputs)
        except InputError:  # a negative variance, say, or no stationary start
            return None
        used = seen & (variances != np.inf)
        spread = np.sqrt(variances[used])
        return (y - predictions)[used] / spread, np.log(spread) + LOG_2PI / 2

    def off_the_edges(self, u: Vector) -> Vector:
        """Step back from any bound, where the gradient in u vanishes and a climb would stay."""
        edges = self.edges(u)
        return np.where(np.abs(u - edges) < 0.03, edges + 0.03, u)

    def estimate(self, terms: Terms, starts: Iterable[Vector]) -> tuple[Maximum, Matrix, Vector]:
        """Return the maximum, the covariance of the parameters, and which of them are on bounds."""
        u, loglik, converged = maximise(terms, starts, step=self.step)
        bound = np.zeros(len(u), dtype=bool)
        for i, edge in enumerate(self.edges(u)):
            moved = np.where(np.arange(len(u)) == i, edge, u)
            if abs(edge - u[i]) < 0.05 and (there := -objective(moved, terms)[0]) > loglik - 1e-7:
                u, loglik, bound[i] = moved, there, True

        def filled(free: Vector) -> Vector:
            whole = u.copy()
            whole[~bound] = free
            return whole

        cov = np.zeros((len(u), len(u)))
        if not bound.all():
            cov = covariance(
                lambda v: terms(filled(v)), u[~bound], lambda v: self.values(filled(v)), self.step
            )
        return Maximum(u, loglik, converged), without(cov, bound), bound
