"""The recursion of a STAR model, and `STARFit` with its forecasts (chapter 20)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import generator, whole
from tsteach.core.errors import FitWarning, warn
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.latex import latex_lines, latex_number
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix, Seed, Vector
from tsteach.explore.differences import undifferenced
from tsteach.nonlinear.linearity import lagged

EXPLOSIVE = 1e100


def transition(kind: str, s: Matrix, gamma: Matrix | float, threshold: Matrix | float) -> Matrix:
    """Return G(s), which lies between 0 and 1."""
    if kind == "logistic":
        return scipy.special.expit(gamma * (s - threshold))
    return -np.expm1(-gamma * (s - threshold) ** 2)


class Rule(NamedTuple):
    """x_t = alpha' z + beta' z G(x_{t - delay}) + w_t, where z holds 1 and the lags."""

    lags: tuple[int, ...]
    delay: int
    kind: str
    alpha: Vector
    beta: Vector
    gamma: float
    threshold: float

    @property
    def memory(self) -> int:
        """How many past values a step needs."""
        return max(*self.lags, self.delay)

    def weight(self, s: Matrix) -> Matrix:
        """Return G(s)."""
        return transition(self.kind, s, self.gamma, self.threshold)

    def errors(self, x: Vector) -> Vector:
        """Return w_t, for the values after the first `memory`."""
        z, s = lagged(x, self.lags, self.memory), x[self.memory - self.delay : -self.delay]
        return x[self.memory :] - z @ self.alpha - z @ self.beta * self.weight(s)

    def continued(self, past: Vector, shocks: Matrix) -> Matrix:
        """Continue the series, with a row of shocks for each path."""
        x = np.vstack([np.tile(past[-self.memory :, None], len(shocks)), shocks.T])
        for t in range(self.memory, len(x)):
            z, G = x[t - np.array(self.lags)], self.weight(x[t - self.delay])
            x[t] += self.alpha[0] + self.alpha[1:] @ z + (self.beta[0] + self.beta[1:] @ z) * G
            x[t] = np.clip(x[t], -EXPLOSIVE, EXPLOSIVE)
        return x[self.memory :].T


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class STARFit(Fit):
    """A fitted `STAR`, with everything that a `Fit` has. Its ``model`` holds any choices made.

    The likelihood is given the first values, which serve only as lags. The t value of ``gamma``
    is no test of linearity: use `linearity_test`.
    """

    _rule: Rule  # for the differenced series, less `_centre`
    _centre: float

    _allows_gaps = False

    @property
    def _x(self) -> Vector:
        return np.diff(self._sample.values, self.model.differences) - self._centre

    @property
    def _memory(self) -> int:
        return self._rule.memory + self.model.differences

    @property
    def _sigma(self) -> float:
        return float(np.sqrt(self._estimates[-1]))

    def _residuals(self) -> Vector:
        return self._padded(self._rule.errors(self._x))

    def _one_step(self) -> tuple[Vector, Vector]:
        return self._values - self._residuals(), np.full(len(self._sample), self._sigma)

    def _shocks(self, rng: np.random.Generator, h: int, paths: int) -> Matrix:
        """Resample the residuals. With a row for each step, the first do not depend on h."""
        return rng.choice(self._rule.errors(self._estimated._x), (h, paths)) / self._sigma

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        x = self._rule.continued(self._x, self._sigma * shocks.T)
        if np.abs(x).max() > 100 * max(np.abs(self._x).max(), np.abs(self._estimated._x).max()):
            warn(f"{self.model}: Some paths explode. Trust the median, not the mean.", FitWarning)
        return undifferenced(x + self._centre, self._values[len(self._x) :]).T

    @property
    def arma_terms(self) -> int:
        """The number of lags."""
        return len(self._rule.lags)

    @property
    def transition(self) -> pd.DataFrame:
        """By date, the delayed value ``s`` and the weight ``G`` of the second regime."""
        s = self._x[: -self._rule.delay]
        columns = {"s": self._padded(s + self._centre), "G": self._padded(self._rule.weight(s))}
        return pd.DataFrame(columns, self._sample.index)

    @property
    def regimes(self) -> pd.DataFrame:
        """The coefficients when G is 0 and when it is 1."""
        alpha, beta = self._estimates[:-3].reshape(2, -1)
        names = ["const", *(f"ar{j}" for j in self._rule.lags)]
        return pd.DataFrame([alpha, alpha + beta], ["G = 0", "G = 1"], names)

    def equation(self) -> str:
        """Return the fitted model as LaTeX."""
        (gamma, c, _), rule = self._estimates[-3:], self._rule
        gap = f"(x_{{t-{rule.delay}}} {latex_number(-c, '+')})"
        G = rf"1 - \exp\{{-{latex_number(gamma)}\,{gap}^2\}}"
        if rule.kind == "logistic":
            G = rf"1 / [1 + \exp\{{-{latex_number(gamma)}\,{gap}\}}]"
        first = r"x_t = \alpha_0 + \sum_j \alpha_j x_{t-j}"
        second = r"(\beta_0 + \sum_j \beta_j x_{t-j})\, G_t"
        return latex_lines(f"{first} + {second} + w_t", f"G_t = {G}")

    def skeleton(self, h: int) -> pd.Series:
        """Continue the series with no shocks. Beyond one step that is not the conditional mean."""
        path = self._paths(np.zeros((whole(h, "h", 1), 1)), None)[:, 0]
        return pd.Series(path, self._sample.future(h), name="skeleton")

    def forecast(
        self,
        h: int,
        level: float = 95,
        exog: Exog = None,
        *,
        paths: int = 5000,
        normal: bool = False,
        seed: Seed = 0,
    ) -> Forecast:
        """Forecast by simulating paths, with the estimates taken as true.

        The shocks are resampled from the residuals, unless `normal`. They are the same each time
        unless `seed` is changed.
        """
        rng, h, paths = generator(seed), self._horizon_of(h, exog), whole(paths, "paths", 2)
        shocks = rng.standard_normal((h, paths)) if normal else self._shocks(rng, h, paths)
        found = self._paths(shocks - shocks.mean(axis=1, keepdims=True), None)
        return path_forecast(str(self.model), level, self._sample, found.T)
