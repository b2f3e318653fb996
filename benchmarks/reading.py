"""Time and memory of `ts.read_series` as files grow, beside `pandas.read_csv` in the same run.

pandas is told the layout, the separator and the form of the dates. `read_series` is told nothing.
Time is the least CPU time of three runs. Memory is the peak that tracemalloc sees in a fourth.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tsteach as ts

FORMS = {
    "ISO dates, commas": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d %H:%M:%S"},
    "Day first, decimal commas": {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y %H:%M"},
}


def seconds(read: Callable[[], object]) -> float:
    """Return the least CPU time of three calls."""
    times = []
    for _ in range(3):
        start = time.process_time()
        read()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(read: Callable[[], object]) -> float:
    """Return the most memory that one call holds at once."""
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def wide(path: Path) -> None:
    """Time one column of a table of 5,000."""
    for n in (100, 400):
        days = pd.date_range("2000", periods=n, name="date")
        values = np.random.default_rng(0).normal(500, 50, (n, 5000)).round(2)
        frame = pd.DataFrame(values, days).add_prefix("s")
        frame.to_csv(path)
        ours = partial(ts.read_series, path, "s2500")
        assert ours().equals(frame["s2500"])
        peer = partial(pd.read_csv, path, index_col=0, parse_dates=True)
        report("5,000 columns", n, path, ours, peer)


def report(
    form: str, n: int, path: Path, ours: Callable[[], object], peer: Callable[[], object]
) -> None:
    """Print one row of the table."""
    taken = seconds(ours)
    print(
        f"| {form} | {n:,} | {path.stat().st_size / 1e6:.1f} | {taken:.2f} "
        f"| {taken / seconds(peer):.1f} | {peak_megabytes(ours):.0f} |",
        flush=True,
    )


def main() -> None:
    """Print a Markdown table, having checked that each file reads back as it was written."""
    print("| Form | Rows | File, MB | Time, s | Ratio to pandas | Peak memory, MB |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for form, options in FORMS.items():
            for n in (100_000, 1_000_000):
                hours = pd.date_range("1900", periods=n, freq="h", name="date")
                y = pd.Series(np.random.default_rng(0).normal(500, 50, n).round(2), hours, name="v")
                y.to_csv(path, **options)
                ours = partial(ts.read_series, path)
                peer = partial(pd.read_csv, path, index_col=0, parse_dates=True, **options)
                assert ours().equals(y)
                assert peer().index.equals(y.index)
                report(form, n, path, ours, peer)
        wide(path)


if __name__ == "__main__":
    main()
