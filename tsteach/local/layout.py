"""Which curves a model has, and the bookkeeping between their forms (chapter 17).

Users see the coefficients of 1, u, u^2, ..., and the likelihood sees Bernstein's.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np
import scipy

from tsteach.core.checks import named_numbers
from tsteach.core.errors import InputError
from tsteach.core.types import Integers, Matrix, Vector
from tsteach.local.covariance import EXACT, Shape, cholesky_band, moving_weights
from tsteach.local.likelihood import FLOOR, MEMORY, PARTIAL, LocalProblem, excess, to_curves

GRID = np.linspace(0, 1, 101)
SETTLED = 1e-13
ROOM = 0.01  # from each limit of `likelihood` to the true edge of what is admissible
LONGEST_EXACT = 5000


def power_names(name: str, degree: int) -> list[str]:
    """Name the coefficients of 1, u, u^2, ... A constant keeps its own name."""
    return [f"{name}_{j}" for j in range(degree + 1)] if degree else [name]


def bernstein_to_powers(degree: int) -> Matrix:
    """Return the matrix that takes Bernstein coefficients to those of 1, u, u^2, ..."""
    rows = range(degree + 1)
    return np.array(
        [[(-1) ** (j + i) * comb(degree, j) * comb(j, i) for i in rows] for j in rows], float
    )


@dataclass(frozen=True, eq=False)
class Layout:
    """The shape of a model, and the degree of each curve by name."""

    shape: Shape
    degrees: dict[str, int]

    @cached_property
    def names(self) -> list[str]:
        """The names of the coefficients."""
        return [name for item in self.degrees.items() for name in power_names(*item)]

    @cached_property
    def owners(self) -> Integers:
        """The curve of each coefficient."""
        return np.repeat(np.arange(len(self.degrees)), np.add(list(self.degrees.values()), 1))

    @cached_property
    def to_powers(self) -> Matrix:
        """The matrix from Bernstein coefficients to those that users see."""
        return scipy.linalg.block_diag(*map(bernstein_to_powers, self.degrees.values()))

    @property
    def is_sigma(self) -> Vector:
        """One for each coefficient that is in the units of the series, else zero."""
        return 1.0 * (self.owners == self.owners[-1])

    @property
    def stationary(self) -> bool:
        """Whether every curve is constant."""
        return not any(self.degrees.values())

    @cached_property
    def limits(self) -> Vector:
        """The `limits` of a `LocalProblem`."""
        p, q, fractional, _ = self.shape
        each = [*[PARTIAL * (p == 1)] * p, *[PARTIAL * (q == 1)] * q, *[MEMORY] * fractional, -1.0]
        return np.where(np.array(list(self.degrees.values())) < 2, each, 0.0)[self.owners]

    def basis(self, u: Vector) -> Matrix:
        """Evaluate the polynomial that goes with each coefficient."""
        return np.array(
            [
                comb(k, j) * u**j * (1 - u) ** (k - j)
                for k in self.degrees.values()
                for j in range(k + 1)
            ]
        )

    def curves(self, c: Vector, u: Vector) -> Matrix:
        """Evaluate each curve."""
        return to_curves(c, self.owners, self.basis(u))

    def require_tractable(self, n: int) -> None:
        """Refuse to factor an exact covariance matrix that would take minutes."""
        if self.shape.truncation == EXACT and n > LONGEST_EXACT:
            raise InputError(
                f"The exact covariance takes time that grows as n^3, too long for {n} "
                "observations. Give a truncation, such as 200."
            )

    def band(self, c: Vector, u: Vector) -> Matrix:
        """Return the weights on the shocks: for an untruncated model, on its innovations."""
        self.require_tractable(len(u))
        if self.shape.truncation == EXACT:
            return cholesky_band(self.curves(c, u), self.shape, np.ones(len(u)), 0.0)
        return moving_weights(self.curves(c, u), self.shape)

    def located(self, c: Vector, room: float = 0.0) -> Vector:
        """Return the optimiser's numbers, at least `room` from a limit, where it could not move."""
        angles = np.arcsin(np.clip(c / np.where(self.limits > 0, self.limits, 1), -1, 1))
        choices = (
            np.clip(angles, room - np.pi / 2, np.pi / 2 - room),
            np.sqrt(np.maximum(c - FLOOR, room**2)),
        )
        return np.select([self.limits > 0, self.limits < 0], choices, c)

    def problem(self, u: Vector, columns: Matrix, seen: Vector, n: int) -> LocalProblem:
        """Pose the likelihood at the rescaled times u."""
        points = GRID[:0] if self.limits.all() else GRID[: 1 if self.stationary else None]
        toeplitz = bool(self.stationary and seen.all())
        return LocalProblem(
            self.shape, self.owners, self.basis(u), self.basis(points), self.limits,
            np.ascontiguousarray(columns), seen, n, toeplitz, SETTLED,
        )  # fmt: skip

    def extremes(self, c: Vector) -> tuple[Vector, Vector]:
        """Return for each curve the furthest that it goes past its limit in [0, 1], and where.

        A single curve is furthest at an end or a turning point. The partial autocorrelations of
        a higher order need not be, so there is a fine grid too.
        """
        u = GRID
        if not self.limits.all():
            powers = np.split(self.to_powers @ c, np.flatnonzero(np.diff(self.owners)) + 1)
            turns = [np.roots(np.polyder(own[::-1])).real for own in powers]
            u = np.concatenate([np.linspace(0, 1, 2001), *turns]).clip(0, 1)
        found = excess(self.curves(c, u), self.shape)
        return found.max(axis=1), u[found.argmax(axis=1)]

    def checked(self, params: Mapping[str, float], optional: list[str]) -> Vector:
        """Return the Bernstein coefficients of parameters given by name, if they are admissible."""
        given = named_numbers(params, self.names, optional)
        c = np.linalg.solve(self.to_powers, [given[name] for name in self.names]).astype(float)
        size = np.abs(c * self.is_sigma).max() or 1.0  # sigma comes in the units of the series
        for name, beyond in zip(
            self.degrees, self.extremes(c / size**self.is_sigma)[0], strict=True
        ):
            if beyond >= ROOM - 1e-12:
                needs = {"s": "sigma must stay above 0", "d": "d must stay between -1/2 and 1/2"}
                roots = f"The {name[:2].upper()} roots must stay outside the unit circle"
                raise InputError(f"{needs.get(name[0], roots)}, for every u from 0 to 1.")
        return c
