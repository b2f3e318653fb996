"""The data of a locally stationary fit, made free of their units and level (chapter 17)."""

from dataclasses import dataclass

import numpy as np

from tsteach.core.boxcox import BoxCox
from tsteach.core.errors import InputError
from tsteach.core.regressors import Regressors, refuse_collinear
from tsteach.core.series import Sample
from tsteach.core.types import Matrix, Vector
from tsteach.local.layout import Layout, power_names
from tsteach.local.likelihood import LocalProblem


@dataclass(frozen=True, eq=False)
class Design:
    """The transformed series is regressors @ beta + scale * y, by ordinary least squares."""

    sample: Sample
    regressors: Regressors
    transform: BoxCox
    span: int  # T
    degrees: dict[str, int]  # of each coefficient of the regression
    constant: bool
    exog: Matrix
    whitening: Matrix  # makes the regressors orthonormal
    beta: Vector
    scale: float
    y: Vector  # 0 in a gap
    first: int = 0  # the times that went by before the first observation

    @property
    def names(self) -> list[str]:
        """The names of the coefficients of the regression."""
        return [name for item in self.degrees.items() for name in power_names(*item)]

    def times(self, h: int = 0) -> Vector:
        """Return u for the series, and for h steps more. Beyond T it stays at 1."""
        t = self.first + np.arange(1, len(self.sample) + h + 1)
        return np.minimum(t / self.span, 1.0)

    def matrix(self, exog: Matrix | None = None) -> Matrix:
        """Return the regressors, each times each of its powers of u. `exog` may run further."""
        values = self.exog if exog is None else exog
        u = self.times(len(values) - len(self.sample))
        return expanded(values, self.constant, self.degrees, u)

    def problem(self, layout: Layout, matrix: Matrix) -> LocalProblem:
        """Pose the likelihood, with a time for each row of the regressors."""
        n, h = len(self.y), len(matrix) - len(self.y)
        columns = np.vstack([(matrix @ self.whitening).T, np.pad(self.y, (0, h))])
        seen = np.append(~np.isnan(self.sample.values), np.ones(h))
        return layout.problem(self.times(h), columns, seen, n)


def expanded(exog: Matrix, constant: bool, degrees: dict[str, int], u: Vector) -> Matrix:
    """Multiply the constant and each regressor by the powers of u."""
    pairs = zip([np.ones(len(u))] * constant + list(exog.T), degrees.values(), strict=True)
    return np.reshape([x * u**j for x, degree in pairs for j in range(degree + 1)], (-1, len(u))).T


def make_design(
    sample: Sample, regressors: Regressors, exog: Matrix, constant: bool, degrees: dict[str, int],
    transform: BoxCox, horizon: int,
) -> Design:  # fmt: skip
    """Take out the regression, and scale what is left so that sigma is near one."""
    n, seen = len(sample), ~np.isnan(sample.values)
    x = transform.of(sample)
    matrix = expanded(exog, constant, degrees, np.arange(1, n + 1) / (n + horizon))[seen]
    refuse_collinear(matrix, [name for item in degrees.items() for name in power_names(*item)])
    whitening = np.linalg.inv(np.linalg.qr(matrix, "r")) * np.sqrt(len(matrix))
    centre = x[seen].mean() * constant
    beta = whitening @ (matrix @ whitening).T @ (x[seen] - centre) / len(matrix)
    y = np.zeros(n)
    y[seen] = x[seen] - centre - matrix @ beta
    beta[:1] += centre
    if np.abs(y).max() <= 1e-13 * np.abs(x[seen]).max():
        raise InputError(
            "The regressors explain the series exactly, so there is no noise to model."
        )
    scale = float(np.sqrt(y @ y / seen.sum() * (1 - (y[1:] @ y[:-1] / (y @ y)) ** 2)))
    return Design(
        sample, regressors, transform, n + horizon, degrees, constant, exog, whitening, beta, scale,
        y / scale,
    )  # fmt: skip
