"""Time SARIMA on series with gaps, beside the same series complete or filled.

Time is the least CPU time of several runs, taken in turns. Memory is the peak that tracemalloc
sees in one more, which includes the arrays of compiled code.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

from harness import RESULTS  # isort: skip

import numpy as np
import pandas as pd

import tsteach as ts


def cpu_time(task: Callable[[pd.Series], Any], y: pd.Series) -> float:
    """Time one call."""
    started = time.process_time()
    task(y)
    return time.process_time() - started


def compare(
    task: Callable[[pd.Series], Any], whole: pd.Series, gappy: pd.Series, runs: int
) -> dict:
    """Return one row of the table."""
    times = [[cpu_time(task, y) for y in (whole, gappy)] for _ in range(runs)]
    without, with_gaps = np.min(times, axis=0)
    tracemalloc.start()
    task(gappy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "gaps": gappy.isna().sum(),
        "ms without": 1e3 * without,
        "ms with": 1e3 * with_gaps,
        "ratio": with_gaps / without,
        "peak MB": peak / 1e6,
    }


def without_values(y: pd.Series, positions: Any) -> pd.Series:
    """Make gaps."""
    return y.mask(np.isin(np.arange(len(y)), positions))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    co2 = ts.datasets.load("co2")
    filled = ts.fill_gaps(co2)
    weekly, daily = (ts.SARIMA((0, 1, 1), (0, 1, 1, period)) for period in (52, 365))
    simulated = daily.simulate(3650, {"ma1": -0.4, "sma1": -0.6}, seed=1)
    lost = np.random.default_rng(1).choice(np.arange(1, 3649), 100, replace=False)
    rows = {
        "airline, co2, one gap": compare(weekly.fit, filled, without_values(filled, 1000), 20),
        "airline, co2": compare(weekly.fit, filled, co2, 20),
        "airline, period 365": compare(daily.fit, simulated, without_values(simulated, lost), 5),
        "auto_arima, co2": compare(lambda y: ts.auto_arima(y, progress=False), filled, co2, 2),
    }
    table = pd.DataFrame(rows).T.rename_axis("case")
    table.to_csv(RESULTS / "gaps_speed.csv", float_format="%.4g")
    print(table.to_string(float_format="{:.4g}".format))
