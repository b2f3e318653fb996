"""Evaluation by rolling origin (chapter 8).

At each origin the model is handed a copy of the series up to that date and nothing more. It is
fitted afresh, or keeps its parameters if `refit` says so, and its forecasts are set beside what
followed.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tsteach.compose.any_model import Fitter, OwnFit, can_fit, name_of
from tsteach.core.accuracy import explain_undefined, measures, yardsticks
from tsteach.core.calendar import as_dates, is_dated, is_plain, label, mean_spacing
from tsteach.core.checks import one_of, percentage, whole
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.fit import Fit
from tsteach.core.opening import usual_dates
from tsteach.core.panel import Panel, as_panel
from tsteach.core.parallel import progress_bar, run_all
from tsteach.core.regressors import Exog, as_regressors
from tsteach.core.series import Sample, as_sample
from tsteach.core.types import Integers, SeriesLike
from tsteach.evaluate.refitting import Refitter

_SHOWN = ["origin", "horizon", "date", "actual", "forecast", "lower", "upper", "error"]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The result of `backtest`.

    Attributes
    ----------
    method : str
    level : float
        Of the intervals, in percent.
    doubts : tuple of str
        What was doubtful about any of the fits or their forecasts, each with its origin.
    """

    method: str
    level: float
    doubts: tuple[str, ...]
    _sample: Sample
    _table: pd.DataFrame
    _step: int = 1

    @property
    def y(self) -> pd.Series:
        """The whole series."""
        return self._sample.series()

    @property
    def table(self) -> pd.DataFrame:
        """A row for each forecast: origin, horizon, date, actual, forecast, lower, upper, error."""
        return self._table[_SHOWN].copy()

    @property
    def errors(self) -> pd.DataFrame:
        """Outcome less forecast, with a row for each origin and a column for each horizon."""
        errors = self._table.pivot(index="origin", columns="horizon", values="error")
        # For diebold_mariano: the steps between origins, and the time or labels that they span.
        errors.attrs["origins"] = {"step": self._step, "spacing": mean_spacing(errors.index)}
        if self._sample.calendar.kind in ("trading", "yearly"):
            errors.attrs["consecutive"] = True
        return errors

    def accuracy(self, by: str | None = "horizon") -> pd.DataFrame | pd.Series:
        """Return the measures of `tsteach.accuracy`, by "horizon", by "origin", or pooled (None).

        Each error is scaled by the data available at its own origin.
        """
        table = self._table.dropna(subset="actual")
        names = table.columns.drop(["origin", "horizon", "date"])
        keys = np.zeros(len(table)) if by is None else one_of(by, "by", ("horizon", "origin"))
        rows = {
            key: measures({name: group[name].to_numpy() for name in names}, self.level)
            for key, group in table.groupby(keys)
        }
        found = pd.DataFrame.from_dict(rows, orient="index").rename_axis(by)
        explain_undefined(found)
        return found.iloc[0].rename(self.method) if by is None else found

    def __repr__(self) -> str:
        origins = self._table["origin"]
        return (
            f"Backtest of {self.method}: {origins.nunique()} origins from {label(origins.iloc[0])} "
            f"to {label(origins.iloc[-1])}, up to {self._table['horizon'].max()} step(s) ahead"
        )


def _steps_behind(fit: Fit, past: Sample, sample: Sample) -> int:
    """Count the steps from the last observation of a fit to the origin, where `past` ends."""
    if isinstance(fit, OwnFit):
        return 0
    own = fit._sample
    last, n = own.index[-1:], len(own)
    if is_plain(own.whole_index):  # perhaps stripped of its labels, so go by the values
        if len(own.whole_index) > len(past) and np.array_equal(own.values, sample.values, True):
            return len(past) - n
        if is_plain(own.index) and np.array_equal(own.values, past.values[:n], True):
            return len(past) - n
    elif is_dated(last) == is_dated(sample.index):
        labels = as_dates(sample.index)
        if (position := labels.get_indexer(as_dates(last))[0]) >= 0:
            return int(sample.index.get_loc(past.index[-1]) - position)
    return int(len(own.whole_index) - 1 - own.whole_index.get_loc(last[0]))


def _rows_ahead(fit: Fit, sample: Sample, start: int, stop: int) -> Integers:
    """Find observations among the steps of a forecast, which under a season include holidays."""
    own = fit._sample
    if own.calendar.skips_holidays:
        return np.arange(stop - start)
    last, wanted = own.calendar.wall(own.index[-1:])[0], own.calendar.wall(sample.index[start:stop])
    return np.maximum(usual_dates(own.calendar.week, last, wanted[-1]).searchsorted(wanted) - 1, 0)


