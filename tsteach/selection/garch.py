"""`auto_garch`, the search over the orders of a volatility model (chapter 11)."""

from itertools import product
from typing import Any

import numpy as np

from tsteach.core.checks import one_of, whole
from tsteach.core.errors import InputError
from tsteach.core.parallel import progress_bar
from tsteach.core.selection import CRITERIA, NOT_CONVERGED, Selection, ranked
from tsteach.core.series import as_sample
from tsteach.core.types import SeriesLike
from tsteach.volatility.estimates import constant_variance, maximise
from tsteach.volatility.fit import GARCHFit, make_fit
from tsteach.volatility.garch import EGARCH, GARCH, VolatilityModel

MAX_ORDER = 30
_FAMILIES: dict[str, list[type[VolatilityModel]]] = {
    "GARCH": [GARCH],
    "EGARCH": [EGARCH],
    "both": [GARCH, EGARCH],
}


def _fault(fit: GARCHFit) -> str:
    if not np.isfinite(fit.loglik):
        return "the variance recursion overflowed"
    return "" if fit.converged else NOT_CONVERGED


def auto_garch(
    y: SeriesLike,
    max_arch: int = 2,
    max_garch: int = 2,
    *,
    family: str = "GARCH",
    mean: str | tuple[int, int] = "constant",
    shocks: str = "normal",
    criterion: str = "bic",
    progress: bool = True,
) -> Selection:
    """Fit every order up to the limits, a constant variance among them, and choose the best.

    Each model also starts from the best one that it nests, so none has a lower likelihood than a
    smaller one.

    Parameters
    ----------
    y : series
    max_arch, max_garch : int
        Up to 30.
    family : {"GARCH", "EGARCH", "both"}
    mean, shocks
        As for `GARCH`, and the same for every candidate.
    criterion : {"bic", "aic", "aicc"}
    progress : bool
        Whether a long search shows a progress bar.

    Returns
    -------
    Selection
        Its table says under ``dropped`` why a fit failed, and under ``doubts`` what is suspect
        about one that did not.

    Examples
    --------
    >>> print(ts.auto_garch(ts.datasets.load("nyse"), shocks="t").best.model)
    GARCH(1,1) with t shocks
    """
    title = CRITERIA[one_of(criterion, "criterion", CRITERIA)]
    if max(whole(max_arch, "max_arch"), whole(max_garch, "max_garch")) > MAX_ORDER:
        raise InputError(f"The orders may go up to {MAX_ORDER}. Lower max_arch or max_garch.")
    kinds = _FAMILIES[one_of(family, "family", _FAMILIES)]
    sample = as_sample(y).complete("auto_garch")
    flat = constant_variance(GARCH(0, 0, mean, shocks)._scaled(sample).data)
    grid = [
        (GARCH, 0, 0),
        *(c for c in product(kinds, range(max_arch + 1), range(max_garch + 1)) if any(c[1:])),
    ]
    fits: dict[str, GARCHFit] = {}
    rows: list[dict[str, Any]] = []
    with progress_bar(len(grid), "model", progress) as bar:
        for kind, a, b in grid:
            row = {"model": f"{kind.__name__}({a},{b})", "arch": a, "garch": b}
            try:
                model = kind(a, b, mean, shocks)
                scaled = model._scaled(sample)
            except InputError as error:
                rows.append({**row, "doubts": "", "dropped": str(error).split(". ")[0]})
            else:
                alike = [f for f in fits.values() if isinstance(f.model, kind)]
                smaller = [f for f in alike if 0 < f.model.arch <= a and f.model.garch <= b]
                best = max(smaller, key=lambda f: f.loglik, default=None)
                nested = None if best is None else (best.model._shape, best._peak)
                fit = fits[str(row["model"])] = make_fit(
                    model, scaled, maximise(scaled.data, flat, nested), flat
                )
                scores = {"loglik": fit.loglik, **fit._criteria(), "persistence": fit.persistence}
                rows.append(
                    {**row, **scores, "doubts": " ".join(fit.doubts), "dropped": _fault(fit)}
                )
            bar.update()
    table = ranked(rows, criterion)
    return Selection(fits[table["model"][0]]._announced(), f"{title}, over the full grid", table)
