"""The one form to which every model is reduced before the recursions see it:

    x_t = T x_{t-1} + U u_t + G w_t,    w_t independent standard normals,
    y_ti = a_i' x_t + V_i u_t + v_ti,   v_ti independent, of variance r_i.

The entries of y_t can then be taken one at a time, and a missing one is simply passed over. If
the observation noise is correlated, with itself or with the state noise, it joins the state.
Each matrix has a first axis for time, of length 1 if it is constant.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.errors import InputError
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, inlined


class Form(NamedTuple):
    """The reduced model."""

    transition: Matrix  # T, (., p, p)
    noise: Matrix  # G, (., p, m)
    observation: Matrix  # a_i', (., q, p)
    obs_var: Matrix  # r, (., q)
    state_input: Matrix  # U, (., p, r)
    obs_input: Matrix  # V, (., q, r)
    inputs: Matrix  # u, (., r)


class Start(NamedTuple):
    """x_0 = mean + root @ z, for standard normals z, of which the first few are wholly unknown."""

    mean: Vector
    root: Matrix  # (p, unknown + p)


class Record(NamedTuple):
    """What a filter writes down. An array with no rows is not wanted."""

    predictions: Matrix  # (n, q): of y_ti, given all that came before it
    variances: Matrix  # (n, q): of the error. Infinite if it involves an unknown
    gains: Matrix  # (n, q, p): zero where nothing was learnt
    means: Matrix  # (n, p): filtered
    covs: Matrix  # (n, p, p): filtered, apart from what is unknown


@compilable
def now(array: Matrix, t: int) -> int:
    """Return the row for time t of an array that may be constant."""
    return t if len(array) > 1 else 0


@inlined
def advance_mean(form: Form, t: int, old: Vector, new: Vector) -> None:
    """Write T old + U u_t into `new`."""
    T, U, u = form.transition, form.state_input, form.inputs
    for i in range(len(old)):
        total = 0.0
        for j in range(len(old)):
            total += T[now(T, t), i, j] * old[j]
        for j in range(u.shape[1]):
            total += U[now(U, t), i, j] * u[t, j]
        new[i] = total


@inlined
def predict_entry(form: Form, t: int, i: int, mean: Vector) -> float:
    """Return a_i' mean + V_i u_t."""
    A, V, u, total = form.observation, form.obs_input, form.inputs, 0.0
    for j in range(len(mean)):
        total += A[now(A, t), i, j] * mean[j]
    for j in range(u.shape[1]):
        total += V[now(V, t), i, j] * u[t, j]
    return total


def frozen(array: Matrix) -> Matrix:
    """Return a view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def deviations(cov: Matrix) -> Matrix:
    """Return the roots of the diagonal of each matrix, with the largest in place of any zero."""
    variances = np.diagonal(cov, axis1=-2, axis2=-1)
    return np.sqrt(np.where(variances > 0, variances, np.abs(cov).max() or 1.0))


def is_diagonal(cov: Matrix) -> bool:
    """Say whether each matrix is zero off its diagonal."""
    return np.count_nonzero(cov) == np.count_nonzero(np.diagonal(cov, axis1=-2, axis2=-1))


def root_of(cov: Matrix, fault: str | None, scale: Matrix | None = None) -> Matrix:
    """Return C with C C' = cov, for each matrix. A negative variance raises `fault`, if given."""
    if scale is None and is_diagonal(cov):
        if fault and (cov < 0).any():
            raise InputError(fault)
        return np.sqrt(np.maximum(cov, 0))
    scale = deviations(cov) if scale is None else scale
    values, vectors = np.linalg.eigh(cov / (scale[..., None] * scale[..., None, :]))
    if fault and (values < -1e-8).any():
        raise InputError(fault)
    roots = np.sqrt(np.where(values > 1e-14, values, 0.0))[..., None, :]
    return scale[..., None] * ((vectors * roots) @ vectors.mT)


def covariance_inverse(cov: Matrix) -> Matrix:
    """Return a generalised inverse of each matrix, whatever the units of its rows."""
    scale = deviations(cov)
    products = scale[..., None] * scale[..., None, :]
    return np.linalg.pinv(cov / products, 1e-13, hermitian=True) / products


def blocks(rows: list[list[Matrix]]) -> Matrix:
    """Assemble a block matrix from parts that may or may not vary with time."""
    n = max(len(part) for row in rows for part in row)
    parts = [[np.broadcast_to(part, (n, *part.shape[1:])) for part in row] for row in rows]
    return np.array(np.block(parts), order="C")


def with_noise_in_state(
    form: Form, start: Start, loading: Matrix, Q: Matrix, R: Matrix, S: Matrix | None
) -> tuple[Form, Start]:
    """Append v_t to the state. The part of w_{t+1} that v_t predicts joins the transition."""
    (_, q, p), r = form.observation.shape, form.state_input.shape[2]
    noise, lead, obs_root = form.noise, np.zeros((1, p, q)), root_of(R, None)
    if S is not None:
        slope = S @ covariance_inverse(R)
        explained = slope @ S.mT
        fault = "cross_cov is too large for state_cov and obs_cov: a correlation would exceed 1."
        if (np.abs(slope @ R - S) > 1e-6 * np.abs(S).max()).any():
            raise InputError(fault)
        if len(slope) > 1:  # row t of the transition brings in w_t, which goes with v_{t-1}
            slope, explained = (np.concatenate([0 * x[:1], x[:-1]]) for x in (slope, explained))
        noise, lead = loading @ root_of(Q - explained, fault, deviations(Q)), loading @ slope

    def zeros(rows: int, columns: int) -> Matrix:
        return np.zeros((1, rows, columns))

    wider = form._replace(
        transition=blocks([[form.transition, lead], [zeros(q, p), zeros(q, q)]]),
        noise=blocks([[noise, zeros(p, q)], [zeros(q, noise.shape[2]), obs_root]]),
        observation=blocks([[form.observation, np.eye(q)[None]]]),
        obs_var=np.zeros((1, q)),
        state_input=blocks([[form.state_input], [zeros(q, r)]]),
    )
    root = blocks([[start.root[None], zeros(p, q)], [zeros(q, start.root.shape[1]), obs_root[:1]]])
    return wider, Start(np.concatenate([start.mean, np.zeros(q)]), root[0])
