"""From a series and its regressors to the well-scaled arrays that the likelihood works on.

The series is transformed, centred and differenced. The regressors are made orthonormal and their
least-squares fit is taken out of it. The optimiser therefore sees the same numbers whatever the
units or the level of the data, and `Design` remembers the way back.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsteach.arima.gaps import start_jacobian
from tsteach.arima.likelihood import ARMAProblem, best_filled, survey
from tsteach.arima.polynomials import difference_coefficients
from tsteach.arima.starts import Orders
from tsteach.core.boxcox import BoxCox, shifted_positive
from tsteach.core.errors import InputError
from tsteach.core.regressors import Regressors
from tsteach.core.series import Sample
from tsteach.core.types import Matrix, Vector
from tsteach.explore.differences import differenced
from tsteach.explore.smoothing import bridged

NO_NOISE = "no noise to model"
ROUNDING = 4e-15  # variation this small, relative to the values, is rounding error
GAPS_PER_STATE = 4  # up to this many, dummies are quicker than the Kalman filter


@dataclass(frozen=True, eq=False)
class Design:
    """Everything about a fit that does not depend on the ARMA orders. It has k regressors."""

    sample: Sample
    regressors: Regressors
    transform: BoxCox
    names: list[str]  # of the regressors: first "mean" or "drift", if there is one
    constant: str | None
    differences: tuple[int, int, int]  # d, D, s
    delta: Vector
    centres: Vector  # (k + 1,)
    levels: Matrix  # (k + 1, n): the regressors and the transformed series, less their centres
    mixing: Matrix  # (k + 1, k + 1), lower triangular: columns = mixing @ levels, differenced
    columns: Matrix
    gaps: bool
    nobs: int
    jacobian: float  # the `start_jacobian` of the gaps

    def problem(self, orders: Orders) -> ARMAProblem:
        """Pose the likelihood for these ARMA orders, in the quicker of its two forms."""
        problem = self.unfilled(orders)
        if _suits_dummies(problem, self.jacobian):
            return self._filled._replace(orders=orders)
        return problem

    def unfilled(self, orders: Orders) -> ARMAProblem:
        """Pose it with any gaps left open, so that each innovation belongs to an observation."""
        return ARMAProblem(self.columns, orders, self.differences[2], self.delta, self.gaps)

    def bridged(self, orders: Orders) -> ARMAProblem:
        """Pose a quick stand-in for `problem`, with straight lines drawn across any gaps."""
        return _bridged(self.unfilled(orders), self.differences)

    @cached_property
    def _filled(self) -> ARMAProblem:
        return _with_dummies(self.unfilled((0, 0, 0, 0)), self.differences, self.jacobian)

    @property
    def unit(self) -> float:
        """The size of one working unit of the series, on its textbook Box-Cox scale."""
        return self.transform.slope / float(self.mixing[-1, -1])

    def regressor_levels(self, exog: Matrix) -> Matrix:
        """Return rows like the regressors' in `levels`, from the user's values (times, columns)."""
        return _with_constant(self.constant, exog.T) - self.centres[:-1, None]


def _suits_dummies(problem: ARMAProblem, jacobian: float) -> bool:
    if not problem.gaps or np.isnan(jacobian):
        return False
    p, q, P, Q = problem.orders
    states = len(problem.delta) + max(p + problem.period * P, q + problem.period * Q + 1)
    return bool(np.isnan(problem.columns[-1]).sum() <= GAPS_PER_STATE * states)


def _bridged(problem: ARMAProblem, differences: tuple[int, int, int]) -> ARMAProblem:
    holed = np.where(np.isnan(problem.columns[-1]), np.nan, problem.columns)
    columns = differenced(np.array([bridged(row) for row in holed]), *differences)
    return problem._replace(columns=np.ascontiguousarray(columns), gaps=False)


def _with_dummies(
    problem: ARMAProblem, differences: tuple[int, int, int], jacobian: float
) -> ARMAProblem:
    """Give each gap a dummy. Any filling would do, and a good one loses fewer digits."""
    dummies = np.flatnonzero(np.isnan(problem.columns[-1]))
    problem = _bridged(problem, differences)._replace(dummies=dummies, jacobian=jacobian)
    return problem._replace(columns=best_filled(np.zeros(0), np.zeros(0), problem)[0])


def _with_constant(constant: str | None, rows: Matrix) -> Matrix:
    n = rows.shape[1]
    if constant is None:
        return rows
    return np.vstack([np.ones(n) if constant == "mean" else np.arange(1.0, n + 1), rows])


def make_design(
    sample: Sample,
    regressors: Regressors,
    differences: tuple[int, int, int],
    constant: str | None,
    boxcox: tuple[float | None, float],
) -> Design:
    """Prepare a trimmed series. Refuse it if a regressor, or the series, has nothing to add."""
    names, exog = regressors.observed(sample)
    names = [constant, *names] if constant else names
    delta, (lam, shift) = difference_coefficients(*differences), boxcox
    known = ~np.isnan(sample.values)
    free_level, gaps = constant == "mean" or len(delta) > 0, not known.all()
    sample.require(len(delta) + len(names) + 2, "This model")

    transform = BoxCox()
    if lam is not None:
        shifted = shifted_positive(sample, shift, lam)
        typical = float(np.exp(np.log(shifted[shifted > 0]).mean()))
        transform = BoxCox(lam, shift, typical if free_level else 1.0)
    raw = np.vstack([_with_constant(constant, exog.T), transform.forward(sample.values)])
    centres = raw[:, known].mean(axis=1) if free_level else np.zeros(len(raw))
    if constant == "mean":
        centres[0] = 0.0
    levels = raw - centres[:, None]

    columns = np.ascontiguousarray(levels if gaps else differenced(levels, *differences))
    white_noise = ARMAProblem(columns, (0, 0, 0, 0), differences[2], delta, gaps)
    jacobian = start_jacobian(~known, delta)
    if _suits_dummies(white_noise, jacobian):
        white_noise = _with_dummies(white_noise, differences, jacobian)
    squares, multipliers, _, nobs = survey(white_noise, np.zeros((1, 0)))
    sizes = np.sqrt(squares[0] / nobs)
    floor = ROUNDING * 2 ** sum(differences[:2]) * np.abs(raw[:, known]).max(axis=1)
    floor[:-1] += 1e-8 * np.sqrt(multipliers[0, :-1] ** 2 @ sizes**2)
    if not (sizes > floor).all():
        shares = np.abs(multipliers[0]) * sizes > floor[:, None]
        raise _redundant(names, int(np.argmin(sizes > floor)), shares, len(delta) > 0)
    mixing = (np.linalg.inv(multipliers[0]) if names else multipliers[0]) / sizes[:, None]
    working = mixing[:, :-1] @ columns[:-1]  # the series is kept apart because of its NaN
    working[-1] += mixing[-1, -1] * columns[-1]
    return Design(
        sample, regressors, transform, names, constant, differences, delta,
        centres, levels, mixing, working, gaps, nobs, jacobian,
    )  # fmt: skip


def _redundant(names: list[str], row: int, shares: Matrix, differences: bool) -> InputError:
    """Say which row is a combination of which earlier ones."""
    after = " after differencing" if differences else ""
    others = ", ".join(repr(name) for j, name in enumerate(names[:row]) if shares[row, j])
    what = f"an exact combination of {others}" if others else "constant or zero"
    if row < len(names):
        return InputError(
            f"The regressor {names[row]!r} is {what}{after}, so it is collinear with the rest "
            "of the model and its effect cannot be estimated. Drop it."
        )
    return InputError(
        f"The series is {what}{after}, so there is {NO_NOISE}. Continue its pattern "
        "to forecast it, or use fewer differences or regressors."
    )
