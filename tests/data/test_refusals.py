"""Files that must be refused, by a message that names the place and the cure."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsteach as ts
from tsteach.data.reader import cells

CLEAN = "date,v\n2020-01,1.5\n2020-02,2.5\n2020-03,3.5\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("date,v\n", "no table"),
        ("date,v\n2020-01,\n2020-02,NA", "No column holds numbers"),
        ("date,a,b\n2020-01,1,2\n2020-02,3,4", "'a', 'b'.*column="),
        ("date,a,b\n2020-01,1,2kg\n2020-02,3,4kg", "'a', 'b'.*column="),
        ("1,234\n2,345\n3,456", 'decimal=","'),
        ("date,a,b\n2020-01,1,234,\n2020-02,3,4", "row 2.*more cells"),
        ("year,month,v\n2020,11,1\n2020,12,2\n,1,3", "row 4.*not a date"),
        ("year,month,v\n#DIV/0!,Jan,1\n2020,Feb,2\n2020,Mar,3", "row 2.*not a date"),
        ("year,week,v\n2020,4.0E+01,1\n2020,4.1E+01,2", "row 2.*not a date"),
        ("7,5\n2,3\n4,1", 'decimal=","'),
        ("from,to,v\n2020-01,2020-02,1\n2020-02,2020-03,2", "'from', 'to'.*date="),
        ("year,revised,v\n2018,2019-03-01,1\n2019,2020-03-01,2", "'year', 'revised'.*date="),
        ("date,v\n01/02/2020,1\n01/03/2020,2", "row 2.*2020-02-01 or 2020-01-02.*dayfirst="),
        ("date,v\n13/01/2020,1\n01/14/2020,2\n15/01/2020,3", "row 3.*not a possible date"),
        ("date;v\n2020;987\n2021;1.234", "row 3.*decimal="),
        ("date;v\n2020;0.5\n2021;1,5", "row 3.*decimal mark"),
        ("date,v\n2020,5%\n2021,0.06", "row 3.*same units"),
        ("date,v\n2020,1\n2021,1e999", "row 3.*too large"),
        ("date,v\n2020-01,1,5\n2020-02,2", "row 2.*more cells than the heading"),
        ("year a b\n2020 10 2\n2021 4\n2022 5 6", "row 3.*too few cells"),
        ('date,v,note\n2020-01,1,\n2020-02,2,"oops\n2020-03,3,\n', "row 3.*quotation mark"),
        ("area,date,v\nTotal,2020-01,1\nTotal,2020-02,2\nTotal,2020-03,y", "row 4, 'y'"),
        (CLEAN + CLEAN, "row 6.*repeats the date of row 2"),
        ("region,year,v\nA,2020,1\nA,2021,2\nTotal,2020,3\nTotal,2021,4", "row 4.*repeats"),
        (CLEAN + "2020-13,4", "row 5.*not a possible date"),
        (CLEAN + "2020-04 (p),4", "row 5.*not a date like '2020-01'"),
        (CLEAN + "Apr 2020,4", "row 5.*not a date like"),
        (CLEAN + ",4", "row 5.*not a date"),
        (CLEAN + "2202-05,4", "2020-03-01 is followed by 2202-05-01"),
        (CLEAN.replace("2020-01", "enero"), "row 2.*not a date"),
        ("date,v\n2020/S1,1\n2020/S2,2", "row 2.*start= and freq="),
        ("month,v\nJan,1\nFeb,2", "row 2.*start= and freq="),
        ("x,v\nSpring 2020,1\nSummer 2020,2", "row 2.*start= and freq="),
        ("date,v\n43831,1\n43832,2", "count of days"),
        ("year,v\n2001-02,1\n2002-03,2\n2003-04,3", "year that spans two"),
        ("period,v\n2020-1,1\n2020-2,2\n2021-1,3", "quarter or a term"),
        ("date,v\nJan-01,1\nJan-02,2\nJan-03,3", "day with no year"),
        ("date,v\n2020-01-01 01:00Z,1\n2020-01-01 02:00,2", "row 3.*no time zone"),
        ("Year,Nov,Dec,Jan\n2020,1,2,3\n2021,4,5,6", "which year"),
        ("Year,Jan,Fbe,Mar,Apr\n2020,1,2,3,4\n2021,4,5,6,7", "'Fbe'"),
        ("Year,Jan,Feb,Mar\n2020,1,2,3\n2021,4,y,6", "row 3, 'y'"),
        ("date,2020-01,2020-02,2020-03\nv,1,y,3", "column 3, 'y'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\x03\0", "damaged"),
        (b"%PDF-1.4", "not text, a workbook or parquet"),
        ("<!DOCTYPE html><p>404</p>", "a web page"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_refusal(read, text, message):
    with pytest.raises(ts.InputError, match=message):
        read(text)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("row", [2, 4, 6])
@pytest.mark.parametrize("stray", ["12x", ">5", "(3)", "inf", "#DIV/0!", "about 12"])
def test_stray_text_is_refused_wherever_it_is(read, stray, row, dated):
    lines = [dated * f"{2000 + k}," + (stray if k == row else "1.5") for k in range(2, 7)]
    with pytest.raises(ts.InputError, match=f"row {row}, .* is not a number"):
        read("\n".join([dated * "year," + "v", *lines]))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN, {"column": "w"}, "There are 'date', 'v'"),
        (CLEAN, {"date": "w"}, "date='w' matches no column"),
        (CLEAN, {"date": "v", "column": "v"}, "must name another"),
        (CLEAN.replace("\n", ",v\n", 1), {"column": "v"}, "'column 2', 'column 3'"),
        ("t,v\n3,1.5\n2,2.5\n1,3.5", {"column": "v"}, "start= and freq="),
        (CLEAN, {"sheet": "Data"}, "no sheets"),
        (CLEAN, {"decimal": ","}, "row 2.*decimal= says"),
        (CLEAN, {"decimal": ";"}, "decimal must be"),
        (CLEAN, {"dayfirst": "yes"}, "dayfirst must be"),
        (CLEAN, {"freq": "often"}, "freq must be"),
        (CLEAN, {"freq": "quarterly"}, "2020-02-01 is not on the calendar"),
        (CLEAN, {"freq": "s"}, "much further apart"),
        (CLEAN, {"start": "1999-01", "freq": "MS"}, "Leave out start="),
        ("date,v\n13/01/2020,1\n14/01/2020,2", {"dayfirst": False}, "row 2.*dayfirst="),
        ("v\n1\n2", {"start": "2020"}, "needs freq="),
        ("v\n1\n2", {"freq": "MS"}, "needs start="),
        ("v\n1\n2", {"start": "soon", "freq": "MS"}, "start must be"),
        ("v\n1\n2", {"start": "2020-01-15", "freq": "MS"}, "not on the calendar"),
        ("v" + "\n1" * 9000, {"start": "2020", "freq": "YS"}, "past the year 9999"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_wrong_arguments(read, text, options, message):
    with pytest.raises(ts.InputError, match=message):
        read(text, **options)


def test_no_such_file(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ts.InputError, match="There is no file"):
            ts.read_series(path)
    with pytest.raises(ts.InputError, match="name of a file"):
        ts.read_series([1, 2])


def test_the_limit_on_size(read, tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(101_000_000)
    with pytest.raises(ts.InputError, match=r"101\.0 MB, and the limit is 100 MB"):
        ts.read_series(large.name)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    monkeypatch.setattr(cells, "MAX_BYTES", 1_000_000)
    with pytest.raises(ts.InputError, match=r"Unpacked, the file is 2\.0 MB"):
        read(packed.getvalue())


PIECES = ["2020", "2021", "2020-01", "2020-02", "1/2/20", "Jan", "Q1", "1", "2.5", "1,234", "10:00"]
PIECES += ["", "NA", "date", "year", "month", "Total", "x", '"']
PIECES += ["week", "day", "hour", "53", "2020-W01", "1600000000", "5 p", "<1", "2M", "#", "  ", "-"]


@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=6), st.sampled_from(",;\t ")
)
@pytest.mark.filterwarnings("ignore::tsteach.DataWarning")
def test_any_jumble_is_read_or_refused_but_never_crashes(read, rows, separator):
    try:
        y = read("\n".join(map(separator.join, rows)))
    except ts.InputError:
        return
    assert np.isfinite(y).any()
    assert y.index.is_unique
    assert y.index.is_monotonic_increasing
