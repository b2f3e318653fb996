"""`Fit`, what every model's ``fit`` returns: the contract that all families keep.

A family writes three things, on the scale on which it was fitted:

    _one_step   the mean and standard deviation of each observation, given the earlier ones
    _paths      futures, from given shocks
    _applied    whatever it must work out again when the same parameters meet other data

`Fit` derives the rest, and undoes any Box-Cox transformation. A family whose forecasts are normal
adds `_ahead`, their means and standard errors. Other exact formulas override `forecast`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd
import scipy

from tsteach.core.bootstrap import run_replicates
from tsteach.core.boxcox import BoxCox, shifted_positive
from tsteach.core.calendar import is_dated, is_plain, label
from tsteach.core.checks import generator, percentage, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.forecast import Forecast, path_forecast
from tsteach.core.latex import untypeset
from tsteach.core.panel import Panel, as_panel
from tsteach.core.regressors import Exog, Regressors, as_regressors
from tsteach.core.seasons import in_step
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Matrix, Seed, SeriesLike, Vector

PATHS = 5000  # behind a forecast that has no formula
FEWEST = 5  # residuals behind a bootstrap


class Model(Protocol):
    """A description of a model, which can be fitted to a series."""

    def fit(self, y: SeriesLike) -> Any:
        """Estimate the model, and return something that can forecast."""


def those_that_hold(doubts: dict[str, Any]) -> tuple[str, ...]:
    """Keep each doubt whose condition is true."""
    return tuple(doubt for doubt, holds in doubts.items() if holds)


def information_criteria(loglik: float, k: int, n: int) -> dict[str, float]:
    """Return AIC, AICc and BIC for k parameters and n observations."""
    aic = -2 * loglik + 2 * k
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else np.inf
    return {"aic": aic, "aicc": aic + correction, "bic": -2 * loglik + k * float(np.log(n))}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(ABC):
    """A model with its estimates. It is immutable: every Series that it hands out is a copy.

    In a notebook it shows itself as its equation and a table of estimates.

    Attributes
    ----------
    model
        The description that was fitted.
    loglik : float
        The log-likelihood at the estimates. Like the criteria, it compares only fits to the same
        observations, after the same transformation and differences.
    nobs : int
        The observations in the likelihood: those that are present, less any lost to differencing.
    converged : bool
        Whether the optimiser came to rest.
    doubts : tuple of str
        Reasons to distrust the fit. Each was also raised as a `FitWarning`.

    Examples
    --------
    >>> fit = ts.SARIMA((1, 0, 0)).fit(ts.datasets.load("nile"))
    >>> fit.params.round(1).to_dict()
    {'ar1': 0.5, 'mean': 919.6, 'sigma2': 21124.8}
    """

    model: Any
    loglik: float
    nobs: int
    converged: bool = True
    doubts: tuple[str, ...] = ()
    _sample: Sample
    _names: tuple[str, ...]
    _estimates: Vector
    _cov: Matrix
    _transform: BoxCox = field(default_factory=BoxCox)
    _regressors: Regressors = field(default_factory=Regressors)
    _panel: Panel | None = None  # all the series, if the model can take several
    _origin: Any = None  # after `apply`, the fit that made the estimates

    _allows_gaps: ClassVar[bool] = True

    # What a family writes. With several series, each array has a last axis for them.

    @abstractmethod
    def equation(self) -> str:
        """Return the fitted model as LaTeX."""

    @abstractmethod
    def _one_step(self) -> tuple[Vector, Vector]:
        """Return the mean and standard deviation of each of `_z`, or NaN where there is none."""

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        """Continue `_z` with standardised shocks: a row for each step, a column for each path."""
        raise InputError(f"The {self.model} is not driven by shocks, so it has no paths.")

    def _applied(self, before: Self) -> Self:
        """Bring up to date any field that depends on the data, which are no longer `before`'s."""
        return self

    # What a family may override.

    def _ahead(self, h: int, exog: Exog) -> tuple[Vector, Vector] | None:
        """Return the means and standard errors of the forecasts of `_z`, if they are normal."""
        return None

    def _shocks(self, rng: np.random.Generator, h: int, paths: int) -> Matrix:
        return rng.standard_normal((h, paths, *self._values.shape[1:]))

    def _simulated(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        return self._paths(self._shocks(rng, h, paths), exog)

    def _resampled(self, rng: np.random.Generator, h: int, paths: int, exog: Exog) -> Matrix:
        z = self._scaled_errors
        pool = z[~np.isnan(z).reshape(len(z), -1).any(axis=1)]
        if len(pool) < FEWEST or not np.ptp(pool, axis=0).all():
            raise InputError(
                f"The bootstrap needs at least {FEWEST} residuals that vary, but has "
                f"{len(np.unique(pool, axis=0))}. Give more data, or use forecast()."
            )
        # Centre them but keep their size, lest a biased model be given narrow intervals.
        stretch = np.sqrt(np.mean(pool**2, axis=0)) / pool.std(axis=0)
        return self._paths(rng.choice(stretch * (pool - pool.mean(axis=0)), (h, paths)), exog)

    def _residuals(self) -> Vector:
        return self._scaled_errors

    def _shock_log_density(self, z: Vector) -> Vector:
        return -(z**2 + np.log(2 * np.pi)) / 2

    def _log_densities(self) -> Vector:
        """Return the terms of the log-likelihood, with NaN for an observation that has none."""
        with np.errstate(divide="ignore"):
            log_sd = np.log(self._transform.slope * self._predicted[1])
        return self._shock_log_density(self._scaled_errors) - log_sd

    @property
    def _memory(self) -> int:
        """The number of observations that go by before the first can be predicted."""
        return 0

    def _trimmed(self, panel: Panel) -> Panel:
        return panel.trimmed()

    # What a family may use.

    @property
    def _estimated(self) -> Self:
        """The fit to the data from which the estimates came."""
        return self._origin or self

    @property
    def _several(self) -> Panel | None:
        return self._panel if self._panel and len(self._panel.names) > 1 else None

    @property
    def _values(self) -> Vector:
        return (self._several or self._sample).values

    @property
    def _z(self) -> Vector:
        """The data after any transformation."""
        return self._transform.forward(self._values)

    @cached_property
    def _predicted(self) -> tuple[Vector, Vector]:
        return self._one_step()

    @property
    def _scaled_errors(self) -> Vector:
        mean, sd = self._predicted
        return (self._z - mean) / np.where(sd > 0, sd, np.nan)

    def _in_units(self) -> tuple[Vector, Vector]:
        """Return the one-step predictions and their standard errors, in the units of the series."""
        mean, sd = self._predicted
        return self._transform.inverse(mean), self._transform.moments(mean, sd)[1]

    def _labelled(self, values: Vector, name: str) -> pd.Series | pd.DataFrame:
        return (self._several or self._sample).labelled(values, name)

    def _padded(self, values: Vector) -> Vector:
        """Put NaN before values that lack the first few dates."""
        lost = np.full((len(self._sample) - len(values), *values.shape[1:]), np.nan)
        return np.concatenate([lost, values])

    def _chosen_series(self, column: Any) -> tuple[Sample, Any]:
        """Return the series that `column` names, and the index that picks it from an array."""
        if panel := self._several:
            return panel.sample(i := panel.position(column)), (..., i)
        if column is not None and column != self._sample.name:
            raise InputError(f"column={column!r} is not the one series that was fitted.")
        return self._sample, ...

    def _horizon_of(self, h: int, exog: Exog) -> int:
        """Check h, and refuse regressors if the fit has none."""
        if exog is not None and not self._regressors.parts:
            raise InputError(
                f"{self.model} was fitted without regressors, so it takes no regressors now. Leave "
                "exog out, or fit with them by a model such as ts.SARIMA or ts.SARIMAGARCH."
            )
        return whole(h, "h", 1)

    @cached_property
    def _known_exog(self) -> tuple[list[str], Matrix]:
        return self._regressors.observed(self._panel.rows if self._panel else self._sample)

    def _exog(self, h: int = 0, exog: Exog = None) -> Matrix:
        """Return the regressors for the series and h steps more, in the order of the estimates."""
        names, values = self._known_exog
        if not names:
            return np.empty((len(values) + h, 0))
        if h:
            ahead = self._regressors.ahead(self._sample, self._sample.future(h), exog)
            values = np.vstack([values, ahead])
        return values[:, [names.index(name) for name in self._estimated._known_exog[0]]]

    def _steps_after(self, before: "Fit") -> int:
        """Count the steps from the first date of `before` to ours. Unlabelled values start at 0."""
        old, first = before._sample, self._sample.index[:1]
        if is_plain(self._sample.whole_index):
            return 0
        known, keys = old.extended(1), old.calendar.keys
        if is_dated(known) == is_dated(first) and (found := keys(known).isin(keys(first))).any():
            return int(found.argmax())
        raise InputError(
            f"The parameters of {self.model} belong to particular dates, so the series must start "
            f"between {label(known[0])} and {label(known[-1])}, not at {label(first[0])}. To take "
            "its first value for the first date, pass y.to_numpy()."
        )

    def _bootstrap_name(self, refit: bool) -> str:
        return f"the bootstrap of {self.model}" + ("" if refit else ", parameters fixed")

    def _announced(self) -> Self:
        """Raise each doubt as a warning, and return the fit."""
        for doubt in self.doubts:
            warn(f"{self.model}: {doubt}", FitWarning)
        return self

    # What every fit then has.

    @property
    def y(self) -> pd.Series | pd.DataFrame:
        """The data that were fitted, without missing values at their ends."""
        return self._labelled(self._values, "y") if self._several else self._sample.series()

    @property
    def fitted(self) -> pd.Series | pd.DataFrame:
        """The prediction of each observation from those before it, in the units of the series.

        It is NaN until there are enough of them. After a Box-Cox transformation it is the median.
        """
        return self._labelled(self._transform.inverse(self._predicted[0]), "fitted")

    @property
    def standardised_residuals(self) -> pd.Series | pd.DataFrame:
        """Each one-step error over its standard deviation, on the scale of any transformation.

        If the model is right they are uncorrelated over time, with mean 0 and variance 1.
        """
        return self._labelled(self._scaled_errors, "standardised residual")

    def forecast(self, h: int, level: float = 95, exog: Exog = None) -> Forecast:
        """Forecast the h steps that follow the last observation.

        Parameters
        ----------
        h : int
        level : float
            The coverage of the interval, in percent. It takes the estimates for the true
            parameters.
        exog : table, optional
            The future values of the regressors, matched by name and by date. Unlabelled values
            are taken in order.
        """
        method = str(self.model)
        if (normal := self._ahead(self._horizon_of(h, exog), exog)) is not None:
            return self._transform.forecast(method, level, self._sample, *normal)
        paths = self.simulate(h, PATHS, exog=exog, seed=0)
        return path_forecast(method, level, self._sample, paths.to_numpy().T)

    def simulate(
        self, h: int, paths: int = 1, *, exog: Exog = None, column: Any = None, seed: Seed = None
    ) -> pd.DataFrame:
        """Draw possible futures given the data, with a row for each date and a column for each.

        Use them for what a `Forecast` cannot say, such as an interval for a yearly total. `exog`
        is as in `forecast`. Of several series, name a `column`: the same seed gives the same
        futures, whichever is named.

        Examples
        --------
        >>> fit = ts.SARIMA((1, 0, 0)).fit(ts.datasets.load("nile"))
        >>> fit.simulate(5, paths=100, seed=1).shape
        (5, 100)
        """
        sample, pick = self._chosen_series(column)
        h, paths = self._horizon_of(h, exog), whole(paths, "paths", 1)
        futures = self._transform.inverse(self._simulated(generator(seed), h, paths, exog)[pick])
        return pd.DataFrame(futures, sample.future(h)).rename_axis(columns="path")

    def bootstrap(
        self,
        h: int,
        level: float = 95,
        replicates: int = 999,
        *,
        exog: Exog = None,
        column: Any = None,
        refit: bool = False,
        seed: Seed = None,
        n_jobs: int = 1,
        progress: bool = True,
    ) -> Forecast:
        """Forecast from paths whose shocks are resampled residuals, and so need not be normal.

        The estimates are taken for the truth. The volatility, state-space and locally stationary
        fits have bootstraps of their own, which `refit` the model for each replicate. `n_jobs`
        counts threads, and the result does not depend on it.

        Examples
        --------
        >>> fc = ts.Naive().fit([0, 1, 0, 1, 0, 1, 0]).bootstrap(1, seed=1)
        >>> fc.interval(95).round(6).to_numpy().tolist()
        [[-1.0, 1.0]]
        """
        if refit:
            raise InputError(f"The bootstrap of {self.model} cannot refit. Leave refit= out.")
        sample, pick = self._chosen_series(column)
        h, level = self._horizon_of(h, exog), percentage(level)

        def draw(rng: np.random.Generator, count: int) -> Matrix:
            return self._resampled(rng, h, count, exog)[pick].T

        found, _ = run_replicates(draw, replicates, level, seed, n_jobs, progress)
        paths = self._transform.inverse(found)
        return path_forecast(self._bootstrap_name(refit), level, sample, paths)

    def apply(self, y: SeriesLike, exog: Exog = None) -> Self:
        """Return a fit with the same parameters for other data. Nothing is estimated.

        Its fitted values, residuals, forecasts, `loglik` and `nobs` are those of `y`. The
        estimates, their standard errors and any doubts remain those of this fit.

        Parameters
        ----------
        y : series, or a frame of the same series
            Most often the old data and what has come since.
        exog : regressors, optional
            The same ones by name. They may be left out if those of the fit are functions, or
            reach far enough.

        Examples
        --------
        >>> y = ts.datasets.load("nile")
        >>> later = ts.Drift().fit(y[:"1950"]).apply(y)
        >>> round(float((y - later.fitted)["1951":].abs().mean()), 1)  # out of sample
        130.0
        """
        sample, panel = self._checked_data(y)
        regressors = self._regressors if exog is None else as_regressors(exog, sample)
        fit = replace(
            self, _sample=sample, _panel=panel, _regressors=regressors, _origin=self._estimated
        )
        if sorted(given := fit._known_exog[0]) != sorted(needed := self._known_exog[0]):
            raise InputError(f"The fit has the regressors {needed}, but exog holds {given}.")
        fit = fit._applied(self)
        if not np.isfinite(self.loglik):  # there is no likelihood, or no noise
            return replace(fit, loglik=np.nan, nobs=len(sample) - self._memory)
        terms = fit._log_densities()
        return replace(fit, loglik=float(np.nansum(terms)), nobs=int(np.sum(~np.isnan(terms))))

    def _checked_data(self, y: SeriesLike) -> tuple[Sample, Panel | None]:
        """Refuse data on which these parameters cannot run."""
        panel = self._panel and self._trimmed(as_panel(y).matched(self._panel.names))
        sample = panel.sample(0) if panel else as_sample(y).trimmed()
        if self._sample.kept_season:
            sample = in_step(sample, self._sample.kept_season, gaps=self._allows_gaps)
            panel = panel and Panel.of(sample)
        if not self._allows_gaps:
            sample.complete(str(self.model))
        sample.require(self._memory + 1, str(self.model), varying=False)
        if self._transform.lam is not None:
            shifted_positive(sample, self._transform.shift, self._transform.lam)
        old, new = self._sample.calendar.period, sample.calendar.period
        if old and new and old != new and len(sample) > 2:
            raise InputError(
                f"The fit is to data with a period of {old}, but these have {new}. Resample them, "
                "or fit again."
            )
        return sample, panel

    @property
    def period(self) -> int | None:
        """The seasonal period, or None if there is no season."""
        return self._sample.calendar.period

    @property
    def arma_terms(self) -> int:
        """The number of estimated ARMA coefficients, which a Ljung-Box test must allow for."""
        return 0

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return pd.Series(self._estimates, list(self._names), name="estimate", copy=True)

    @property
    def stderr(self) -> pd.Series:
        """Their standard errors, from the observed information. NaN where it is singular."""
        return pd.Series(np.sqrt(self._cov.diagonal()), list(self._names), name="stderr")

    @property
    def cov(self) -> pd.DataFrame:
        """The estimated covariance matrix of the estimates."""
        return pd.DataFrame(self._cov, list(self._names), list(self._names), copy=True)

    @property
    def residuals(self) -> pd.Series | pd.DataFrame:
        """The one-step prediction errors, rescaled to a common variance. NaN where undefined."""
        return self._labelled(self._residuals(), "residual")

    @property
    def aic(self) -> float:
        """Akaike's criterion, -2 loglik + 2k, where k counts every entry of `params`."""
        return self._criteria()["aic"]

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample, AIC + 2k(k + 1) / (nobs - k - 1)."""
        return self._criteria()["aicc"]

    @property
    def bic(self) -> float:
        """Schwarz's criterion, -2 loglik + k log(nobs)."""
        return self._criteria()["bic"]

    def _criteria(self) -> dict[str, float]:
        return information_criteria(self.loglik, len(self._names), self.nobs)

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates with standard errors, t values and two-sided normal p-values."""
        table = pd.concat([self.params, self.stderr], axis=1)
        table["t"] = (table["estimate"] / table["stderr"]).drop("sigma2", errors="ignore")
        table["pvalue"] = 2 * scipy.special.ndtr(-table["t"].abs())
        return table

    def _title(self) -> str:
        names = self._panel.names if self._panel else [self._sample.name]
        shown = ", ".join(str(name) for name in names if name is not None)
        verb = "applied" if self._origin else "fitted"
        return f"{self.model} {verb} to {shown}" if shown else str(self.model)

    def _footer(self) -> list[str]:
        scores = (
            f"{self.nobs} observations, log-likelihood {self.loglik:.2f}, "
            f"AIC {self.aic:.2f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}"
        )
        return [scores, *(f"Warning: {doubt}" for doubt in self.doubts)]

    def _formatted(self) -> pd.DataFrame:
        table = self.to_frame()
        formats = {"estimate": "{:.4g}", "stderr": "{:.3g}", "t": "{:.2f}", "pvalue": "{:.3f}"}
        if "t" not in table:
            formats["stderr"] = formats["estimate"]
        columns = {c: table[c].map(formats[c].format, na_action="ignore") for c in table}
        return pd.DataFrame(columns).astype(object).fillna("")

    def __repr__(self) -> str:
        return "\n".join([self._title(), self._formatted().to_string(), *self._footer()])

    def _repr_html_(self) -> str:
        footer = "".join(f"<p>{escape(line)}</p>" for line in self._footer())
        return (
            untypeset(f"<p><strong>{escape(self._title())}</strong></p>")
            + f'<div class="math">\\[{escape(self.equation())}\\]</div>'
            + untypeset(self._formatted().to_html(border=0) + footer)
        )
