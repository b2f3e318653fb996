"""`StateSpace`, a linear Gaussian model whose matrices are known (chapter 13)."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from tsteach.core.checks import generator, one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.forecast import Forecast, normal_forecast
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.types import Matrix, Seed, Vector
from tsteach.statespace import engine
from tsteach.statespace.form import Form, Start, frozen, is_diagonal, with_noise_in_state
from tsteach.statespace.matrices import (
    as_array,
    as_covariance,
    as_matrix,
    diffuse_scales,
    stationary_root,
)
from tsteach.statespace.states import Filtered, FilterInput, Smoothed

MAY_VARY = (
    "transition", "observation", "state_cov", "obs_cov", "loading", "cross_cov", "state_input",
    "obs_input",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace:
    """A linear Gaussian state-space model, with p states, q series and r inputs.

    ::

        x_t = transition x_{t-1} + state_input u_t + loading w_t,    Var(w_t) = state_cov
        y_t = observation x_t + obs_input u_t + v_t,                 Var(v_t) = obs_cov

    A number stands for a 1 by 1 matrix. To let a matrix vary with time, give it a first axis with
    a row for each of t = 1, ..., n, oldest first, and further rows for any forecasts.

    Parameters
    ----------
    transition : (p, p)
    observation : (q, p)
    state_cov : (p, p), or (m, m) with a loading
    obs_cov : (q, q)
        Either covariance may be singular, or zero.
    initial_mean : (p,), optional
        The mean of x_0, the state one step before the first observation. By default zero.
    initial_cov : (p, p), "stationary" or "diffuse"
        Its covariance. "diffuse" says that nothing is known, and takes that limit exactly.
    loading : (p, m), optional
    cross_cov : (m, q), optional
        Cov(w_{t+1}, v_t): the noise in an observation may go with the next move of the state.
    state_input : (p, r), optional
    obs_input : (q, r), optional
        The inputs u_t themselves are passed to each method as ``exog``.
    diffuse : sequence of int
        The positions of any states that start diffuse, while `initial_cov` describes the rest.

    Examples
    --------
    >>> level = ts.StateSpace(transition=1, observation=1, state_cov=1469.1, obs_cov=15098.6)
    >>> smoothed = level.smooth(ts.datasets.load("nile"))
    >>> round(smoothed.loglik, 2), smoothed.mean[[0, -1], 0].round()
    (-632.55, array([1112.,  798.]))
    """

    transition: Any
    observation: Any
    state_cov: Any
    obs_cov: Any
    initial_mean: Any = None
    initial_cov: Any = "diffuse"
    loading: Any = field(default=None, kw_only=True)
    cross_cov: Any = field(default=None, kw_only=True)
    state_input: Any = field(default=None, kw_only=True)
    obs_input: Any = field(default=None, kw_only=True)
    diffuse: Sequence[int] = field(default=(), kw_only=True)
    _form: Form = field(init=False)
    _start: Start = field(init=False)

    def __post_init__(self) -> None:
        def store(name: str, value: Any) -> Any:
            object.__setattr__(self, name, frozen(value) if name in MAY_VARY else value)
            return value

        def checked(name: str, rows: int | None, columns: int | None, why: str) -> Any:
            value = getattr(self, name)
            return (
                None if value is None else store(name, as_matrix(value, name, rows, columns, why))
            )

        p = max(np.atleast_2d(as_array(self.transition, "transition")).shape[-2], 1)
        T, states = checked("transition", p, p, "to be square"), f"with {p} state(s)"
        A = store("observation", as_matrix(self.observation, "observation", None, p, states))
        q, loading = A.shape[-2], checked("loading", p, None, states)
        m, series = p if loading is None else loading.shape[-1], f"with {q} series in observation"
        shocks = states if loading is None else f"with {m} column(s) in loading"
        Q, root = as_covariance(self.state_cov, "state_cov", m, shocks)
        store("state_cov", Q)
        R = store("obs_cov", as_covariance(self.obs_cov, "obs_cov", q, series)[0])
        checked("cross_cov", m, q, f"{shocks} and {q} series")
        U = checked("state_input", p, None, states)
        r = None if U is None else U.shape[-1]
        V = checked("obs_input", q, r, series + (f" and {r} input(s)" if r else ""))
        r = r or (0 if V is None else V.shape[-1])
        if len(set(self._lengths.values())) > 1:
            raise InputError(f"Matrices that vary must cover the same times, not {self._lengths}.")

        noise = _stacked(root if loading is None else loading @ root)
        form = Form(
            _stacked(T),
            np.ascontiguousarray(noise[:, :, noise.any(axis=(0, 1))]),
            _stacked(A),
            _stacked(R).diagonal(axis1=1, axis2=2).copy(),
            np.zeros((1, p, r)) if U is None else _stacked(U),
            np.zeros((1, q, r)) if V is None else _stacked(V),
            np.zeros((1, r)),
        )
        store("_form", form)
        store("_start", self._checked_start(p, states))
        if self.cross_cov is not None:
            _ = self._reduced  # which refuses one that is too large

    def _checked_start(self, p: int, why: str) -> Start:
        mean = as_array(0.0 if self.initial_mean is None else self.initial_mean, "initial_mean")
        if mean.shape not in ((), (p,), (p, 1)):
            raise InputError(f"initial_mean has shape {mean.shape}, but {why} it must be ({p},).")
        mean = np.broadcast_to(mean.ravel(), p).copy()
        positions = [whole(i, "Each entry of diffuse") for i in np.ravel(self.diffuse).tolist()]
        if max(positions, default=0) >= p:
            raise InputError(f"diffuse lists states by position, from 0 to {p - 1}.")
        known, cov = ~np.isin(np.arange(p), positions), self.initial_cov
        if not isinstance(cov, str):
            cov, root = as_covariance(cov, "initial_cov", p, why)
            if (cov := frozen(cov)).ndim > 2:
                raise InputError(f"initial_cov describes x_0 alone, so it must be ({p}, {p}).")
        elif one_of(cov, "initial_cov, unless a matrix,", ("stationary", "diffuse")) == "diffuse":
            known, root = np.zeros(p, dtype=bool), np.zeros((p, p))
        else:
            root = stationary_root(self._form.transition[0], self._form.noise[0], known)
        object.__setattr__(self, "initial_mean", frozen(mean.copy()))
        object.__setattr__(self, "initial_cov", cov)
        object.__setattr__(self, "diffuse", tuple(positions))
        unknown = np.diag(diffuse_scales(self._form)) if p - known.sum() > 1 else np.eye(p)
        return Start(mean, np.hstack([unknown[:, ~known], root * known[:, None]]))

    @cached_property
    def _lengths(self) -> dict[str, int]:
        matrices = {name: getattr(self, name) for name in MAY_VARY}
        return {name: len(x) for name, x in matrices.items() if np.ndim(x) == 3 and len(x) > 1}

    @cached_property
    def _widened(self) -> tuple[Form, Start]:
        """The reduced model with v_t at the end of its state."""
        loading = np.eye(self.transition.shape[-1]) if self.loading is None else self.loading
        Q, R = _stacked(self.state_cov), _stacked(self.obs_cov)
        S = None if self.cross_cov is None else _stacked(self.cross_cov)
        return with_noise_in_state(self._form, self._start, _stacked(loading), Q, R, S)

    @cached_property
    def _reduced(self) -> tuple[Form, Start]:
        simple = self.cross_cov is None and is_diagonal(self.obs_cov)
        return (self._form, self._start) if simple else self._widened

    def _ready(
        self, shape: tuple[int, ...], inputs: Matrix, wide: bool = False
    ) -> tuple[Form, Start]:
        """Return the reduced model for data of this shape, if the matrices suit them."""
        (form, start), (n, q) = self._widened if wide else self._reduced, shape
        if q != form.observation.shape[1]:
            raise InputError(
                f"observation has {form.observation.shape[1]} row(s), one for each series, but "
                f"the data have {q} column(s)."
            )
        if inputs.shape[1] != form.inputs.shape[1]:
            raise InputError(
                f"state_input and obs_input take {form.inputs.shape[1]} input(s), but exog has "
                f"{inputs.shape[1]} column(s)."
            )
        for name, length in self._lengths.items():
            if length < n:
                raise InputError(f"{name} is given for {length} times, but is needed for {n}.")
        return form._replace(inputs=np.array(inputs, order="C")) if inputs.size else form, start

    def _filter_input(self, y: Any, exog: Exog, copy: bool = True) -> FilterInput:
        panel = as_panel(y, copy=copy)
        form, start = self._ready(panel.values.shape, inputs_of(exog, panel))
        return FilterInput(form, start, panel, len(self._start.mean))

    def _one_step(self, y: Matrix, inputs: Matrix) -> tuple[Matrix, Matrix]:
        """Predict each entry of y from all that came before it, and give the variance."""
        run = engine.run_filter(*self._ready(y.shape, inputs), y, engine.INNOVATIONS)
        return run.record.predictions, run.record.variances

    def replace(self, **changes: Any) -> "StateSpace":
        """Return a copy with some arguments changed."""
        if strange := set(changes) - {part.name for part in fields(self) if part.init}:
            raise InputError(f"A StateSpace has no argument {min(strange)!r}.")
        return replace(self, **changes)

    def filter(self, y: Any, exog: Exog = None) -> Filtered:
        """Estimate each state from the observations up to its own time.

        `y` is a series, or a frame or array with a column for each. NaN marks what is missing,
        and the rest of its row is still used. The columns of `exog` are the inputs, in order.
        """
        return Filtered._of(self._filter_input(y, exog))

    def smooth(self, y: Any, exog: Exog = None) -> Smoothed:
        """Estimate each state from all the observations. The arguments are those of `filter`."""
        return Smoothed._of(self._filter_input(y, exog))

    def loglik(self, y: Any, exog: Exog = None) -> float:
        """Return the log-likelihood alone, in memory that does not grow with the data."""
        form, start, panel, _ = self._filter_input(y, exog, copy=False)
        return engine.run_filter(form, start, panel.values, engine.LIKELIHOOD).loglik

    def forecast(
        self,
        y: Any,
        h: int,
        level: float = 95,
        *,
        exog: Exog = None,
        future_exog: Exog = None,
        column: Any = None,
    ) -> Forecast:
        """Forecast the h steps after the last observation: of several series, the named `column`.

        The inputs to come are in `future_exog`, unless `exog` is dated and runs that far. To
        forecast the state, filter the series with missing values appended.
        """
        panel = as_panel(y).trimmed(front=False)
        regressors, i = as_regressors(exog, panel.rows), panel.position(column)
        with _reworded(r"\bexog\b", "future_exog"):
            ahead = regressors.ahead(panel.rows, panel.rows.future(whole(h, "h", 1)), future_exog)
        inputs = np.vstack([inputs_of(regressors, panel), ahead])
        mean, se = last_rows(self._one_step(extended(panel.values, h), inputs), h, i)
        return normal_forecast("a state-space model", level, panel.sample(i), mean, se)

    def simulate(self, n: int, exog: Exog = None, *, seed: Seed = None) -> tuple[Matrix, Matrix]:
        """Draw the states (n, p) and the observations (n, q). Diffuse states start at the mean."""
        rng, q = generator(seed), self.observation.shape[-2]
        inputs = inputs_of(exog, as_panel(np.zeros(whole(n, "n", 1))), by_position=True)
        form, (mean, root) = self._ready((n, q), inputs)
        x = mean + root[:, -len(mean) :] @ rng.standard_normal(len(mean))
        states = (form.noise[:n] @ rng.standard_normal((n, form.noise.shape[2], 1)))[:, :, 0]
        y = rng.standard_normal((n, q))
        engine.generate(form, x, states, y)
        return states[:, : len(self._start.mean)], y

    def __repr__(self) -> str:
        q, p = self.observation.shape[-2:]
        return f"StateSpace with {p} state(s) and {q} series"


def _stacked(matrix: Matrix) -> Matrix:
    return matrix.reshape(-1, *matrix.shape[-2:]).copy()


@contextmanager
def _reworded(pattern: str, words: str) -> Iterator[None]:
    """Suit the advice in a regression's errors to a state-space model."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(pattern, words, str(error))) from None


def inputs_of(exog: Exog, panel: Panel, by_position: bool = False) -> Matrix:
    """Return the inputs on the dates of a panel, shape (n, r)."""
    if exog is None:
        return np.empty((len(panel), 0))
    if by_position and hasattr(exog, "to_numpy"):
        exog = exog.to_numpy()
    with _reworded(", or set the series to NaN", ": an input is needed even where y is missing"):
        return as_regressors(exog, panel.rows).observed(panel.rows)[1]


def extended(y: Matrix, h: int, value: float = np.nan) -> Matrix:
    """Append h rows to the data."""
    return frozen(np.vstack([y, np.full((h, y.shape[1]), value)]))


def last_rows(one_step: tuple[Matrix, Matrix], h: int, column: Any) -> tuple[Vector, Vector]:
    """Return the forecasts and their standard errors, from a filter run over missing rows."""
    mean, variance = (values[-h:, column] for values in one_step)
    if np.isinf(variance).any():
        raise InputError(
            "The observations do not determine every diffuse state that the forecast needs. "
            "Give more of them, or a known start."
        )
    return mean, np.sqrt(variance)
