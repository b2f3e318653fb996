"""Series from random seasonal ARIMA models, on which to try a method of choosing (chapter 9)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsteach.arima.process import SIGNS, roots_of
from tsteach.arima.sarima import SARIMA
from tsteach.core.checks import generator, number
from tsteach.core.errors import InputError
from tsteach.core.types import Seed

GRID = np.r_[-9:0, 1:10] / 10
ATTEMPTS = 20_000


class RandomSARIMA(NamedTuple):
    """A simulated `series`, with the `model` and the `params` that made it."""

    series: pd.Series
    model: SARIMA
    params: pd.Series


def random_sarima(
    n: int,
    order: tuple[int, int, int],
    seasonal: tuple[int, ...] = (0, 0, 0),
    *,
    fixed: Mapping[str, float] | None = None,
    seed: Seed = None,
) -> RandomSARIMA:
    """Simulate n values from a model of these orders, with random admissible coefficients.

    As in Gamboa Sanabria's thesis, each coefficient is a multiple of 0.1. Here they are drawn
    again until the model is causal and invertible, with no zero and no common factor, so that
    the orders are the true ones. `fixed` sets any parameters by name.

    Examples
    --------
    >>> y, model, params = ts.random_sarima(100, (1, 0, 1), (0, 1, 1, 4), seed=1)
    >>> len(y), params.index.tolist()
    (100, ['ar1', 'ma1', 'sma1'])
    """
    model, rng = SARIMA(order, seasonal), generator(seed)
    given = {name: number(value, str(name)) for name, value in dict(fixed or {}).items()}
    params: dict[str, float] = {}
    opposite = np.zeros(0, complex)  # the autoregressive roots that a moving average must avoid
    for (part, sign), degree in zip(SIGNS.items(), model._orders, strict=True):
        names = [f"{part}{i + 1}" for i in range(degree)]
        for _ in range(ATTEMPTS):
            values = [given.get(name, float(rng.choice(GRID))) for name in names]
            roots = roots_of(values, sign)
            shared = sign > 0 and (np.abs(roots[:, None] - opposite) < 1e-6).any()
            if (np.abs(roots) > 1 + 1e-6).all() and not shared:
                break
        else:
            raise InputError(f"No admissible {part} part was found. Lower its order, or fix less.")
        params, opposite = params | dict(zip(names, values, strict=True)), roots
    params |= given
    return RandomSARIMA(model.simulate(n, params, seed=rng), model, pd.Series(params, dtype=float))
