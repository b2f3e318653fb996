"""`Structural`: a series as a trend, a season and noise, each free to evolve (chapter 15).

    y_t = mu_t + S_t + v_t,    S_t + S_{t-1} + ... + S_{t-s+1} = seasonal noise.

The state is mu_t, then the slope if there is one, then S_t, ..., S_{t-s+2}. It starts diffuse.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tsteach.core.boxcox import BoxCox, check_shift
from tsteach.core.calendar import label
from tsteach.core.checks import number, one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.latex import latex_lines
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Regressors
from tsteach.core.seasons import in_step
from tsteach.core.types import Matrix, SeriesLike, Vector
from tsteach.explore.differences import differenced
from tsteach.explore.smoothing import bridged
from tsteach.numerics.scoring import TOLERANCE, Terms, objective
from tsteach.statespace.diffuse import System, diffuse_filter
from tsteach.statespace.family import Family
from tsteach.statespace.fit import StateSpaceFit
from tsteach.statespace.reduced_form import ReducedProblem, minimise_reduced, reduced_terms
from tsteach.statespace.square_root import LOG_2PI
from tsteach.statespace.states import Smoothed
from tsteach.statespace.system import StateSpace

TRENDS = {"level": "Local level", "linear": "Local linear trend", "growth": "Growing trend"}
#: The starts, as standard deviations in units of a typical change.
STARTS = {
    "level": (0.5, 0.05, 0.9, 0.3),
    "slope": (0.02, 0.1, 0.005, 0.4),
    "seasonal": (0.2, 0.05, 0.4, 0.03),
    "irregular": (0.4, 0.7, 0.1, 0.2),
}


def _filled(y: Vector, period: int) -> Vector:
    """Bridge any gaps about a fixed line and season, so that a gap does not pass for noise."""
    seen = ~np.isnan(y)
    if seen.all():
        return y
    t, season = np.arange(len(y)), np.arange(len(y)) % period
    counts = np.bincount(season[seen], minlength=period)
    t_mean, y_mean = ((np.bincount(season[seen], x[seen]) / counts)[season] for x in (t, y))
    lead = t - t_mean
    pattern = y_mean + lead * (lead[seen] @ (y - y_mean)[seen]) / (lead[seen] @ lead[seen])
    return np.where(seen, y, pattern + bridged(y - pattern))


class StructuralFamily(Family):
    """Maps u to variances (scale * u)^2, and to phi if the trend grows."""

    def __init__(self, trend: str, period: int, y: Vector) -> None:
        self.trend, self.period = trend, period
        self.first_seasonal = 1 + (trend == "linear")
        self.noises = ["level", *["slope"] * (trend == "linear"), *["seasonal"] * (period > 1)]
        self.names = (*self.noises, "irregular", *["phi"] * (trend == "growth"))
        self.arma_terms = len(self.names) - 1
        self.centre, self.phi = 0.0 if trend == "growth" else float(y[0]), 1.0
        x = _filled(y, period)
        if trend == "growth" and (products := x[period:] @ x[:-period]) > 0:
            self.phi = float(products / (x[:-period] @ x[:-period])) ** (1 / period)
        changes = x[period:] - self.phi**period * x[:-period]
        changes = differenced(changes, int(trend == "linear"), 0, 1)
        self.scale = float(np.sqrt(np.mean(changes**2) / 2))
        # A series that is large beside its noise pins phi down closely, so phi needs small steps.
        self.phi_unit = float(np.clip(self.scale / (period * np.abs(x).mean()), 1e-6, 0.02))

        p, s = self.first_seasonal + period - 1, self.first_seasonal
        self.transition, self.observation = np.eye(p, k=-1), np.zeros(p)
        self.transition[:s] = np.triu(np.ones((s, p))) * (np.arange(p) < s)
        self.transition[s : s + 1] = -1.0 * (np.arange(p) >= s)
        self.observation[0] = self.observation[s : s + 1] = 1.0
        self.reduced = False  # whether the reduced form may stand in for the filter

    def _problem(self, y: Vector) -> ReducedProblem:
        linear = self.trend == "linear"
        return ReducedProblem(y / self.scale, self.period, linear, self.phi, self.phi_unit)

    def scouted(self, y: Vector) -> list[Vector]:
        """Search the reduced form, with any gaps bridged, and return where to finish from."""
        problem = self._problem(_filled(y, self.period))
        starts = np.array([STARTS.get(name, (0.0,) * 4) for name in self.names]).T.copy()
        best = min((minimise_reduced(problem, u, 1e-3) for u in starts), key=lambda found: found[1])
        u = minimise_reduced(problem, best[0], TOLERANCE)[0]
        if np.isnan(y).any():
            return [self.off_the_edges(u)]
        # A long series with almost no noise in its trend is too ill-conditioned for that form.
        filtered = objective(u, super().terms(y[:, None], np.empty(0)))[0]
        self.reduced = (
            abs(objective(u, partial(self._reduced, problem))[0] - filtered) < 1e-8 * len(y) ** 0.5
        )
        return [u] if self.reduced else [u, starts[0]]

    def _reduced(self, problem: ReducedProblem, u: Vector) -> tuple[Vector, Vector]:
        z, log_sd = reduced_terms(u, problem)
        return z, log_sd + (np.log(self.scale) + LOG_2PI / 2)

    def terms(self, y: Matrix, inputs: Matrix) -> Terms:
        """Pose the likelihood of centred data."""
        if self.reduced and not np.isnan(y).any():
            return partial(self._reduced, self._problem(y[:, 0]))
        return super().terms(y, inputs)

    def values(self, u: Vector) -> Vector:
        """Return the variances, and phi."""
        values = (self.scale * u) ** 2
        if self.trend == "growth":
            values[-1] = self.phi + self.phi_unit * u[-1]
        return values

    def edges(self, u: Vector) -> Vector:
        """A variance may be zero."""
        return np.array([np.nan if name == "phi" else 0.0 for name in self.names])

    def _matrices(self, u: Vector) -> tuple[Matrix, Vector, Matrix, float]:
        values, transition, m = self.values(u), self.transition, len(self.noises)
        if self.trend == "growth":
            transition = transition.copy()
            transition[0, 0] = values[-1]
        state_cov = np.zeros(transition.shape)
        state_cov.flat[: m * (len(state_cov) + 1) : len(state_cov) + 1] = values[:m]
        return transition, self.observation, state_cov, float(values[m])

    def system(self, u: Vector, centred: bool = True) -> StateSpace:
        """Return the model. A diffuse level makes it the same about any centre."""
        return StateSpace(*self._matrices(u))

    def one_step(self, u: Vector, y: Matrix, inputs: Matrix) -> tuple[Matrix, Matrix]:
        """Use the filter for sparse transitions, whose cost is only quadratic in the period."""
        p = len(self.observation)
        system = System(*self._matrices(u), np.zeros((p, p)), np.eye(p))
        predictions, variances, *_ = diffuse_filter(system, y.T.copy())
        return predictions.T, variances[:, None]

    def equation(self, u: Vector) -> str:
        """Return the equations of the components."""
        trend = {
            "level": r"\mu_t = \mu_{t-1} + \eta_t",
            "linear": r"\mu_t = \mu_{t-1} + \beta_{t-1} + \eta_t, \quad "
            r"\beta_t = \beta_{t-1} + \zeta_t",
            "growth": rf"\mu_t = {self.values(u)[-1]:.4f}\, \mu_{{t-1}} + \eta_t",
        }[self.trend]
        if self.period == 1:
            return latex_lines(r"y_t = \mu_t + v_t", trend)
        season = rf"\textstyle\sum_{{j=0}}^{{{self.period - 1}}} S_{{t-j}} = \omega_t"
        return latex_lines(r"y_t = \mu_t + S_t + v_t", trend, season)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructuralFit(StateSpaceFit):
    """A fitted `Structural` model: a `StateSpaceFit` whose states have names.

    After a Box-Cox transformation the components are on the transformed scale. They take a
    covariance matrix at every date, which for a period of 365 is a megabyte each.
    """

    _family: StructuralFamily

    @cached_property
    def _smoothed(self) -> Smoothed:
        return self.smooth()

    @property
    def _weights(self) -> dict[str, Vector]:
        family, picks = self._family, np.eye(len(self._family.observation))
        found = {"trend": picks[0]} | ({"slope": picks[1]} if family.trend == "linear" else {})
        found |= {"seasonal": picks[family.first_seasonal]} if family.period > 1 else {}
        return found | {"signal": family.observation}

    @property
    def period(self) -> int | None:
        """The period of the seasonal component, or None if there is none."""
        return self._family.period if self._family.period > 1 else None

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates and standard errors. A t test of a zero variance is not valid."""
        return super().to_frame()[["estimate", "stderr"]]

    @property
    def components(self) -> pd.DataFrame:
        """The smoothed ``trend``, any ``slope`` and ``seasonal``, and the ``irregular``."""
        found = {name: self._smoothed.mean @ weights for name, weights in self._weights.items()}
        left = self._z - found.pop("signal")
        found["irregular"] = left * (self.params["irregular"] > 0) + 0.0  # no rounding error, no -0
        return pd.DataFrame(found, self._sample.index)

    def component(self, name: str, level: float = 95, *, filtered: bool = False) -> pd.DataFrame:
        """Return the ``mean``, ``se``, ``lower`` and ``upper`` of a component, by date.

        It is "trend", "slope", "seasonal", or "signal" for the trend plus the season. The estimate
        uses all the data, or with ``filtered=True`` only those up to each date.
        """
        weights = self._weights[one_of(name, "For this model, the component", self._weights)]
        return (self.filter() if filtered else self._smoothed).band(weights, level)


