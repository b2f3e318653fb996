"""The EM algorithm of Shumway and Stoffer (1982), with missing data (chapter 14).

If the states and the missing values were seen, each equation would be a regression. The E step
runs the smoother to get the expected sums of squares, and the M step solves those regressions.
The observation noise is carried in the state, so that the smoother fills in its missing entries.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.checks import one_of, positive, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Exog
from tsteach.core.types import Matrix
from tsteach.statespace.engine import run_smoother
from tsteach.statespace.form import covariance_inverse, root_of
from tsteach.statespace.system import StateSpace, inputs_of

STATE = ("transition", "state_input", "state_cov")
OBSERVATION = ("observation", "obs_input", "obs_cov")
NAMES = (*STATE, *OBSERVATION, "initial_mean", "initial_cov")


@dataclass(frozen=True, eq=False, repr=False)
class EMResult:
    """The result of `em`.

    Attributes
    ----------
    system : StateSpace
        The model at the last estimates.
    converged : bool
    """

    system: StateSpace
    converged: bool
    _trace: tuple[float, ...]

    @property
    def trace(self) -> pd.Series:
        """The log-likelihood at the start, and after each iteration."""
        return pd.Series(self._trace, name="log-likelihood").rename_axis("iteration")

    @property
    def loglik(self) -> float:
        """The last log-likelihood."""
        return self._trace[-1]

    def __repr__(self) -> str:
        ending = "converged" if self.converged else "had not converged"
        return (
            f"EM {ending} after {len(self._trace) - 1} iterations: log-likelihood {self.loglik:.3f}"
        )


def _from_the_data(panel: Panel, r: int) -> StateSpace:
    """Start with a random walk for each series, observed with noise."""
    columns = [column[~np.isnan(column)] for column in panel.values.T]
    share, one = np.diag([np.mean(np.diff(x) ** 2) / 3 for x in columns]), np.eye(len(columns))
    first, slopes = [x[0] for x in columns], np.zeros((len(one), r)) if r else None
    return StateSpace(one, one, share, share, first, 3 * share, obs_input=slopes)


def _free(system: StateSpace, fixed: list[str]) -> set[str]:
    """Return what is to be estimated, or refuse a model for which the M step would be wrong."""
    free = {name for name in NAMES if name not in fixed and getattr(system, name) is not None}
    diffuse, varying = isinstance(system.initial_cov, str) or system.diffuse, system._lengths
    free -= {"initial_mean", "initial_cov"} if diffuse else set()
    faults = {
        "takes no cross_cov": system.cross_cov is not None,
        'takes no "stationary" start, which would change with the estimates': str(
            system.initial_cov
        )
        == "stationary",
        "cannot estimate transition or observation from a diffuse start: give initial_cov as a "
        "matrix": diffuse and free & {"transition", "observation"},
        "needs a loading that is constant and has independent columns": system.loading is not None
        and (
            "loading" in varying or np.linalg.matrix_rank(system.loading) < system.loading.shape[1]
        ),
    }
    for name in varying:
        faults[f"cannot estimate {name}, which varies with time: list it in fixed="] = name in free
    for *slopes, cov in (STATE, OBSERVATION):
        faults[f"cannot estimate {' or '.join(slopes)} while {cov} varies"] = (
            cov in varying and free & set(slopes)
        )
    for fault, found in faults.items():
        if found:
            raise InputError(f"EM {fault}. StateSpaceModel has no such limit.")
    return free


def _regression(
    system: StateSpace, names: tuple[str, ...], free: set[str], noise: tuple[Matrix, ...],
    states: tuple[Matrix, Matrix], inputs: Matrix,
) -> dict[str, Matrix]:  # fmt: skip
    """Regress the smoothed noise of one equation on its states and inputs, and so correct it.

    `noise` holds its means, and the sums of its variances and of its covariances with the states.
    `states` holds their means, and the sum of their variances.
    """
    (mean, variance, covariance), p = noise, states[0].shape[1]
    z = np.hstack([states[0], inputs])
    zz, ez = z.T @ z, mean.T @ z
    zz[:p, :p] += states[1]
    ez[:, :p] += covariance
    used = np.repeat([names[0] in free, names[1] in free], [p, inputs.shape[1]])
    change = np.zeros(ez.shape)
    if used.any():
        change[:, used] = ez[:, used] @ covariance_inverse(zz[np.ix_(used, used)])
    found = {names[2]: (variance + mean.T @ mean - change @ ez.T) / len(z)}
    for name, part in zip(names[:2], np.split(change, [p], axis=1), strict=True):
        found[name] = getattr(system, name) + part if name in free else part
    return found


def _step(
    system: StateSpace, y: Matrix, inputs: Matrix, free: set[str], diagonal: list[str]
) -> tuple[float, StateSpace]:
    """Return the log-likelihood of a model, and the model after one iteration."""
    n, p = len(y), len(system.initial_mean)
    run, lag_covs = run_smoother(*system._ready(y.shape, inputs, wide=True), y, True)
    if not (np.isfinite(run.covs).all() and np.isfinite(run.loglik)):
        raise InputError("EM needs a model under which the data are possible and fix every state.")
    x, P, lagged = run.means[:, :p], run.covs[:, :p, :p], lag_covs[:, :p, :p]
    T, U = system._form.transition[:n], system._form.state_input[:n]
    w = x[1:] - (T @ x[:-1, :, None] + U @ inputs[:, :, None])[:, :, 0]
    with_past = lagged - T @ P[:-1]
    w_cov = (P[1:] - T @ lagged.mT - with_past @ T.mT).sum(axis=0)
    v = run.means[1:, p:], run.covs[1:, p:, p:].sum(axis=0), run.covs[1:, p:, :p].sum(axis=0)
    found = _regression(
        system, STATE, free, (w, w_cov, with_past.sum(axis=0)), (x[:-1], P[:-1].sum(axis=0)), inputs
    )
    found |= _regression(system, OBSERVATION, free, v, (x[1:], P[1:].sum(axis=0)), inputs)
    if system.loading is not None:
        undo = np.linalg.pinv(system.loading)
        found["state_cov"] = undo @ found["state_cov"] @ undo.T
    miss = (x[0] - system.initial_mean) * ("initial_mean" not in free)
    found |= {"initial_mean": x[0], "initial_cov": P[0] + np.outer(miss, miss)}
    for name in free & {"state_cov", "obs_cov", "initial_cov"}:
        noisy = getattr(system, name).diagonal() > 0  # a variance of zero stays exactly zero
        cov = found[name] * (np.diag(noisy) if name in diagonal else np.outer(noisy, noisy))
        root = root_of((cov + cov.T) / 2, None)
        found[name] = root @ root.T
    return run.loglik, system.replace(**{name: found[name] for name in free})


def em(
    y: Any,
    start: StateSpace | None = None,
    *,
    exog: Exog = None,
    fixed: Collection[str] = ("observation", "initial_cov"),
    diagonal: Collection[str] = (),
    tolerance: float = 1e-6,
    max_iterations: int = 2000,
) -> EMResult:
    """Estimate the matrices of a state-space model by EM, which never lowers the likelihood.

    Parameters
    ----------
    y, exog
        As in `StateSpace.filter`. Rows may be wholly or partly missing.
    start : StateSpace, optional
        The first guess. By default it has a state for each series, and is taken from the data.
    fixed : names
        The matrices to hold at their starting values. With both `transition` and `observation`
        free the model is not identified, and one series cannot tell both `initial_mean` and
        `initial_cov`. A diffuse start is never estimated, and a variance that starts at zero
        stays there.
    diagonal : names
        The covariance matrices to keep diagonal.
    tolerance : float
        Stop when the gains, continued at their present rate of decline, add up to less than this.
    max_iterations : int
        Reaching it raises a `FitWarning`. EM crawls when a covariance matrix is becoming singular.

    Examples
    --------
    >>> guess = ts.StateSpace(transition=1, observation=1, state_cov=1e3, obs_cov=1e4)
    >>> found = ts.em(ts.datasets.load("nile"), guess, fixed=["transition", "observation"])
    >>> round(found.loglik, 2), found.system.obs_cov.round(-2)
    (-632.55, array([[15100.]]))
    """
    panel = as_panel(y)
    inputs, tolerance = inputs_of(exog, panel), positive(tolerance, "tolerance")
    for i in range(len(panel.names)):
        panel.sample(i).require(3, "EM")
    system = _from_the_data(panel, inputs.shape[1]) if start is None else start
    if not isinstance(system, StateSpace):
        raise InputError("start must be a ts.StateSpace that holds the first guess, or None.")
    fixed, diagonal = ([x] if isinstance(x, str) else list(x) for x in (fixed, diagonal))
    free = _free(system, [one_of(name, "Each of fixed", (*NAMES, "loading")) for name in fixed])
    for name in diagonal:
        if one_of(name, "Each of diagonal", ("state_cov", "obs_cov", "initial_cov")) in free:
            system = system.replace(**{name: np.diag(getattr(system, name).diagonal())})
    trace: list[float] = []
    following = system
    for _ in range(whole(max_iterations, "max_iterations", 1) + 1):
        system = following
        loglik, following = _step(system, panel.values, inputs, free, diagonal)
        trace.append(loglik)
        if len(trace) > 2:
            before, gain = np.diff(trace[-3:])
            if gain <= 0 or gain * before < tolerance * (before - gain):
                return EMResult(system, True, tuple(trace))
    warn(
        f"EM was still climbing after {max_iterations} iterations. Allow it more, unless a "
        "covariance matrix is becoming singular, which EM never finishes: then restrict that "
        "matrix with diagonal= or fixed=, or go on with StateSpaceModel.",
        FitWarning,
    )
    return EMResult(system, False, tuple(trace))
