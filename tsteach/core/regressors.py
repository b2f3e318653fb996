"""Regressors, matched to a series by date and to their future values by name (chapter 10).

``exog=`` takes a DataFrame, a Series, an array, a function of the index, or a list of those.
A function is called again with the dates of a forecast appended, so it needs no future values.
A column of dtype category becomes a dummy for each category but the first.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tsteach.core.calendar import WEEK, Calendar, is_dated, is_plain, label
from tsteach.core.errors import DataWarning, InputError, warn
from tsteach.core.labels import as_time_index
from tsteach.core.series import Sample, as_floats, from_other_library
from tsteach.core.types import Matrix

Rule: TypeAlias = Callable[[pd.Index], pd.Series | pd.DataFrame]
Exog: TypeAlias = (
    pd.DataFrame | pd.Series | Matrix | Mapping[str, Any] | Rule | Sequence[Any] | None
)


@dataclass(frozen=True, eq=False)
class Regressors:
    """The regressors of a fit: tables with the labels of the series, and rules that make them."""

    parts: tuple[pd.DataFrame | Rule, ...] = ()
    levels: dict[str, pd.Index] = field(default_factory=dict)  # of each categorical column

    def observed(self, sample: Sample) -> tuple[list[str], Matrix]:
        """Return the names, and the values on the dates of the series, shape (n, k)."""
        if not self.parts:
            return [], np.empty((len(sample), 0))
        frame = self._at(sample, sample.index[:0], None)
        unused = np.isnan(sample.values)[:, None]
        values = np.where(unused & np.isnan(frame.to_numpy()), 0.0, frame.to_numpy())
        _refuse_holes(values, frame, "Give it a value there, or set the series to NaN.")
        return list(frame.columns), values

    def ahead(self, sample: Sample, dates: pd.Index, exog: Exog) -> Matrix:
        """Return the values on future dates, from `exog` or else from what the fit was given."""
        names = [name for part in self.parts if not callable(part) for name in part.columns]
        if exog is not None and not self.parts:
            raise InputError("exog was given, but the model was fitted without regressors.")
        if not self.parts:
            return np.empty((len(dates), 0))
        future = None if exog is None else _future_table(exog, names, sample, dates, self.levels)
        frame = self._at(sample, dates, future).iloc[len(sample) :]
        cure = f"Pass exog= with its values for all {len(dates)} step(s) of the forecast."
        _refuse_holes(frame.to_numpy(), frame, cure)
        return frame.to_numpy()

    def _at(self, sample: Sample, dates: pd.Index, future: pd.DataFrame | None) -> pd.DataFrame:
        index = sample.extended(len(dates)) if len(dates) else sample.index
        tables = [
            _table(part(index), self.levels)[0] if callable(part) else part for part in self.parts
        ]
        frame = pd.concat([_rows(table, index, sample.calendar) for table in tables], axis=1)
        if frame.columns.has_duplicates:
            name = frame.columns[frame.columns.duplicated()][0]
            raise InputError(f"Two regressors are named {name!r}. Rename or drop one.")
        if future is not None:
            for name in frame.columns.intersection(future.columns):
                frame.iloc[len(sample) :, frame.columns.get_loc(name)] = future[name].to_numpy()
        return frame


def as_regressors(exog: Exog, sample: Sample) -> Regressors:
    """Check ``exog=``, and give any unlabelled rows the labels of the series."""
    if isinstance(exog, Regressors):
        return exog
    parts: list[pd.DataFrame | Rule] = []
    levels: dict[str, pd.Index] = {}
    for part in _split(exog):
        if callable(part):
            parts.append(part)
        else:
            columns = sum(known.shape[1] for known in parts if not callable(known))
            parts.append(_labelled(_table(part, levels, columns)[0], sample.given, "the series"))
    return Regressors(tuple(parts), levels)


def refuse_collinear(values: Matrix, names: list[str]) -> None:
    """Refuse by name the first column that those before it explain."""
    own = np.abs(np.asarray(np.linalg.qr(values, mode="r")).diagonal())
    for name, left, size in zip(names, own, np.linalg.norm(values, axis=0), strict=False):
        if left <= 1e-9 * size:
            raise InputError(
                f"The regressor {name!r} is constant, or collinear with those before it, so its "
                "effect cannot be estimated. Drop it."
            )


def _split(exog: Any) -> list[Any]:
    if isinstance(exog, list | tuple):
        parts = [from_other_library(part) for part in exog]
        if all(callable(part) or isinstance(part, pd.Series | pd.DataFrame) for part in parts):
            return parts
    return [] if exog is None else [exog]


def _table(part: Any, levels: dict[str, pd.Index], before: int = 0) -> tuple[pd.DataFrame, bool]:
    """Return a frame of floats with named columns, and whether the names were the user's."""
    try:
        frame = pd.DataFrame(from_other_library(part))
    except (ValueError, TypeError) as error:
        raise InputError(f"exog must be a table with a row for each date: {error}") from None
    named = list(frame.columns) != list(range(frame.shape[1]))
    names = [str(name) if named else f"x{before + i + 1}" for i, name in enumerate(frame.columns)]
    columns = [c for i, n in enumerate(names) for c in _columns(frame.iloc[:, i], n, levels)]
    names, values = [name for name, _ in columns], [values for _, values in columns]
    index = as_time_index(frame.index, "exog")
    shaped = np.array(values).reshape(len(names), len(index)).T
    return pd.DataFrame(shaped, index, names), named