@dataclass(frozen=True)
class Structural:
    """A trend, a season and noise, fitted by maximum likelihood. Gaps are allowed.

    The parameters are the variances of the noises that drive each part: ``level``, ``slope``,
    ``seasonal`` and ``irregular``. One that ends at zero says that its part does not change.

    Parameters
    ----------
    trend : {"level", "linear", "growth"}
        A random walk; one whose slope is a random walk too; or mu_t = phi mu_{t-1} plus noise.
    period : int, optional
        Of the season. By default it comes from the calendar, and 1 leaves the season out.
    boxcox : float, optional
        Fit after this Box-Cox transformation: 0 for logs. Forecasts are in the original units.
    shift : float
        Added before that transformation, for a series that is not positive.

    Examples
    --------
    >>> ts.Structural(trend="level").fit(ts.datasets.load("nile")).params.round().to_dict()
    {'level': 1469.0, 'irregular': 15099.0}
    """

    trend: str = "level"
    period: int | None = None
    boxcox: float | None = None
    shift: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        one_of(self.trend, "trend", TRENDS)
        if self.period is not None:
            object.__setattr__(self, "period", whole(self.period, "period", 1))
        if self.boxcox is not None:
            object.__setattr__(self, "boxcox", number(self.boxcox, "boxcox"))
        check_shift(self.shift, self.boxcox)

    def __str__(self) -> str:
        season = f" with a season of {self.period}" if (self.period or 1) > 1 else ""
        return TRENDS[self.trend] + season + BoxCox(self.boxcox, self.shift).phrase

    def fit(self, y: SeriesLike) -> StructuralFit:
        """Estimate the variances."""
        panel = as_panel(y).trimmed()
        if len(panel.names) != 1:
            raise InputError(f"Structural takes one series, not {len(panel.names)}. Choose one.")
        sample, transform = panel.sample(0), BoxCox(self.boxcox, self.shift)
        model = replace(self, period=sample.period(self.period) or 1)
        period = model.period or 1
        sample = in_step(sample, period)
        panel = Panel.of(sample)
        sample.require(period + 3 + (period > 1) + 2 * (self.trend != "level"), str(model))
        x = transform.of(sample)
        if unseen := set(range(period)) - set(np.flatnonzero(~np.isnan(x)) % period):
            raise InputError(
                f"The series is missing at {label(sample.index[min(unseen)])} and every {period} "
                "steps after, so that season cannot be told from the trend. Drop those dates and "
                "shorten the period, or use period=1."
            )
        family = StructuralFamily(self.trend, period, x)
        if family.scale <= 1e-14 * np.nanmax(np.abs(x)):
            raise InputError(
                "The series follows its trend and season exactly, so there is no noise to model. "
                "Continue its pattern to forecast it."
            )
        starts, no_exog = family.scouted(x - family.centre), np.empty((len(x), 0))
        return StructuralFit._found(model, family, starts, panel, Regressors(), no_exog, transform)
