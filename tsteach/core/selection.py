"""`Selection`, what every search among models returns (chapters 9 and 11)."""

from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from tsteach.core.fit import Fit
from tsteach.core.latex import untypeset

CRITERIA = {"aicc": "AICc", "aic": "AIC", "bic": "BIC"}
NOT_CONVERGED = "the optimiser did not converge"


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The result of a search among models.

    Attributes
    ----------
    best : Fit
        The fit of the winner.
    method : str
        How it was chosen.
    """

    best: Fit
    method: str
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """A row for each candidate, the winner first.

        It has the ``model``, its orders, its scores, and under ``dropped`` the reason that it
        could not win, or an empty string.
        """
        return self._table.copy()

    def _title(self) -> str:
        kept = int((self._table["dropped"] == "").sum())
        return f"Chosen by {self.method}: {len(self._table)} models tried, {kept} admissible"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.best!r}"

    def _repr_html_(self) -> str:
        return untypeset(f"<p>{escape(self._title())}</p>") + self.best._repr_html_()


def ranked(rows: list[dict[str, Any]], by: str) -> pd.DataFrame:
    """Tabulate candidates: the admissible ones first, in order of the column `by`."""
    rows = sorted(rows, key=lambda row: (bool(row["dropped"]), row.get(by, float("inf"))))
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("dropped"), "dropped"]]
