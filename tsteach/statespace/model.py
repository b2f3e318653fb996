"""`StateSpaceModel`: maximum likelihood for a model that the user builds (chapter 14)."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tsteach.core.checks import number
from tsteach.core.errors import InputError
from tsteach.core.latex import latex_lines
from tsteach.core.panel import as_panel
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.scoring import STEP, Terms, derivatives, maximise, objective
from tsteach.statespace.family import Family
from tsteach.statespace.fit import StateSpaceFit
from tsteach.statespace.system import StateSpace

ROUNDS = 6


@dataclass(frozen=True, eq=False)
class BoundedFamily(Family):
    """Maps u through sinh if a parameter is free, sinh^2 if it has one bound, and sin if two.

    A bound can thus be reached, and so can a value many orders of magnitude from the `anchor`.
    """

    build: Callable[..., StateSpace]
    names: tuple[str, ...]
    bounds: Vector  # how many each parameter has
    anchor: Vector  # the start, the one bound, or the middle of the two
    scale: Vector
    rounding: float = 0.0  # the error in a standardised innovation, if the data's level is high

    dated_start = True

    @property
    def step(self) -> float:
        """A change in u whose effect stands clear of rounding."""
        return max(STEP, float(np.sqrt(self.rounding)))

    def values(self, u: Vector) -> Vector:
        """Return the parameters."""
        moves = np.choose(self.bounds.astype(int), [np.sinh(u), np.sinh(u) ** 2, np.sin(u)])
        return self.anchor + self.scale * moves

    def located(self, values: Vector) -> Vector:
        """Return the u that gives these parameters."""
        x = (values - self.anchor) / self.scale
        choices = [np.arcsinh(x), np.arcsinh(np.sqrt(np.abs(x))), np.arcsin(np.clip(x, -1, 1))]
        return np.choose(self.bounds.astype(int), choices)

    def edges(self, u: Vector) -> Vector:
        """Return the nearest u on a bound."""
        return np.choose(self.bounds.astype(int), [np.nan, 0, np.pi * (np.floor(u / np.pi) + 0.5)])

    def system(self, u: Vector, centred: bool = True) -> StateSpace:
        """Call the user's function."""
        system = self.build(**dict(zip(self.names, self.values(u).tolist(), strict=True)))
        if not isinstance(system, StateSpace):
            raise InputError(f"build must return a ts.StateSpace, not {type(system).__name__}.")
        return system

    def equation(self, u: Vector) -> str:
        """Return the general form, with the terms that this model has."""
        system = self.system(u)
        state = r" + \Upsilon \mathbf u_t" if system.state_input is not None else ""
        seen = r" + \Gamma \mathbf u_t" if system.obs_input is not None else ""
        loading = r"\Theta" if system.loading is not None else ""
        return latex_lines(
            rf"\mathbf x_t = \Phi \mathbf x_{{t-1}}{state} + {loading} \mathbf w_t",
            rf"\mathbf y_t = A \mathbf x_t{seen} + \mathbf v_t",
        )

    def recentred(self, u: Vector, y: Matrix, inputs: Matrix) -> "BoundedFamily":
        """Move a free parameter by least squares, if that removes most of the innovations.

        Otherwise the variances would swell to cover a mean that starts far from the data.
        """
        family = self
        for i in np.tile(np.flatnonzero(self.bounds == 0), 3):
            misfit, (z, _) = objective(u, family.terms(y, inputs))
            for probe in family.scale[i] * 1e3 ** np.arange(-1, 10):
                value, there = objective(u, family._moved(i, probe).terms(y, inputs))
                if not np.isfinite(value) or len(there[0]) != len(z):
                    break
                change = there[0] - z
                if change @ change > 1e-12 * (z @ z):
                    along = -(change @ z) / (change @ change)
                    trial = family._moved(i, along * probe)
                    halved = along**2 * (change @ change) > z @ z / 2
                    if halved and objective(u, trial.terms(y, inputs))[0] < misfit:
                        family = trial
                    break
        return family

    def _moved(self, i: int, change: float) -> "BoundedFamily":
        anchor, scale = self.anchor.copy(), self.scale.copy()
        anchor[i], scale[i] = anchor[i] + change, max(scale[i], abs(change))
        return replace(self, anchor=anchor, scale=scale)

    def rescaled(self, u: Vector, y: Matrix, inputs: Matrix) -> tuple["BoundedFamily", Vector]:
        """Choose units in which a step of one matters about equally for every parameter."""
        terms, scale, u = self.terms(y, inputs), self.scale.copy(), u.copy()
        for i in np.flatnonzero(self.bounds == 1).tolist():
            u[i], reach = _outwards(terms, u, i)
            scale[i] *= reach
        values, here = self.values(u), objective(u, terms)[1]
        information = derivatives(u, terms, here, self.step)[1].diagonal()
        sway = np.sqrt(information / len(here[0]))
        free = (self.bounds == 0) & (sway > 0)
        scale[free] *= (np.cosh(u) / np.clip(sway, 1e-6, None))[free]
        sizes = np.abs(y) / np.sqrt(np.maximum(self.one_step(u, y, inputs)[1], 1e-300))
        family = replace(
            self,
            anchor=np.where(self.bounds, self.anchor, values),
            scale=scale,
            rounding=min(float(np.nanmean(sizes)) * np.finfo(float).eps, 1e-6),
        )
        return family, family.located(values)


