"""`VARFit`: forecasts, Granger tests and impulse responses (chapter 29)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tsteach.core.calendar import label
from tsteach.core.checks import percentage, whole
from tsteach.core.errors import InputError
from tsteach.core.fit import Fit, information_criteria
from tsteach.core.forecast import Forecast, normal_forecast
from tsteach.core.panel import Panel
from tsteach.core.regressors import Exog
from tsteach.core.selection import CRITERIA
from tsteach.core.types import Matrix, Vector
from tsteach.explore.testresult import TestResult
from tsteach.statespace.states import band_frame


def complete_rows(panel: Panel) -> Panel:
    """Keep the span in which every series is observed, and refuse a gap inside it."""
    if len(panel.names) < 2:
        raise InputError("A VAR needs a frame of two or more series. For one, use ts.SARIMA.")
    if not len(full := np.flatnonzero(~np.isnan(panel.values).any(axis=1))):
        raise InputError("There is no date on which every series is observed.")
    panel = panel.part(full[0], full[-1] + 1)
    if len(gaps := np.argwhere(np.isnan(panel.values))):
        raise InputError(
            f"A VAR needs series without gaps, but {panel.names[gaps[0, 1]]!r} is missing at "
            f"{label(panel.rows.index[gaps[0, 0]])}. Use ts.ARMAX, which allows them."
        )
    return panel


def least_squares(values: Matrix, lags: int) -> Any:
    """Return statsmodels' results for the standardised columns."""
    from statsmodels.tsa.vector_ar.var_model import VAR as Estimator

    x = values - values.mean(axis=0)
    x /= np.where(x.any(axis=0), x.std(axis=0), 1)  # a series may be flat on these dates alone
    stacked = np.hstack([x[j : len(x) - lags + j] for j in range(lags + 1)])
    if np.linalg.svd(stacked - stacked.mean(axis=0), compute_uv=False)[-1] < 1e-7 * len(x) ** 0.5:
        raise InputError(
            f"A series is an exact combination of the others or of {lags} lag(s), as a total, a "
            "constant, a straight line or a fixed season would be. It has no noise to model: "
            "drop it."
        )
    return Estimator(x).fit(lags)


def _criteria(loglik: float, rows: int, q: int, lags: int) -> dict[str, float]:
    m = 1 + q * lags  # the coefficients in each equation
    k, spare = q * m + q * (q + 1) // 2, rows - m - q - 1
    aicc = -2 * loglik + 2 * k * rows / spare if spare > 0 else np.inf
    return {"loglik": loglik, **information_criteria(loglik, k, rows), "aicc": aicc}


def scores_of(values: Matrix, results: Any) -> dict[str, float]:
    """Return the log-likelihood in the units of the data, and the criteria."""
    loglik = float(results.llf - results.nobs * np.log(values.std(axis=0)).sum())
    return _criteria(loglik, results.nobs, values.shape[1], results.k_ar)


