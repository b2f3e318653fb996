"""Several series side by side, checked and placed on one calendar as `series` does for one."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from tsteach.core.calendar import infer_calendar
from tsteach.core.errors import InputError
from tsteach.core.series import Sample, as_floats, as_sample, from_other_library
from tsteach.core.types import Matrix


@dataclass(frozen=True, eq=False)
class Panel:
    """The `values` (n, q), their `names`, and in `rows` a sample of zeros that holds the dates."""

    values: Matrix
    names: tuple[Any, ...]
    rows: Sample

    @classmethod
    def of(cls, sample: Sample) -> "Panel":
        """Return the panel of one series."""
        rows = replace(sample, values=np.broadcast_to(0.0, len(sample)))
        return cls(sample.values[:, None], (sample.name,), rows)

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, stop: int) -> "Panel":
        """Return the rows from position `start` to just before `stop`."""
        return Panel(self.values[start:stop], self.names, self.rows.part(start, stop))

    def trimmed(self, *, front: bool = True) -> "Panel":
        """Drop the wholly missing rows at the end, and at the front."""
        present = np.flatnonzero(~np.isnan(self.values).all(axis=1))
        return self.part(present[0] if front else 0, present[-1] + 1)

    def position(self, column: Any) -> int:
        """Find a series by name. If there is only one, it needs none."""
        if column is None and len(self.names) == 1:
            return 0
        if column not in self.names:
            raise InputError(f"column= must name one of the series {list(self.names)}.")
        return self.names.index(column)

    def matched(self, names: tuple[Any, ...]) -> "Panel":
        """Put the series in the order of these names. One series, or unnamed ones, need none."""
        if len(names) == len(self.names) == 1:
            return self
        given = names if self.names == tuple(range(len(names))) else self.names
        if set(given) != set(names):
            raise InputError(f"The fit is to the series {list(names)}, not {list(self.names)}.")
        return Panel(self.values[:, [given.index(name) for name in names]], names, self.rows)

    def sample(self, position: int) -> Sample:
        """Return one of the series."""
        return replace(self.rows, values=self.values[:, position], name=self.names[position])

    def labelled(self, values: Matrix, name: Any = None) -> pd.Series | pd.DataFrame:
        """Label values of our shape: as a Series if there is one column."""
        if len(self.names) == 1:
            return self.sample(0).labelled(values[:, 0], name)
        return pd.DataFrame(values, self.rows.index, list(self.names), copy=True)


@lru_cache(maxsize=8)
def _numbered(n: int) -> Sample:
    index = pd.RangeIndex(n)
    return Sample(np.broadcast_to(0.0, n), index, infer_calendar(index), None, {}, index, index)


def as_panel(y: Any, *, copy: bool = True) -> Panel:
    """Check one series, or a frame or array with a column for each."""
    if type(y) is np.ndarray and y.dtype == float and y.ndim in (1, 2) and y.size:
        values = (y.copy() if copy else y).reshape(len(y), -1)
        if np.isfinite(np.fmax.reduce(y, None)) and np.isfinite(np.fmin.reduce(y, None)):
            names = (None,) if values.shape[1] == 1 else tuple(range(values.shape[1]))
            return Panel(values, names, _numbered(len(y)))
    y = from_other_library(y)
    try:
        several = np.ndim(y) == 2 and np.shape(y)[1] != 1
    except ValueError:
        raise InputError("Every row of the data must have the same number of values.") from None
    if not several:
        return Panel.of(as_sample(y))
    frame = pd.DataFrame(y)
    if frame.columns.has_duplicates:
        raise InputError(f"Two series are named {frame.columns[frame.columns.duplicated()][0]!r}.")
    columns = [as_floats(column, f"The series {name!r}") for name, column in frame.items()]
    if np.isnan(columns).all():
        raise InputError("The data have no observations: they are empty, or all are missing.")
    order = as_sample(pd.Series(np.arange(len(frame)), frame.index))
    padded = np.vstack([np.column_stack(columns), np.full(len(columns), np.nan)])
    values = padded[np.nan_to_num(order.values, nan=-1).astype(int)]
    values.flags.writeable = False
    rows = replace(order, values=np.broadcast_to(0.0, len(order)), attrs={})
    return Panel(values, tuple(frame.columns), rows)
