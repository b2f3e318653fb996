"""ARMAX for one series or several, and regression with ARMA errors (chapter 15).

    y_t = B u_t + Phi_1 y_{t-1} + ... + v_t + Theta_1 v_{t-1} + ...

becomes a state-space model whose two noises are one and the same:

    x_{t+1} = Phi x_t + Upsilon u_{t+1} + Theta v_t,    y_t = (I 0 ... 0) x_t + v_t.

Block row j of Phi starts with Phi_j, that of Theta is Phi_j + Theta_j, and Upsilon is B on top
of zeros.
"""

from copy import copy
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Exog, as_regressors, refuse_collinear
from tsteach.core.types import Matrix, Vector
from tsteach.explore.smoothing import bridged
from tsteach.statespace.family import Family
from tsteach.statespace.fit import StateSpaceFit
from tsteach.statespace.matrices import as_array, as_covariance, as_matrix
from tsteach.statespace.system import StateSpace

PLACES = ("state", "observation")


def _companion(blocks: Matrix) -> Matrix:
    """Put the matrices down the first block column, and identities above the diagonal."""
    lags, k, _ = blocks.shape
    matrix = np.eye(lags * k, k=k)
    matrix[:, :k] = blocks.reshape(lags * k, k)
    return matrix


def _radius(blocks: Matrix) -> float:
    return float(np.abs(np.linalg.eigvals(_companion(blocks))).max()) if len(blocks) else 0.0