def eigenvalues_of(results: Any) -> Vector:
    """Return the eigenvalues of the companion matrix, the largest in modulus first."""
    p, q, _ = results.coefs.shape
    found = np.linalg.eigvals(np.vstack([np.hstack(results.coefs), np.eye(p * q - q, p * q)]))
    return found[np.argsort(-np.abs(found), kind="stable")]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VARFit(Fit):
    """A fitted `VAR`, with everything that a `Fit` has. Its data and residuals are frames.

    Among the `params`, ``ar1[a, b]`` is the weight of the last b in the equation for a, as in
    `ARMAX`, and is followed by ``const[a]`` and ``cov[a, b]``. The covariances and standard errors
    are those of least squares, which divides by the degrees of freedom. `nobs` counts dates, the
    likelihood is given the first p of them, and AICc has its correction for several series.

    Examples
    --------
    >>> fit = ts.VAR(2).fit(ts.datasets.load("macrodata")[["infl", "unemp", "tbilrate"]])
    >>> fit.stable, fit.forecast(2, column="unemp").mean.round(1).tolist()
    (True, [9.6, 9.4])
    """

    _panel: Panel
    _results: Any
    _orders: pd.DataFrame

    @property
    def _sd(self) -> Vector:
        return self._estimated._values.std(axis=0)

    @property
    def lags(self) -> int:
        """The order p."""
        return int(self._results.k_ar)

    @property
    def orders(self) -> pd.DataFrame:
        """The log-likelihood and criteria of each order that was tried, all on the same dates."""
        return self._orders.copy()

    @property
    def ar(self) -> Matrix:
        """The matrices Phi_1 to Phi_p, with shape (p, q, q) and a row for each equation."""
        return self._results.coefs * self._sd[:, None] / self._sd

    @property
    def noise_cov(self) -> pd.DataFrame:
        """Sigma, the covariance matrix of the shocks."""
        names = list(self._panel.names)
        return pd.DataFrame(self._results.sigma_u * np.outer(self._sd, self._sd), names, names)

    @property
    def eigenvalues(self) -> Vector:
        """Those of the companion matrix, the largest in modulus first. They may be complex."""
        return eigenvalues_of(self._results)

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue is inside the unit circle. It is not a test for a unit root."""
        return bool(abs(self.eigenvalues[0]) < 1)

    @property
    def _memory(self) -> int:
        return self.lags

    def _trimmed(self, panel: Panel) -> Panel:
        return complete_rows(panel)

    @property
    def _x(self) -> Matrix:
        """The data, standardised as `least_squares` saw them."""
        return (self._values - self._estimated._values.mean(axis=0)) / self._sd

    def _residuals(self) -> Matrix:
        x, p = self._x, self.lags
        lagged = sum(x[p - j : -j] @ Phi.T for j, Phi in enumerate(self._results.coefs, 1))
        return self._padded(self._sd * (x[p:] - self._results.intercept - lagged))

    def _one_step(self) -> tuple[Matrix, Matrix]:
        return self._values - self._residuals(), np.sqrt(np.diag(self.noise_cov))

    def _ahead(self, h: int, exog: Exog) -> tuple[Matrix, Matrix]:
        mean = self._sd * self._results.forecast(self._x[-self.lags :], h)
        se = self._sd * np.sqrt(self._results.mse(h).diagonal(0, 1, 2))
        return self._estimated._values.mean(axis=0) + mean, se

    @property
    def _correlation(self) -> Matrix:
        sd = np.sqrt(self._results.sigma_u.diagonal())
        return self._results.sigma_u / np.outer(sd, sd)

    def _shocks(self, rng: np.random.Generator, h: int, paths: int) -> Matrix:
        return super()._shocks(rng, h, paths) @ np.linalg.cholesky(self._correlation).T

    def _paths(self, shocks: Matrix, exog: Exog) -> Matrix:
        h, errors = len(shocks), np.zeros(shocks.shape)
        w = shocks * np.sqrt(self._results.sigma_u.diagonal())
        for j, Psi in enumerate(self._results.ma_rep(h)[:h]):
            errors[j:] += w[: h - j] @ Psi.T
        return self._ahead(h, exog)[0][:, None] + self._sd * errors

    def _log_densities(self) -> Vector:
        z, sd = self._scaled_errors[self.lags :], self._predicted[1]
        return scipy.stats.multivariate_normal(cov=self._correlation).logpdf(z) - np.log(sd).sum()

    def _criteria(self) -> dict[str, float]:
        return _criteria(self.loglik, self.nobs, len(self._sd), self.lags)

    def _position(self, name: Any, role: str) -> int:
        if not isinstance(name, Hashable) or name not in self._panel.names:
            raise InputError(f"{role} must be one of {list(self._panel.names)}, not {name!r}.")
        return self._panel.names.index(name)

    def forecast(
        self, h: int, level: float = 95, exog: Exog = None, *, column: Any = None
    ) -> Forecast:
        """Forecast one `column` for h steps, taking the estimates as true."""
        sample, pick = self._chosen_series(column)
        mean, se = self._ahead(self._horizon_of(h, exog), exog)
        return normal_forecast(f"VAR({self.lags})", level, sample, mean[pick], se[pick])

    def granger(self, cause: Any, effect: Any) -> TestResult:
        """Test whether the past of `cause`, a name or a list of them, helps to predict `effect`.

        This is the F test that all those lags can be left out of one equation. ``df`` counts them,
        and the denominator has nobs - qp - 1. It presumes that the series are stationary.
        """
        i, results, q = self._position(effect, "effect"), self._results, len(self._sd)
        several = pd.api.types.is_list_like(cause) and not (
            isinstance(cause, tuple) and cause in self._panel.names
        )
        names = list(cause) if several else [cause]
        causes = sorted({self._position(name, "cause") for name in names})
        if not causes or i in causes:
            raise InputError("cause must name one or more series other than the effect.")
        tested = [1 + lag * q + j for lag in range(self.lags) for j in causes]
        design, slopes = results.endog_lagged, results.params[tested, i]
        root = np.linalg.pinv(design)[tested]
        wald = slopes @ np.linalg.solve(root @ root.T, slopes) / results.sigma_u[i, i]
        df = len(tested)
        pvalue = float(scipy.special.fdtrc(df, results.df_resid, wald / df))
        null = f"the past of {' and '.join(map(str, names))} does not help to predict {effect}"
        return TestResult("Granger causality", null, float(wald / df), pvalue, df, self.lags)

    def _reordered(self, order: Sequence[Any] | None) -> tuple[Any, Any]:
        """Return the results with the series in this order, and the index that undoes it."""
        names = self._panel.names
        if order is not None and not pd.api.types.is_list_like(order, allow_sets=False):
            raise InputError(f"order must be a list of {list(names)}, not {order!r}.")
        places = [self._position(x, "Each of order") for x in (names if order is None else order)]
        if sorted(places) != list(range(len(names))):
            raise InputError(f"order must list each of {list(names)} once.")
        back = np.argsort(places)
        return least_squares(self._estimated._values[:, places], self.lags), np.ix_(back, back)

    def impulse_responses(
        self,
        h: int,
        level: float = 95,
        *,
        order: Sequence[Any] | None = None,
        orthogonal: bool = True,
    ) -> pd.DataFrame:
        """Trace the response of every series to every shock, from 0 to h steps later.

        Parameters
        ----------
        h : int
        level : float
            Of the bands, in percent. They come from the delta method and hold for one horizon at
            a time. Near a unit root, and at long horizons, they cover less often than they say.
        order : list of names, optional
            A shock moves at once its own series and those after it, but none before. By default
            the order of the columns. This is an assumption, which the data cannot test.
        orthogonal : bool
            If True the shocks are uncorrelated, by Cholesky's factor, and of one standard
            deviation. If False each is one unit of a single error, and the order does not matter.

        Returns
        -------
        DataFrame
            ``mean``, ``se``, ``lower`` and ``upper`` in the units of the response, indexed by
            shock, response and horizon. ``table.loc[shock, response]`` is one curve.
        """
        h, level = whole(h, "h", 1), percentage(level)
        (results, back), names = self._reordered(order), list(self._panel.names)
        found, q = results.irf(h), len(names)
        units = self._sd[:, None] / (1 if orthogonal else self._sd)
        variances = found.cov(bool(orthogonal)).diagonal(axis1=1, axis2=2).reshape(-1, q, q).mT
        mean, se = (
            (part[:, back[0], back[1]] * units).T.ravel()
            for part in (found.orth_irfs if orthogonal else found.irfs, np.abs(variances) ** 0.5)
        )
        levels, codes = [names, names, range(h + 1)], np.indices((q, q, h + 1)).reshape(3, -1)
        index = pd.MultiIndex(levels, codes, names=["shock", "response", "horizon"])
        return band_frame(mean, se**2, level, index)

    def variance_decomposition(self, h: int, *, order: Sequence[Any] | None = None) -> pd.DataFrame:
        """Share the variance of each forecast error among the orthogonal shocks.

        There is a column for each shock, and a row, which sums to one, for each response and each
        horizon from 1 to h. `order` is as in `impulse_responses`, and matters as much.
        """
        (results, back), names = self._reordered(order), list(self._panel.names)
        responses = results.orth_ma_rep(whole(h, "h", 1) - 1)[:, back[0], back[1]]
        parts = np.cumsum(responses**2, axis=0).swapaxes(0, 1).reshape(-1, len(names))
        levels, codes = [names, range(1, h + 1)], np.indices((len(names), h)).reshape(2, -1)
        index = pd.MultiIndex(levels, codes, names=["response", "horizon"])
        shares = parts / parts.sum(axis=1, keepdims=True)
        return pd.DataFrame(shares, index, pd.Index(names, name="shock"))

    def equation(self) -> str:
        """Return the form of the model as LaTeX."""
        terms = [rf"\Phi_{{{j}}}\,\mathbf x_{{t-{j}}}" for j in range(1, self.lags + 1)]
        shown = terms if len(terms) < 4 else [terms[0], r"\dots", terms[-1]]
        return rf"\mathbf x_t = \mathbf c + {' + '.join(shown)} + \mathbf w_t"

    def _title(self) -> str:
        chosen = "" if self.model.lags else f", chosen by {CRITERIA[self.model.criterion]},"
        return super()._title().replace(str(self.model), f"VAR({self.lags}){chosen}", 1)
