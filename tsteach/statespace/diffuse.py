"""The Kalman filter for one observed series, with gaps and an exact diffuse start.

The model is

    x_t = Phi x_{t-1} + w_t,    Var(w_t) = Q,
    y_t = a' x_t + v_t,         Var(v_t) = R.

Before any data, x_1 has mean zero and covariance P + kappa * U U', and kappa goes to infinity:
nothing at all is known about the directions in the columns of U. The limit is taken in the
algebra (Durbin and Koopman, 2001) and not by making kappa a large number, so the
result does not depend on the units or the level of the data. An observation that bears on an
unknown direction is spent on learning it, and has an infinite prediction variance.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.numerics.optimise import dot


class System(NamedTuple):
    """The matrices of the model, for p states of which u are unknown at the start."""

    transition: Matrix  # Phi, (p, p)
    observation: Vector  # a, (p,)
    state_cov: Matrix  # Q, (p, p)
    obs_var: float  # R
    first_cov: Matrix  # P, (p, p)
    unknown: Matrix  # U', (u, p)


@compilable
def nonzero_entries(matrix: Matrix) -> list[tuple[int, int, float]]:
    """List the (row, column, value) of a transition, which is mostly zeros."""
    entries = []
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            if matrix[i, j] != 0:
                entries.append((i, j, matrix[i, j]))
    return entries


@compilable
def advance(entries: list[tuple[int, int, float]], rows: Matrix) -> Matrix:
    """Multiply each row, taken as a state, by the transition: return rows @ Phi'."""
    result = np.zeros(rows.shape)
    for row in range(len(rows)):
        old, new = rows[row], result[row]
        for i, j, value in entries:
            new[i] += value * old[j]
    return result


@compilable
def predict_cov(entries: list[tuple[int, int, float]], cov: Matrix, state_cov: Matrix) -> Matrix:
    """Return Phi P Phi' + Q."""
    half, result = advance(entries, cov), state_cov.copy()
    for i, j, value in entries:
        old, new = half[j], result[i]
        for column in range(len(new)):
            new[column] += value * old[column]
    return result


@compilable
def times(rows: Matrix, vector: Vector) -> Vector:
    """Return rows @ vector, for a vector that is mostly zeros."""
    result = np.zeros(len(rows))
    for j in range(len(vector)):
        if vector[j] != 0:
            for i in range(len(rows)):
                result[i] += rows[i, j] * vector[j]
    return result


@compilable
def add_outer(matrix: Matrix, weight: float, left: Vector, right: Vector) -> None:
    """Add weight * left right' to a matrix, in place."""
    for i in range(len(left)):
        row, factor = matrix[i], weight * left[i]
        for j in range(len(right)):
            row[j] += factor * right[j]


@compiled
def diffuse_filter(system: System, y: Matrix) -> tuple[Matrix, Vector, Matrix, Matrix]:
    """Filter k series that share a model, and the gaps (NaN) of the last of them.

    Takes y of shape (k, n). Returns the one-step predictions (k, n), their variance (n,), and
    the mean (k, p) and covariance (p, p) of the state one step after the end. To forecast,
    append missing values.
    """
    k, n = y.shape
    a, entries = system.observation, nonzero_entries(system.transition)
    mean, cov, unknown = np.zeros((k, len(a))), system.first_cov.copy(), system.unknown.copy()
    still_unknown = len(unknown)
    predictions, variances, error = np.empty((k, n)), np.empty(n), np.empty(k)
    for t in range(n):
        for i in range(k):
            predictions[i, t] = dot(mean[i], a)
            error[i] = y[i, t] - predictions[i, t]
        cross = times(cov, a)  # Cov(x_t, y_t), apart from what is unknown
        variance = dot(cross, a) + system.obs_var
        exposure = times(unknown, a) if still_unknown else np.zeros(0)
        diffuse_variance = dot(exposure, exposure)
        variances[t] = np.inf if diffuse_variance > 1e-10 else variance
        if np.isnan(y[k - 1, t]):
            pass
        elif np.isinf(variances[t]):
            gain = np.zeros(len(a))
            for i in range(len(unknown)):
                for j in range(len(a)):
                    gain[j] += unknown[i, j] * exposure[i] / diffuse_variance
            add_outer(mean, 1.0, error, gain)
            add_outer(cov, variance, gain, gain)
            add_outer(cov, -1.0, gain, cross)
            add_outer(cov, -1.0, cross, gain)
            add_outer(unknown, -1.0, exposure, gain)
            still_unknown -= 1
        else:
            add_outer(mean, 1 / variance, error, cross)
            add_outer(cov, -1 / variance, cross, cross)
        mean, cov = advance(entries, mean), predict_cov(entries, cov, system.state_cov)
        if still_unknown:
            unknown = advance(entries, unknown)
    return predictions, variances, mean, cov