def armax_form(
    ar: Any = (), ma: Any = (), cov: Any = 1.0, *, coefficients: Any = None, inputs: str = "state"
) -> StateSpace:
    """Write a stationary ARMA or ARMAX model, for k series, as a `StateSpace`.

    The state starts as it would be had any inputs been zero until then.

    Parameters
    ----------
    ar, ma : sequence
        A number for each lag, or for several series a k by k matrix for each.
    cov : float or (k, k)
        Of the noise.
    coefficients : (k, r), optional
        Of the inputs.
    inputs : {"state", "observation"}
        Where they enter. In the state they drive the autoregression, and their effect lingers.
        In the observation they are a regression, whose errors follow the ARMA model.

    Examples
    --------
    >>> system = ts.armax_form(ar=[0.5], ma=[0.4])
    >>> system.transition, system.loading, system.cross_cov
    (array([[0.5]]), array([[0.9]]), array([[1.]]))
    """
    in_state = one_of(inputs, "inputs", PLACES) == "state"
    if (cov := as_array(cov, "cov")).ndim > 2:
        raise InputError(f"cov has shape {cov.shape}, but it must be a number or one matrix.")
    k = len(np.atleast_2d(cov))
    cov, why = as_covariance(cov, "cov", k, "to be square")[0], f"with {k} series in cov"
    given = {name: as_array(value, name) for name, value in {"ar": ar, "ma": ma}.items()}
    for name, value in given.items():
        square = value.ndim <= 3 and value.shape[-2:] == (k, k)
        if value.size and not square and not (k == 1 and value.ndim < 2):
            raise InputError(
                f"{name} has shape {value.shape}, but {why} it must be (lags, {k}, {k})."
            )
    lags = max(*(value.size // k**2 for value in given.values()), 1)
    phi, theta = (
        np.append(x, np.zeros(lags * k * k - x.size)).reshape(-1, k, k) for x in given.values()
    )
    if (radius := _radius(phi)) > 1 - 1e-10:
        raise InputError(
            f"ar is not stationary: its polynomial has a root of modulus {1 / radius:.4g}, and all "
            "must exceed 1. Difference the series first."
        )
    first = np.eye(lags * k, k)
    effects: dict[str, Any] = {}
    if coefficients is not None:
        B = as_matrix(coefficients, "coefficients", k, None, why)
        effects = {"state_input": first @ B} if in_state else {"obs_input": B}
    loading = (phi + theta).reshape(-1, k)
    return StateSpace(
        _companion(phi), first.T, cov, cov, None, "stationary", loading=loading, cross_cov=cov,
        **effects,
    )  # fmt: skip


class ARMAXFamily(Family):
    """Maps u to the coefficients, in units that least squares has made comparable."""

    centre: Vector

    def __init__(self, model: "ARMAX", panel: Panel, names: list[str], exog: Matrix) -> None:
        self.model, k = model, len(panel.names)
        y = np.column_stack([bridged(column) for column in panel.values.T])
        self.centre = y.mean(axis=0) * model.constant
        self.inputs_centre = np.append([0.0] * model.constant, exog.mean(axis=0) * model.constant)
        z = self.inputs(exog) - self.inputs_centre
        self.first_inputs = z[0]
        refuse_collinear(z, ["const"] * model.constant + names)
        self.whitening = np.linalg.inv(np.linalg.qr(z, "r")).T * np.sqrt(len(z))
        self._least_squares(y - self.centre, z @ self.whitening.T)

        labels = [str(name) for name in panel.names]
        pairs = [f"[{a}, {b}]" * (k > 1) for a, b in product(labels, labels)]
        lags = [f"{part}{j + 1}" for part in ("ar", "ma") for j in range(getattr(model, part))]
        self.names = (
            *(lag + pair for lag in lags for pair in pairs),
            *(x + f"[{a}]" * (k > 1) for a in labels for x in ["const"] * model.constant + names),
            *(f"cov{pairs[i * k + j]}" if k > 1 else "sigma2" for i, j in np.transpose(self.lower)),
        )
        if len(set(self.names)) < len(self.names):
            raise InputError(
                "A regressor has the name of one of the model's parameters. Rename it."
            )
        self.arma_terms = model.ar + model.ma

    def _least_squares(self, y: Matrix, z: Matrix) -> None:
        """Find a start, and the scale of the noise, from an autoregression."""
        (n, k), p = y.shape, self.model.ar
        unit = np.sqrt(np.mean(y**2, axis=0))
        y, slopes = y / unit, np.zeros((z.shape[1], k))
        if self.model.inputs == "observation":
            slopes = np.linalg.lstsq(z, y)[0]
            y, z = y - z @ slopes, z[:, :0]
        design = np.hstack([*(y[p - j : n - j] for j in range(1, p + 1)), z[p:]])
        found = np.linalg.lstsq(design, y[p:])[0]
        errors = y[p:] - design @ found
        if np.linalg.eigvalsh(errors.T @ errors / n)[0] < 1e-14:
            raise InputError(
                "A series is an exact combination of the others, the lags or the regressors, so "
                "there is no noise to model. Drop it."
            )
        self.root = unit[:, None] * np.linalg.cholesky(errors.T @ errors / n)
        self.lower = np.tril_indices(k)
        self.sd = np.linalg.norm(self.root, axis=1)
        ratio = unit / self.sd
        phi = found[: p * k].reshape(p, k, k).mT * ratio[:, None] / ratio
        phi *= min(1, 0.98 / max(_radius(phi), 0.5)) ** np.arange(1, p + 1)[:, None, None]
        slopes = (found[p * k :] if z.shape[1] else slopes).T * ratio[:, None]
        rest = np.zeros(self.model.ma * k * k), slopes.ravel(), np.zeros(len(self.lower[0]))
        self.start = np.concatenate([phi.ravel(), *rest])

    def starts(self) -> list[Vector]:
        """Add, for one series, the two places where an AR and an MA factor almost cancel.

        The likelihood often has a peak near each, which a climb from the autoregression misses.
        """
        found, p = [self.start], self.model.ar
        for root in (0.9, -0.9) if p and self.model.ma and len(self.sd) == 1 else ():
            u = self.start.copy()
            u[:p], u[p] = -np.convolve(np.append(1, -u[: p - 1]), [1, -root])[1:], -root
            found.append(u)
        return found

    def inputs(self, exog: Matrix) -> Matrix:
        """Put a column of ones first, if there is a constant."""
        return np.hstack([np.ones((len(exog), int(self.model.constant))), exog])

    def restarted(self, exog: Matrix) -> Family:
        """Start from the first values of these regressors."""
        family = copy(self)
        family.first_inputs = self.inputs(exog)[0] - self.inputs_centre
        return family

    def _parts(self, u: Vector) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """Return Phi, Theta, the coefficients and the covariance, for centred data and inputs."""
        k, p, q, r = len(self.sd), self.model.ar, self.model.ma, len(self.whitening)
        lagged, slopes, noise = np.split(u, [(p + q) * k * k, (p + q) * k * k + k * r])
        phi, theta = np.split(lagged.reshape(-1, k, k) * self.sd[:, None] / self.sd, [p])
        B, factor = self.sd[:, None] * slopes.reshape(k, r) @ self.whitening, np.zeros((k, k))
        factor[self.lower] = noise
        np.fill_diagonal(factor, np.exp(factor.diagonal()))
        return phi, theta, B, self.root @ factor @ (self.root @ factor).T

    def _uncentred(self, phi: Matrix, B: Matrix, centre: Vector) -> Matrix:
        """Move the constant, to suit the inputs as they are and data with `centre` added."""
        B, carried = B.copy(), phi.sum(axis=0) * (self.model.inputs == "state")
        if self.model.constant:
            B[:, 0] += centre - carried @ centre - B @ self.inputs_centre
        return B

    def values(self, u: Vector) -> Vector:
        """Return the coefficients and the lower triangle of the covariance."""
        phi, theta, B, cov = self._parts(u)
        parts = phi, theta, self._uncentred(phi, B, self.centre)
        return np.concatenate([*(part.ravel() for part in parts), cov[self.lower]])

    def system(self, u: Vector, centred: bool = True) -> StateSpace:
        """Return the model, started as if the inputs had always had their first values."""
        phi, theta, B, cov = self._parts(u)
        B = self._uncentred(phi, B, self.centre * (not centred))
        return self._system(phi, theta, B, cov, self.first_inputs + self.inputs_centre)

    def one_step(self, u: Vector, y: Matrix, inputs: Matrix) -> tuple[Matrix, Matrix]:
        """Centre the inputs too, lest a large one cancel against the constant."""
        system = self._system(*self._parts(u), self.first_inputs)
        return system._one_step(y, inputs - self.inputs_centre)

    def _system(
        self, phi: Matrix, theta: Matrix, B: Matrix, cov: Matrix, first: Vector
    ) -> StateSpace:
        if _radius(-theta) > 1 + 1e-3:
            raise InputError("The moving average is not invertible.")
        system = armax_form(
            phi, theta, cov, coefficients=B if B.size else None, inputs=self.model.inputs
        )
        if system.state_input is None:
            return system
        steady = np.eye(len(system.transition)) - system.transition
        return system.replace(initial_mean=np.linalg.solve(steady, system.state_input @ first))

    def equation(self, u: Vector) -> str:
        """Return the form of the model."""
        y, v, phi, theta = ("y", "v", r"\phi", r"\theta")
        if len(self.sd) > 1:
            y, v, phi, theta = (r"\mathbf y", r"\mathbf v", r"\Phi", r"\Theta")
        left = f"{phi}(B)" if self.model.ar else ""
        right = f"{theta}(B)" if self.model.ma else ""
        if len(self.whitening) and self.model.inputs == "observation":
            return rf"{left}\,({y}_t - \Gamma \mathbf u_t) = {right}\, {v}_t"
        inputs = r"\Upsilon \mathbf u_t + " if len(self.whitening) else ""
        return rf"{left}\, {y}_t = {inputs}{right}\, {v}_t"


@dataclass(frozen=True)
class ARMAX:
    """A stationary ARMA model with inputs, for one series or several, by exact likelihood.

    With several series, ``ar1[a, b]`` is the weight of the last b in the equation for a, and
    ``cov[a, b]`` a covariance of the noise. Rows may be wholly or partly missing. A vector model
    with both parts is often barely identified: keep it small. For one series `SARIMA` is faster.

    Parameters
    ----------
    ar, ma : int
        The orders.
    constant : bool
        Whether to add an input of ones, whose coefficient is ``const``.
    inputs : {"state", "observation"}
        As in `armax_form`: ARMAX proper, or a regression with correlated errors. Inputs to the
        state are taken to have had their first values throughout the time before the sample.

    Examples
    --------
    >>> fit = ts.ARMAX(ar=1, ma=1, inputs="observation").fit(ts.datasets.load("nile"))
    >>> fit.params[["ar1", "ma1"]].round(2).to_dict()
    {'ar1': 0.86, 'ma1': -0.52}
    """

    ar: int = 1
    ma: int = 0
    constant: bool = True
    inputs: str = "state"

    def __post_init__(self) -> None:
        for name in ("ar", "ma"):
            object.__setattr__(self, name, whole(getattr(self, name), name))
        object.__setattr__(self, "constant", bool(self.constant))
        one_of(self.inputs, "inputs", PLACES)

    def __str__(self) -> str:
        orders = f"({self.ar},{self.ma})"
        return (
            f"ARMAX{orders}" if self.inputs == "state" else f"Regression with ARMA{orders} errors"
        )

    def fit(self, y: Any, exog: Exog = None) -> StateSpaceFit:
        """Estimate the model from a series, or from a frame with a column for each."""
        panel = as_panel(y).trimmed()
        regressors = as_regressors(exog, panel.rows)
        names, values = regressors.observed(panel.rows)
        k = len(panel.names)
        for i in range(k):
            panel.sample(i).require((k + 1) * (self.ar + self.ma + 1) + len(names) + 2, str(self))
        family = ARMAXFamily(self, panel, names, values)
        return StateSpaceFit._found(self, family, family.starts(), panel, regressors, values)
