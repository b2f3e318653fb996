"""Data held by polars or Arrow. `.ci/lowest` installs them, and elsewhere this is left out."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose

import tsteach as ts

MONTHS = pd.date_range("2015", periods=120, freq="MS")


@pytest.mark.parametrize("table", [polars.DataFrame, pyarrow.table])
def test_tables_of_other_libraries_keep_their_names_and_dates(table):
    a, b, e = np.random.default_rng(0).normal(size=(3, 120))
    y = table({"month": MONTHS.date[:117].tolist(), "sales": (5 * a - b + e)[:117]})
    fit = ts.SARIMA().fit(y, table({"a": a[:117], "b": b[:117]}))
    mean = fit.forecast(3, exog=table({"b": b[117:], "a": a[117:]})).mean
    assert list(mean.index) == list(MONTHS[117:]) and fit.y.name == "sales"
    assert_allclose(mean, fit.params.iloc[:3] @ np.array([np.ones(3), a[117:], b[117:]]))


@pytest.mark.parametrize("dtype", ["int64", "date32", "timestamp[ms]", "string"])
def test_an_index_held_by_arrow(dtype):
    years = pd.date_range("2000", periods=6, freq="YS")
    labels = {"int64": years.year, "date32": years.date, "string": years.astype(str)}
    index = pd.Index(list(labels.get(dtype, years)), dtype=f"{dtype}[pyarrow]")
    (after,) = ts.Naive().fit(pd.Series(range(6), index)).forecast(1).mean.index
    assert after == (2006 if dtype == "int64" else pd.Timestamp("2006"))