def _target(y: Any, column: Any) -> tuple[Sample, Panel | None]:
    """Return the series to be scored and, if it is one of several, all of them on its dates."""
    if column is None:
        if isinstance(y, pd.DataFrame) and y.shape[1] > 1:
            raise InputError(
                f"The data have {y.shape[1]} columns. For a model of several series, say which to "
                "score with column=. For a model of one, pass frame[name]."
            )
        return as_sample(y).trimmed(), None
    panel = as_panel(y)
    i = panel.position(column)
    if not len(present := np.flatnonzero(~np.isnan(panel.values[:, i]))):
        raise InputError(f"The series {column!r} has no observations.")
    panel = panel.part(present[0], present[-1] + 1)
    return panel.sample(i), panel


@contextmanager
def _kept_back() -> Iterator[list[str]]:
    """Collect the text of each `FitWarning`, and let other warnings through."""
    texts: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def sort(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, FitWarning):
                texts.append(str(message))
            else:
                show(message, category, *where)

        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = sort  # type: ignore[assignment]
        yield texts


def _forecast_from(
    fitter: Callable[..., Fit],
    sample: Sample,
    panel: Panel | None,
    exog: pd.DataFrame | None,
    settings: tuple[int, int | None, float, str, int | None],
    fitted_at: int,
    end: int,
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Forecast from position `end`, with parameters estimated before position `fitted_at`."""
    h, window, level, point, period = settings
    begin = 0 if window is None else max(fitted_at - window, 0)
    h = min(h, len(sample) - end)
    past, origin = sample.part(begin, end), sample.index[end - 1]
    if not sample.part(begin, fitted_at).reveals_calendar():
        # Number the days, so that no weekend is taken for a gap.
        sample = as_sample(sample.series().reset_index(drop=True))
        past = sample.part(begin, end)
    known = {} if exog is None else {"exog": exog.iloc[begin:end].set_axis(past.index).copy()}
    data, columns_given = past.series(), [sample]
    if panel is not None:
        data = pd.DataFrame(panel.values[begin:end], past.index, list(panel.names), copy=True)
        columns_given = [replace(sample, values=values) for values in panel.values.T]
    try:
        with _kept_back() as raised:
            fit = fitter(data, **known)
            steps = (_steps_behind(fit, one.part(begin, end), one) for one in columns_given)
            behind, ahead = max(steps, key=abs), {}
            if behind < 0:
                raise InputError(
                    "The fit has seen the future. The function must fit the series that it is "
                    "given, and not the whole one."
                )
            rows = _rows_ahead(fit, sample, end - behind, end + h)
            if exog is not None:  # by position, since a forecast cannot know the holidays to come
                future = exog.iloc[end - behind : end + h].groupby(rows).first()
                ahead = {"exog": future.reindex(range(rows[-1] + 1), fill_value=0.0)}
            if panel is not None and fit._several:
                ahead["column"] = sample.name
            raised.clear()  # the fit holds its own doubts, and a search's losers do not count
            fc = fit.forecast(int(rows[-1]) + 1, level=level, **ahead)
            if panel is not None and fc.history.name in set(panel.names) - {sample.name}:
                raise InputError(f"The fit forecasts {fc.history.name!r}, not {sample.name!r}.")
    except InputError as error:
        raise InputError(f"At the origin {label(origin)}: {error}") from error
    columns = {
        "actual": sample.values[end : end + h],
        "forecast": getattr(fc, point).to_numpy()[rows[behind:]],
        "lower": fc.lower.to_numpy()[rows[behind:]],
        "upper": fc.upper.to_numpy()[rows[behind:]],
        "horizon": np.arange(1, h + 1),
        **{name: np.full(h, x) for name, x in {"end": end, **yardsticks(past, period)}.items()},
    }
    later = (text.removeprefix(f"{fit.model}: ") for text in raised)
    doubts = dict.fromkeys([*(fit.doubts if end == fitted_at else ()), *later])
    return columns, tuple(f"{label(origin)}: {doubt}" for doubt in doubts)


def _share_one_fit(model: Fitter, h: int, task: Callable[..., Any], ends: list[int]) -> list[Any]:
    fitter = Refitter(model, h)
    return [task(fitter, fitted_at=ends[0], end=end) for end in ends]


def backtest(
    model: Fitter,
    y: SeriesLike,
    h: int = 1,
    start: Any = None,
    *,
    column: Any = None,
    step: int = 1,
    window: int | None = None,
    refit: bool | int = True,
    exog: Exog = None,
    level: float = 95,
    point: str = "mean",
    period: int | None = None,
    n_jobs: int = 1,
    progress: bool = True,
) -> Backtest:
    """Forecast from many past origins, each time from the data available then.

    Parameters
    ----------
    model : model or function
        Anything with ``fit(y)``, or a function from a series to a `Fit` or a `Selection`, such
        as `auto_arima`. Put every choice that depends on the data inside it: whatever was done
        to `y` beforehand, such as smoothing or filling gaps, has already seen the future.
        A fit that stops short of the origin, as after a centred average, forecasts across the gap.
        A model whose ``fit`` takes ``horizon=`` is given h.
    y : series, or with `column` a frame
    h : int
        The longest horizon. Near the end only the horizons that have an outcome are forecast.
    start : label, optional
        The first origin: the last date that the first fit sees. "1999" means the end of 1999.
        By default four fifths of the way through.
    column : name, optional
        For a model of several series, such as `VAR`, the one to forecast and score. The model is
        given every column, from the first date of this one up to the origin and no further.
    step : int
        The distance between origins. One at which the series is missing is skipped.
    window : int, optional
        Fit to this many observations at most. By default the window grows. A window of trading
        days too short to be recognised as such is passed to the model numbered, not dated.
    refit : bool or int
        True estimates the parameters at every origin, 12 at every twelfth, and False at the first
        alone. In between, `Fit.apply` carries them to all the data since the start of their window.
    exog : regressors, optional
        Each forecast is given their true future values. That is fair for a calendar or a plan.
        For anything that would itself have to be forecast, pass lagged values.
    level : float
        Of the intervals, in percent.
    point : {"mean", "median"}
        Which forecast to score.
    period : int, optional
        For the seasonal MASE. By default from the calendar.
    n_jobs : int
        Processes to use, or -1 for all. The result does not depend on it.
    progress : bool
        Whether a long run shows a progress bar.

    Examples
    --------
    >>> y = ts.datasets.load("air_passengers")
    >>> result = ts.backtest(ts.SeasonalNaive(), y, h=2, start="1958-12")
    >>> result.accuracy()["MAE"].round(1).to_dict()
    {1: 47.6, 2: 48.8}
    """
    if not can_fit(model):
        raise InputError(
            "model must be a model that has not been fitted, such as ts.Naive() with its "
            "brackets, or a function that fits one."
        )
    sample, panel = _target(y, column)
    sample.require(3, "A backtest", varying=False)
    window = None if window is None else whole(window, "window", 1)
    point = one_of(point, "point", ("mean", "median"))
    settings = (whole(h, "h", 1), window, percentage(level), point, sample.period(period) or 1)
    first = int(0.8 * len(sample)) if start is None else sample.count_through(start, "start")
    ends = range(first, len(sample), whole(step, "step", 1)) if first else range(0)
    usable = [end for end in ends if not np.isnan(sample.values[end - 1])]
    if all(np.isnan(sample.values[end : end + settings[0]]).all() for end in usable):
        raise InputError(
            f"start={start!r} leaves nothing to fit or nothing to forecast: the series runs from "
            f"{label(sample.index[0])} to {label(sample.index[-1])}."
        )
    names, values = as_regressors(exog, sample).observed(sample)
    table = pd.DataFrame(values, sample.index, names) if names else None
    every = len(usable) if refit is False else 1 if refit is True else whole(refit, "refit", 1)
    groups = [usable[i : i + every] for i in range(0, len(usable), every)]
    task = partial(_forecast_from, sample=sample, panel=panel, exog=table, settings=settings)
    with progress_bar(len(groups), "fit", progress) as bar:
        found = run_all(partial(_share_one_fit, model, h, task), groups, n_jobs, bar)
    results, method = [result for group in found for result in group], name_of(model)

    rows = pd.DataFrame({c: np.concatenate([r[c] for r, _ in results]) for c in results[0][0]})
    end = rows.pop("end").to_numpy()
    rows["origin"], rows["date"] = sample.index[end - 1], sample.index[end - 1 + rows["horizon"]]
    rows["error"] = rows["actual"] - rows["forecast"]
    by_fit = (sum((doubts for _, doubts in group), ()) for group in found)
    doubtful = [doubts for doubts in by_fit if doubts]
    if doubtful:
        count = f"{len(doubtful)} of {len(groups)} fits were doubtful (see .doubts)"
        warn(f"{method}: {count}. The first was at {doubtful[0][0]}", FitWarning)
    return Backtest(method, settings[2], sum(doubtful, ()), sample, rows, step)