def _columns(column: pd.Series, name: str, levels: dict[str, pd.Index]) -> list[tuple[str, Any]]:
    """Return a column as floats, or as dummies. `levels` keeps the categories first seen."""
    if isinstance(column.dtype, pd.CategoricalDtype) and name not in levels:
        levels[name] = column.cat.remove_unused_categories().cat.categories
    if name not in levels:
        cure = ' If these are categories, .astype("category") turns them into dummies.'
        return [(name, as_floats(column, f"The regressor {name!r}", cure))]
    if len(levels[name]) < 2:
        raise InputError(f"The regressor {name!r} has a single category. Drop it.")
    codes = levels[name].get_indexer(column.astype(object))
    if (new := (codes < 0) & column.notna().to_numpy()).any():
        raise InputError(
            f"The regressor {name!r} is {column[new].tolist()[0]!r}, which the fit never saw. Its "
            f"categories are {levels[name].tolist()}."
        )
    dummies = np.where(codes < 0, np.nan, codes == np.arange(len(levels[name]))[:, None])
    return [(f"{name}={level}", dummies[i]) for i, level in enumerate(levels[name]) if i]


def _labelled(table: pd.DataFrame, index: pd.Index, owner: str) -> pd.DataFrame:
    """Keep the labels of a table if they can be matched to `index`. Otherwise go by position."""
    same_kind = is_dated(table.index) == is_dated(index)
    if same_kind and (not is_plain(table.index) or is_plain(index)):
        return table
    if len(table) != len(index):
        raise InputError(
            f"exog has {len(table)} row(s) but {owner} has {len(index)}. Give one row for each, "
            "or label both by date."
        )
    return table.set_axis(index)


def _future_table(
    exog: Any, names: list[str], sample: Sample, dates: pd.Index, levels: dict[str, pd.Index]
) -> pd.DataFrame:
    tables = []
    for part in _split(exog):
        given = part(sample.extended(len(dates))) if callable(part) else part
        table, named = _table(given, dict(levels))
        if not named and table.shape[1] == len(names):
            table.columns = pd.Index(names)
        if is_dated(dates) or not (is_plain(table.index) and len(table) > dates[-1]):
            table = _labelled(table, dates, "the forecast")
        if _other_holidays(table.index, dates, sample):
            warn(
                "exog and the forecast do not skip the same holidays. Trading days count as "
                "consecutive, so its rows are taken in order.",
                DataWarning,
            )
            table = table.sort_index().set_axis(dates)
        tables.append(_rows(table, dates, sample.calendar))
    future = pd.concat(tables, axis=1) if tables else pd.DataFrame(index=dates)
    absent = [name for name in names if name not in future.columns]
    if absent or future.columns.has_duplicates:
        raise InputError(
            f"exog must hold each of the regressors {names} once, but its columns are "
            f"{list(future.columns)}."
        )
    return future


def _other_holidays(labels: pd.Index, dates: pd.Index, sample: Sample) -> bool:
    """Say whether these are the next trading days, but for a holiday that only one side knows."""
    calendar = sample.calendar
    guessed = calendar.kind == "trading" and calendar.skips_holidays and calendar.freq is None
    if not guessed or len(labels) != len(dates):
        return False
    theirs, ours = calendar.wall(labels.sort_values()), calendar.wall(dates)
    follows = theirs[0] > calendar.wall(sample.index[-1:])[0]
    return follows and 0 * WEEK < abs(theirs - ours).max() < WEEK


def _rows(table: pd.DataFrame, index: pd.Index, calendar: Calendar) -> pd.DataFrame:
    """Look up the rows for `index`. Monthly data match by month, and quarterly by quarter."""
    if table.index.equals(index):
        return table.set_axis(index)
    keys = [calendar.keys(labels) for labels in (table.index, index)]
    if keys[0].has_duplicates:
        raise InputError(
            f"exog has more than one row for {label(table.index[keys[0].duplicated()][0])} on the "
            "calendar of the series. Resample it to that calendar first."
        )
    return table.set_axis(keys[0]).reindex(keys[1]).set_axis(index)


def _refuse_holes(values: Matrix, frame: pd.DataFrame, cure: str) -> None:
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise InputError(
            f"The regressor {frame.columns[column]!r} has no value for "
            f"{label(frame.index[row])}. {cure}"
        )
