"""The picture of a search for outliers (chapter 10)."""

from matplotlib.axes import Axes

from tsteach.core.errors import InputError
from tsteach.plot.style import BLACK, COLORS, panel, times
from tsteach.plot.timeplot import series
from tsteach.selection.outliers import Outliers

_MARKS = {"AO": ("o", "red"), "TC": ("^", "purple"), "LS": ("s", "green")}


def outliers(found: Outliers, *, ax: Axes | None = None) -> Axes:
    """Plot the observed and the adjusted series, with each event marked by its kind.

    Examples
    --------
    >>> found = ts.detect_outliers(ts.datasets.load("nile"), ts.SARIMA((1, 0, 0)))
    >>> ts.plot.outliers(found).get_legend_handles_labels()[1]
    ['observed', 'adjusted', 'LS']
    """
    if not isinstance(found, Outliers):
        raise InputError("Search first: ts.plot.outliers(ts.detect_outliers(y, model)).")
    y, ax = found.fit.y, panel(ax, 3.5)
    series(y, ax=ax, label="observed", color=BLACK, linewidth=1, zorder=3)
    series(found.adjusted, ax=ax, label="adjusted", color=COLORS["sky"], linewidth=1.3)
    for kind, rows in found.table.groupby("kind"):
        marker, color = _MARKS[kind]
        where = times(rows.index), y[rows.index].to_numpy()
        ax.plot(
            *where, marker, color=COLORS[color], ms=8, mfc="none", mew=1.8, label=kind, zorder=4
        )
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0)
    return ax
