"""Vector autoregression (chapter 29). For q series and p lags,

    x_t = c + Phi_1 x_{t-1} + ... + Phi_p x_{t-p} + w_t,    Var(w_t) = Sigma.

statsmodels fits it by least squares, to series that have been standardised.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.panel import Panel, as_panel
from tsteach.core.selection import CRITERIA
from tsteach.multivariate.var_fit import (
    VARFit,
    complete_rows,
    eigenvalues_of,
    least_squares,
    scores_of,
)


def _parameters(panel: Panel, results: Any) -> dict[str, Any]:
    """Return the names, estimates and covariance matrix, in the units of the data."""
    p, q, _ = results.coefs.shape
    mean, sd, labels = panel.values.mean(axis=0), panel.values.std(axis=0), panel.names
    undo = np.diag(np.append(1, np.tile(1 / sd, p)))  # from standardised regressors to given ones
    undo[0, 1:] = -np.tile(mean / sd, p)
    slopes, root = undo @ results.params * sd, undo @ np.linalg.pinv(results.endog_lagged)
    slopes[0] += mean
    sigma, (a, b) = results.sigma_u * np.outer(sd, sd), np.tril_indices(q)
    terms = [(1 + lag * q + j, i) for lag, i, j in product(range(p), range(q), range(q))]
    row, equation = np.transpose([*terms, *((0, i) for i in range(q))])
    of_slopes = (root @ root.T)[np.ix_(row, row)] * sigma[np.ix_(equation, equation)]
    of_sigma = sigma[a][:, a] * sigma[b][:, b] + sigma[a][:, b] * sigma[b][:, a]
    return {
        "_names": (
            *(f"ar{lag + 1}[{x}, {y}]" for lag, x, y in product(range(p), labels, labels)),
            *(f"const[{x}]" for x in labels),
            *(f"cov[{labels[i]}, {labels[j]}]" for i, j in zip(a, b, strict=True)),
        ),
        "_estimates": np.append(slopes[row, equation], sigma[a, b]),
        "_cov": scipy.linalg.block_diag(of_slopes, of_sigma / results.df_resid),
    }


@dataclass(frozen=True)
class VAR:
    """A vector autoregression with a constant, fitted by least squares.

    The series need not be stationary. For inputs, gaps or the exact likelihood, use `ARMAX`.

    Parameters
    ----------
    lags : int, optional
        The order, 1 or more. If it is not given, every order up to `max_lags` is fitted to the
        same dates, and the best is refitted to all that it can use.
    criterion : {"aicc", "aic", "bic"}
    max_lags : int, optional
        By default 12, or fewer if that would leave under three dates for each coefficient.

    Examples
    --------
    >>> fit = ts.VAR().fit(ts.datasets.load("bjsales").diff())
    >>> fit.granger("lead", "sales").pvalue < 0.001, fit.granger("sales", "lead").pvalue < 0.05
    (True, False)
    """

    lags: int | None = None
    criterion: str = "aicc"
    max_lags: int | None = None

    def __post_init__(self) -> None:
        one_of(self.criterion, "criterion", CRITERIA)
        for name in ("lags", "max_lags"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(getattr(self, name), name, 1))
        if self.lags and self.max_lags:
            raise InputError("Give lags to fix the order or max_lags to choose it, but not both.")

    def __str__(self) -> str:
        return f"VAR({self.lags})" if self.lags else f"VAR chosen by {CRITERIA[self.criterion]}"

    def fit(self, y: Any) -> VARFit:
        """Estimate the model from a frame. Incomplete rows at either end are dropped."""
        panel = complete_rows(as_panel(y))
        values, (n, q) = panel.values, panel.values.shape
        most = self.lags or self.max_lags or int(np.clip((n - 3) // (3 * q + 1), 1, 12))
        for i, name in enumerate(panel.names):
            panel.sample(i).require((q + 1) * most + q + 3, f"a VAR({most}) with {name!r} in it")
        scores = {}
        for p in [self.lags] if self.lags else range(1, most + 1):
            scores[p] = scores_of(values[most - p :], least_squares(values[most - p :], p))
        orders = pd.DataFrame.from_dict(scores, orient="index").rename_axis("lags")
        results = least_squares(values, int(orders[self.criterion].idxmin()))
        radius = abs(eigenvalues_of(results)[0])
        unstable = (
            f"It is not stable: an eigenvalue has modulus {radius:.3f}, so shocks never die away. "
            "Consider logarithms or differences."
        )
        return VARFit(
            model=self,
            loglik=scores_of(values, results)["loglik"],
            nobs=int(results.nobs),
            doubts=(unstable,) if radius >= 1 else (),
            _sample=panel.sample(0),
            _panel=panel,
            _results=results,
            _orders=orders,
            **_parameters(panel, results),
        )._announced()
