"""The maximum of the SARIMA likelihood, and the curvature there (chapter 5).

The regression coefficients and the variance were concentrated out, so the Hessian is needed only
in the ARMA coefficients. The covariance of everything else follows: it is what it would be with
those coefficients known, plus the uncertainty passed on from them. That is exactly the inverse
of the full observed information.
"""

from typing import NamedTuple

import numpy as np

from tsteach.arima.design import Design
from tsteach.arima.likelihood import maximise_arma, survey, to_partials
from tsteach.arima.polynomials import from_partials
from tsteach.arima.process import SIGNS
from tsteach.arima.starts import Orders, starts
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.curvature import inverse_hessian, stencil

TOLERANCE = 1e-9  # in log-likelihood


class Peak(NamedTuple):
    """Where a climb ended."""

    orders: Orders
    u: Vector
    loglik: float
    converged: bool


class Estimates(NamedTuple):
    """The ARMA coefficients, the regression and sigma2, in the units of the user."""

    values: Vector
    cov: Matrix
    centred_beta: Vector  # the regression among the rows of `Design.levels`


def maximise(design: Design, orders: Orders, points: Matrix | None = None) -> Peak:
    """Climb from each of the points, or from the usual starts, and keep the highest peak."""
    points = starts(orders) if points is None else points
    if design.gaps and len(points) > 2:  # gaps cost more, so scout without them
        points = np.array([points[0], maximise_arma(design.bridged(orders), points, 1e-4)[0]])
    u, loglik, converged = maximise_arma(design.problem(orders), points, TOLERANCE)
    return Peak(orders, u, loglik - design.nobs * float(np.log(design.unit)), converged)


def split(values: Vector, orders: Orders) -> dict[str, Vector]:
    """Cut a vector into its ar, ma, sar and sma parts."""
    p, q, P, Q = orders
    ends = (0, p, p + q, p + q + P, p + q + P + Q)
    return {part: values[ends[i] : ends[i + 1]] for i, part in enumerate(SIGNS)}


def coefficients(partials: Vector, orders: Orders) -> Vector:
    """Turn the partials of all four polynomials into their coefficients."""
    parts = split(partials, orders)
    return np.concatenate([from_partials(parts[part], sign) for part, sign in SIGNS.items()])


def estimates_at(design: Design, peak: Peak) -> Estimates:
    """Return every estimate and their covariance matrix."""
    orders, k, n = peak.orders, len(peak.u), design.nobs
    partials = to_partials(peak.u, orders)
    autoregressive = np.repeat([True, False, True, False], orders)
    steps = np.where(autoregressive, np.minimum((1 - np.abs(partials)) / 50, 2e-4), 2e-4)
    squares, multipliers, log_dets, _ = survey(
        design.problem(orders), partials + stencil(k) * steps
    )
    arma_cov = inverse_hessian((n * np.log(squares[:, -1]) + log_dets) / 2, steps)

    # At each point, the rows of `residuals` give the orthogonal innovations in terms of `levels`.
    residuals = np.linalg.inv(multipliers) @ design.mixing
    centred_beta = -residuals[:, -1, :-1] / design.mixing[-1, -1]
    to_user, offset = _uncentring(design)
    sigma2 = design.unit**2 * squares[:, -1] / n
    rest = np.column_stack([centred_beta @ to_user.T + offset, sigma2])

    arma, half = coefficients(partials, orders), len(rest) // 2
    slopes = np.empty((k, k + rest.shape[1]))
    for i, moved in enumerate(partials + np.eye(k)):  # linear in each partial, so this is exact
        slopes[i, :k] = coefficients(moved, orders) - arma
    slopes[:, k:] = (rest[1 : k + 1] - rest[half + 1 : half + k + 1]) / (2 * steps[:, None])
    cov = slopes.T @ arma_cov @ slopes
    loadings = residuals[0, :-1, :-1] @ to_user.T / design.transform.slope
    cov[k:-1, k:-1] += sigma2[0] * (loadings.T / squares[0, :-1]) @ loadings
    cov[-1, -1] += 2 * sigma2[0] ** 2 / n
    return Estimates(np.concatenate([arma, rest[0]]), cov, centred_beta[0])


def _uncentring(design: Design) -> tuple[Matrix, Vector]:
    """Return the matrix and offset that take the regression among `levels` to the user's."""
    k, slope = len(design.names), design.transform.slope
    matrix, offset = slope * np.eye(k), np.zeros(k)
    if design.constant == "mean":
        matrix[0] -= slope * design.centres[:-1]
        offset[0] = slope * design.centres[-1] + design.transform.offset
    return matrix, offset


def doubts_about(peak: Peak, estimates: Estimates) -> tuple[str, ...]:
    """List the reasons to distrust a fit."""
    doubts = []
    if not peak.converged:
        doubts.append("The optimiser did not converge. Try a model with fewer coefficients.")
    for part, partials in split(to_partials(peak.u, peak.orders), peak.orders).items():
        if len(partials) and np.abs(partials).max() > 0.999:
            seasonal = "seasonal " if part.startswith("s") else ""
            kind, cure = (
                ("autoregressive", f"The series may need another {seasonal}difference")
                if SIGNS[part] < 0
                else ("moving-average", "The model may have a difference or a term too many")
            )
            doubts.append(
                f"A {seasonal}{kind} root lies on or next to the unit circle, where standard "
                f"errors are unreliable. {cure}.".replace("A auto", "An auto")
            )
    if np.isnan(estimates.cov).any():
        doubts.append(
            "The likelihood is flat in some direction, so there are no standard errors. "
            "Terms may cancel: try a model with fewer coefficients."
        )
    return tuple(doubts)