def _outwards(terms: Terms, u: Vector, i: int) -> tuple[float, float]:
    """Move one parameter from its bound by factors of ten, until the likelihood falls.

    A variance that is negligible beside the others has no gradient, whether or not it should
    grow. Returns its best u, and the last sinh(u)^2 before the fall, which is its natural unit.
    """
    best, lowest, trial = u[i], objective(u, terms)[0], u.copy()
    first = max(np.sinh(u[i]) ** 2, 1e-2)
    for reach in first * 10.0 ** np.arange(60):
        trial[i] = np.arcsinh(np.sqrt(10 * reach))
        misfit = objective(trial, terms)[0]
        if misfit > lowest + 0.1:
            return best, reach
        if misfit < lowest - 1e-6:
            best, lowest = trial[i], misfit
    return u[i], first


@dataclass(frozen=True, eq=False)
class StateSpaceModel:
    """A state-space model with unknown parameters, to be fitted by maximum likelihood.

    Parameters
    ----------
    build : function
        Takes the parameters by name, and returns a `StateSpace`.
    start : mapping
        A first guess at each. The search climbs from there, so if the likelihood may have
        several peaks, try several.
    bounds : mapping, optional
        For any parameter, ``(lower, upper)``, with None for no bound: ``(0, None)`` for a variance.
        An estimate may end on a bound, and then has no standard error.

    Examples
    --------
    >>> def level(q, r):
    ...     return ts.StateSpace(transition=1, observation=1, state_cov=q, obs_cov=r)
    >>> model = ts.StateSpaceModel(level, {"q": 1, "r": 1}, {"q": (0, None), "r": (0, None)})
    >>> model.fit(ts.datasets.load("nile")).params.round(-1).to_dict()
    {'q': 1470.0, 'r': 15100.0}
    """

    build: Callable[..., StateSpace]
    start: Mapping[str, float]
    bounds: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (hasattr(self.start, "keys") and len(self.start) and hasattr(self.bounds, "keys")):
            raise InputError('start and bounds must name the parameters, as in {"phi": 0.5}.')
        start = {name: number(x, f"The start of {name}") for name, x in dict(self.start).items()}
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "bounds", dict(self.bounds))
        try:
            inspect.signature(self.build).bind(**start)
        except TypeError as error:
            raise InputError(f"build must be a function of {list(start)}: {error}.") from None
        self._family()

    def __str__(self) -> str:
        name = getattr(self.build, "__name__", "<lambda>")
        return "State-space model" + ("" if name == "<lambda>" else f" {name}")

    def _family(self) -> BoundedFamily:
        if strange := set(self.bounds) - set(self.start):
            raise InputError(f"bounds names {min(strange)!r}, which is not among those in start.")
        rows = []
        for name, start in self.start.items():
            pair = self.bounds.get(name, (None, None))
            if np.array(pair, dtype=object).shape != (2,):
                raise InputError(f"The bounds of {name} must be a pair, such as (0, None).")
            low, high = (
                edge if x is None or x == edge else number(x, f"A bound of {name}")
                for x, edge in zip(pair, (-np.inf, np.inf), strict=True)
            )
            if not low < start < high:
                raise InputError(f"The start of {name}, {start:g}, must lie inside its bounds.")
            finite = [x for x in (low, high) if np.isfinite(x)]
            anchor = float(np.mean(finite or [start]))
            scale = high - anchor if len(finite) == 2 else start - anchor or abs(start) or 1.0
            rows.append((len(finite), anchor, scale))
        return BoundedFamily(self.build, tuple(self.start), *np.array(rows).T)

    def fit(self, y: Any, exog: Exog = None) -> StateSpaceFit:
        """Estimate the parameters. `y` and `exog` are as in `StateSpace.filter`."""
        panel, family = as_panel(y).trimmed(front=False), self._family()
        regressors = as_regressors(exog, panel.rows)
        values, inputs = panel.values, regressors.observed(panel.rows)[1]
        for i in range(len(panel.names)):
            panel.sample(i).require(2, str(self))
        u = family.located(np.array(list(self.start.values())))
        family.one_step(u, values, inputs)  # a fault in the first guess is the user's to see

        def misfit(trial: BoundedFamily) -> float:
            return objective(u, trial.terms(values, inputs))[0]

        if not np.isfinite(misfit(family)):
            raise InputError(
                "At the start, the model predicts some observation with a variance of zero, or "
                "overflows. Give it more noise."
            )
        family = family.recentred(u, values, inputs)
        for factor in (10.0, 0.1):  # variances are often all too small, or all too large
            change = np.where(family.bounds == 1, factor, 1)
            while misfit(trial := replace(family, scale=family.scale * change)) < misfit(family):
                family = trial
        if len(objective(u, family.terms(values, inputs))[1][0]):
            family, u = family.rescaled(u, values, inputs)
            for _ in range(ROUNDS):  # units chosen far from the maximum may not suit it
                before = misfit(family)
                u = maximise(family.terms(values, inputs), [u], 1e-3, family.step).u
                family, u = family.rescaled(u, values, inputs)
                if misfit(family) > before - 1:
                    break
        return StateSpaceFit._found(self, family, [u], panel, regressors, inputs)
