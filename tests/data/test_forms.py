"""Files in the forms that publishers use. Their numbers are invented."""

import bz2
import csv
import datetime
import gzip
import io
import lzma
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsteach as ts
from tsteach.data.reader import cells

NAN = np.nan
FORMS = Path(__file__).with_name("forms")
EXPECTED = list(csv.DictReader((FORMS / "expected.csv").read_text("utf8").splitlines()))
ASKS = {
    "ons_years_quarters_months.csv": "freq=",
    "year_week_columns.csv": "weeks=",
    "hourly_clock_goes_back.csv": "clocks.*tz=",
}
WARNS = {
    "destatis_dash_is_zero.csv": "mean zero",
    "code_minus_200.csv": "looks like a code",
    "trends_less_than_one.csv": "half of their bound",
    "eurostat_flags.tsv": "without their flags",
}
CLEAN = "date,v\n2020-01,1.5\n2020-02,2.5\n2020-03,3.5\n"


def check(y, values=(1.5, 2.5, 3.5), start="2020-01-01", freq="MS", tz=None):
    assert list(y.index) == list(pd.date_range(start, periods=len(values), freq=freq, tz=tz))
    np.testing.assert_array_equal(y, values)


def lines(heading, *columns, sep=","):
    return "\n".join([heading, *(sep.join(map(str, row)) for row in zip(*columns, strict=True))])


def zipped(**files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_form(read, cured, row):
    name, data = row["file"], (FORMS / row["file"]).read_bytes()
    options = {"column": row["column"] or None}
    if row["where"]:
        options["where"] = dict([row["where"].split("=")])
    if name in ASKS:
        y = cured(data, ASKS[name], **options)[0]
    elif name in WARNS:
        with pytest.warns(ts.DataWarning, match=WARNS[name]) as caught:
            y = read(data, **options)
        if advice := re.search(r"codes=(\{.*?\})", str(caught[0].message)):
            y = read(data, codes=eval(advice[1]), **options)  # and now with no warning
    else:
        y = read(data, **options)
    known = y.dropna().tz_localize(None)
    assert list(known.index[[0, -1]]) == [pd.Timestamp(row["first"]), pd.Timestamp(row["last"])]
    assert len(known) == int(row["count"])
    assert list(known.iloc[[0, -1]]) == [float(row["first_value"]), float(row["last_value"])]
    assert not re.search(r"\d{4}", y.name or "")
    assert y.name == (row["column"] or y.name)


@pytest.mark.filterwarnings("ignore::tsteach.DataWarning")
@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_the_path_alone_reads_or_leads_to_a_call_and_start_overrules_nothing(read, row):
    data = (FORMS / row["file"]).read_bytes()
    try:
        read(data)
    except ts.InputError as error:
        assert "ts.read_series(" in str(error)
    with pytest.raises(ts.InputError):
        read(data, row["column"] or None, start="1900-01-01", freq="MS")


@pytest.mark.parametrize(
    "text",
    [
        "# year month w v\n2020 1 9 1.5\n2020 2 9 2.5\n2020 3 9 3.5",
        "# Columns: year month v w\n2020 1 1.5 9\n2020 2 2.5 9\n2020 3 3.5 9",
        "% a note, of sorts\n% year  month    v    w\n 2020   1   1.5   9\n 2020   2   2.5   9"
        "\n 2020   3   3.5   9",
        "# a record\n# year,month,v,w\n2020,1,1.5,9\n2020,2,2.5,9\n2020,3,3.5,9",
        "#          the mean      v\n2020-01      9.25      1.5\n2020-02      9.25      2.5"
        "\n2020-03      9.25      3.5",
        "date       high w      v\n2020-01      9.25    1.5\n2020-02              2.5"
        "\n2020-03      9.25    3.5",
        '"date" "v" "w"\n"1" "2020-01" 1.5 9\n"2" "2020-02" 2.5 9\n"3" "2020-03" 3.5 9',
        "date\tv\tw\n1\t2020-01\t1.5\t9\n2\t2020-02\t2.5\t9\n3\t2020-03\t3.5\t9",
        "# five words of plain prose\n#\n#               w    v\n2020  1  1999   9  1.5\n"
        "2020  2  1000   9  2.5\n2020  3  1500   9  3.5\n2019 12  1200   9   NA",
        "2020-03,2020-02,2020-01,name\n3.5,2.5,1.5,v\n9,9,9,w",
        ",,v,\n,2020M01,,ok\n,a,1.5,ok\n,2020M02,,ok\n,a,2.5,ok\n,2020M03,,ok\n,a,3.5,ok",
        "yyyy  mm    v    w\n2020   1  1.5    9\n2020   2  2.5  ---\n2020   3  3.5    9  Draft",
        "decimal date,v\n2020.042,1.5\n2020.125,2.5\n2020.208,3.5",
        "Price,v,w\nTicker,A,A\nDate,,\n2020-01,1.5,9\n2020-02,2.5,9\n2020-03,3.5,9",
        "name,id,area,Jan 2020,Feb 2020,Mar 2020\nv,17,250.5,1.5,2.5,3.5\nw,18,9.5,9,9,9",
        "name,id,2020M01 [2020M01],2020M02 [2020M02],2020M03 [2020M03]\nv,17,1.5,2.5,3.5",
        ";v;w\n2020\nJanuar;1,5;9\nFebruar;2,5;9\nMärz;3,5;9\n2021\nJanuar;;\nStand: heute",
        ",v,w\n2020M03\nIndex,3.5,9\n2020M02\nIndex,2.5,9\n2020M01\nIndex,1.5,9",
        "period,start,v\n2020Q1,2020-01-01,1.5\n2020Q1,2020-02-01,2.5\n2020Q1,2020-03-01,3.5",
    ],
)
def test_headings_go_with_their_own_columns(read, text):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*absent date")
        y = read(text, "v").dropna()
    check(y)
    assert y.name == "v"


def test_a_date_with_no_value_does_not_head_the_next_row(read):
    text = "v,year\n,2020\n1.5,2021\n,2022\n2.5,2023\n,2024\n,2025\n3.5,2026\n,2027\n4.5,2028"
    for dates in (text, re.sub(r"(\d{4})", r"\1-01-01", text)):
        check(read(dates), [NAN, 1.5, NAN, 2.5, NAN, NAN, 3.5, NAN, 4.5], freq="YS")


def test_a_heading_that_is_one_short_is_not_guessed(read):
    with pytest.raises(ts.InputError, match="names may have slipped"):
        read("a\tb\n2020-01\t1\t2\n2020-02\t3\t4", "b")


def test_a_series_is_never_named_after_a_date(read):
    body = CLEAN.partition("\n")[2]
    assert read("date,2021-05-05\n" + body).name is None
    assert read("Series,Sales\nUpdated,5 May 2021\n" + body).name == "Sales"


@pytest.mark.parametrize(
    "names",
    [
        "janvier février mars", "janv. févr. mars", "gennaio febbraio marzo", "Jänner Feb Mrz",
        "janeiro fevereiro março", "januari februari maart", "styczeń luty marzec",
        "tammikuu helmikuu maaliskuu", "ЯНВАРЬ ФЕВРАЛЬ МАРТ", "janvier fevrier MARS",
        "Januar Februar Ma\u0308rz",
    ],
)  # fmt: skip
def test_month_names(read, names):
    names, values = names.split(), [1.5, 2.5, 3.5]
    check(read(lines("when;v", [f"{name} 2020" for name in names], values, sep=";")))
    check(read(lines("when;v", [f"1. {name} 2020" for name in names], values, sep=";")))
    check(read(lines("a;b;v", [2020, "", ""], names, values, sep=";")))
    check(read(f"Year;{';'.join(names)}\n2020;1.5;2.5;3.5\n2021;;;"))


@given(st.dates(datetime.date(1950, 1, 1), datetime.date(2050, 1, 1)), st.integers(3, 120))
def test_weeks_against_the_standard_library(read, first, n):
    mondays, values = pd.date_range(first, periods=n, freq="W-MON"), np.arange(n) + 0.5
    years, weeks, _ = zip(*(day.isocalendar() for day in mondays), strict=True)
    for text, options in [
        (lines("t,v", mondays.strftime("%G-W%V"), values), {}),
        (lines("ISO year,ISO week,v", years, weeks, values), {}),
        (lines("year,week,v", years, weeks, values), {"weeks": "iso"}),
        (lines("year_week,v", mondays.strftime("%G%V"), values), {"weeks": "iso"}),
    ]:
        check(read(text, **options), values, mondays[0], "7D")
    # A CDC week belongs to the year of its Wednesday, and is numbered as that Wednesday is.
    middle = mondays + pd.Timedelta(days=2)
    text = lines("MMWR year,MMWR week,v", middle.year, (middle.day_of_year + 6) // 7, values)
    check(read(text), values, mondays[0] - pd.Timedelta(days=1), "7D")


def test_weeks_are_asked_about_unless_a_week_53_tells(read, cured):
    iso, cdc = cured("epiweek,v\n202101,1.5\n202102,2.5\n202103,3.5", "weeks=")
    check(iso, start="2021-01-04", freq="7D")
    check(cdc, start="2021-01-03", freq="7D")
    text = "year,week,v\n{0},52,1.5\n{0},53,2.5\n{1},1,3.5"
    check(read(text.format(2015, 2016)), start="2015-12-21", freq="7D")
    check(read(text.format(2014, 2015)), start="2014-12-21", freq="7D")
    assert cured(text.format(2018, 2019), "row 3.*not a possible date") == []
    check(cured(text.format(2014, 2015), "ISO", weeks="iso")[0], start="2014-12-21", freq="7D")


@pytest.mark.parametrize(
    ("heading", "form", "freq"),
    [
        ("YEAR,DOY", "%Y,%j", "D"),
        ("year,day", "%Y,%j", "D"),
        ("year,month,day of year", "%Y,%m,%j", "D"),
        ("date", "%Y-%j", "D"),
        ("Jahr,Monat,Tag", "%Y,%m,%d", "D"),
        ("year,month,week,day", "%Y,%m,%V,%d", "D"),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H", "h"),
        ("hour,day,month,year", "%H,%d,%m,%Y", "h"),
        ("year,doy,hour", "%Y,%j,%H%M", "30min"),
        ("#YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M", "10min"),
        ("year,month,day,time", "%Y,%b,%d,%H:%M", "h"),
        ("Date,Hour", "%Y-%m-%d,%H", "h"),
        ("year,month,day,hour", "%Y.0,%m.0,%d.0,%H.0", "h"),
        ("Time,Date", "%H.%M.%S,%d/%m/%Y", "h"),
        ("Data,Ora", "%d/%m/%Y,%H.%M", "30min"),
        ("Data", "%d/%m/%Y %H.%M.%S", "h"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_dates_in_parts(read, heading, form, freq, order):
    index, values = pd.date_range("2020-12-30 00:00", periods=500, freq=freq), np.arange(500) + 0.5
    text = lines(f"{heading},v", index.strftime(form)[::order], values[::order])
    check(read(text, "v"), values, index[0], freq)


def test_short_headings_that_are_not_dates(read, cured):
    assert list(read("hr,kW\n60,1\n62,3\n61,2", "kW")) == [1, 3, 2]
    check(read("year,kW\n2020,5\n2021,7\n2022,6"), [5, 7, 6], freq="YS")
    assert cured("date,hr,v\n2020-01,60,1\n2020-02,62,2", "'hr', 'v'")
    assert cured("year,month,week,v\n2020,1,1,5\n2020,1,2,6\n2020,2,1,7", "repeats") == []


def test_irregular_dates(cured):
    days = [f"2020-01-{d:02}" for d in (1, 4, 9, 16, 17)]
    (y,) = cured(lines("date,v", days, range(5, 10)), "not regularly spaced.*freq=")
    assert (len(y), y.count(), y["2020-01-09"]) == (17, 5, 7)


def test_hours_numbered_from_one(read):
    text = "Date,Hour,v\n2020-01-01,23,1.5\n2020-01-01,24,2.5\n2020-01-02,1,3.5"
    check(read(text), start="2020-01-01 23:00", freq="h")
    text = "a,b,c,d,v\n2020,1,1,0,1.5\n2020,1,1,1,2.5\n2020,1,1,2,3.5"
    check(read(text, date=list("abcd")), freq="h")


@pytest.mark.parametrize("heading", ["timestamp", "open_time", "k"])
@pytest.mark.parametrize("zeros", ["", ".0", "000", "000000000"])
@pytest.mark.parametrize(("start", "freq"), [("2021-03-01", "h"), ("1999-11-01", "MS")])
def test_unix_times(read, heading, zeros, start, freq):
    index = pd.date_range(start, periods=3, freq=freq)
    stamps = [f"{int(t.timestamp())}{zeros}" for t in index]
    text = lines(f"v,{heading}", [3.5, 2.5, 1.5], stamps[::-1])
    check(read(text), start=start, freq=freq, tz="UTC" if freq == "h" else None)
    with pytest.raises(ts.InputError, match="Leave out start="):
        read(text, start=start, freq=freq)


def test_large_numbers_are_not_unix_times(read):
    people = [1411100000, 1412360000, 1412175000]
    check(read(lines("year,people", [2020, 2021, 2022], people)), people, freq="YS")
    assert list(read(lines("people", people))) == people


def test_daily_data_with_a_time_of_day(read):
    stamps = ["2020-01-01 09:12", "2020-01-02 17:40", "2020-01-03 08:00"]
    for options in ({}, {"freq": "daily"}):
        check(read(lines("date,v", stamps, [1.5, 2.5, 3.5]), **options), freq="D")
    berlin = pd.date_range("2020-03-28", periods=3, tz="Europe/Berlin").tz_convert("UTC")
    text = lines("date,v", berlin, [1.5, 2.5, 3.5])
    with pytest.warns(ts.DataWarning, match='tz="Europe/Berlin"'):
        read(text)
    check(read(text, tz="Europe/Berlin"), start="2020-03-28", freq="D")
    slow = pd.date_range("2020", periods=3, freq="36h")
    check(read(lines("date,v", slow, [1.5, 2.5, 3.5])), freq="36h")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("Europe/Berlin", "2021-10-30"), ("America/New_York", "2021-11-06"),
     ("Australia/Sydney", "2021-04-03"), ("Europe/London", "2021-10-30")],
)  # fmt: skip
def test_an_hour_that_comes_twice(cured, zone, day, freq, order):
    index, values = pd.date_range(day, periods=200, freq=freq, tz=zone), np.arange(200) + 0.5
    text = lines("time,v", index.tz_localize(None)[::order], values[::order])
    (y,) = cured(text, "clocks.*tz=")
    check(y, values, day, freq, zone)


def test_hours_named_by_their_end_and_hours_that_never_came(read, cured):
    stamps = [f"2021-11-07 0{k}:00" for k in (1, 2, 2, 3)]
    y = read(lines("time,v", stamps, [1, 2, 3, 4]), tz="America/New_York")
    check(y.tz_convert("UTC"), [1, 2, 3, 4], "2021-11-07 05:00", "h", "UTC")
    stamps = [f"2021-03-14 {t}" for t in ("02:00", "02:20", "02:40")]
    assert cured(lines("time,v", stamps, [1, 2, 3]), "never came", tz="America/New_York")


STACKED = "id,Entity,Sex,Year,v\n" + "".join(
    f"{k},{entity},{sex},{2020 + t},{100 * k + 10 * s + t}\n"
    for t in range(3)
    for k, entity in enumerate(["Perú", "Chile"], 1)
    for s, sex in enumerate("FM")
)


def test_stacked_series(read, cured):
    check(read(STACKED, "v", where={"entity": "peru", "Sex": "M"}), [110, 111, 112], freq="YS")
    check(read(STACKED, where={"id": 2, "Sex": "F"}), [200, 201, 202], freq="YS")
    (y,) = cured(STACKED, "(?s)column=.*'Entity'.*'Perú', 'Chile'.*'Sex'")
    check(y, [100, 101, 102], freq="YS")
    (y,) = cured(STACKED, "No row has 'Chili'", column="v", where={"Entity": "Chili", "Sex": "M"})
    check(y, [210, 211, 212], freq="YS")
    once = "Area,date,v\nA,2020-01,9\n,2020-02,9\nB,2020-01,1.5\n,2020-02,2.5\n,2020-03,3.5"
    check(read(once, where={"Area": "B"}))
    grids = "Site,Year,Jan,Feb,Mar\nA,2020,1.5,2.5,3.5\nB,2020,9,9,9\nA,2021,,,\nB,2021,,,"
    check(cured(grids, "'Site'")[0])
    above = "2020M01\nA,9\nB,1.5\n2020M02\nA,9\nB,2.5\n2020M03\nA,9\nB,3.5"
    check(cured(above, "'A', 'B'.*where=")[0], [9, 9, 9])
    check(read(above, where={"column 2": "B"}))


def test_stacked_series_with_dates_across(read, cured):
    text = "Country,Series,2020,2021,2022\nA,GDP,1,2,3\nA,CPI,4,5,6\nB,GDP,7,8,9\nB,CPI,3,2,1"
    check(read(text, "GDP", where={"Country": "B"}), [7, 8, 9], freq="YS")
    check(read(text, where={"Country": "A", "Series": "CPI"}), [4, 5, 6], freq="YS")
    check(cured(text, "'B / GDP', 'B / CPI'", column="B")[0], [7, 8, 9], freq="YS")


@pytest.mark.parametrize(
    "second",
    [
        "date,v\n2020-01,7\n2020-02,8\n2020-03,9",
        "\nThe south\n2020-01,7\n2020-02,8\n2020-03,9",
        "\nTable 2\nmonth,w\nJan 2020,7\nFeb 2020,8\nMar 2020,9\nSource: us",
        "year,month,w\n2020,1,7\n2020,2,8\n2020,3,9",
    ],
)
def test_several_tables(read, cured, second):
    check(cured(CLEAN + second, "2 table.*table=")[0])
    check(read(CLEAN + second, table=2), [7, 8, 9])
    check(cured(CLEAN + second, "holds 2 table", table=3)[0])


def test_months_and_then_years_under_one_heading(read, cured):
    months, years = ",v\n202001,1.5\n202002,2.5\n202003,3.5\n", "2020,7\n2021,8\n2022,9"
    text = f"{months}\nAnnual\n,v\n{years}\nCopyright 2023"
    check(cured(text, "table=")[0])
    check(read(text, table=2), [7, 8, 9], freq="YS")
    check(cured(months + years, "freq=")[0])


def test_tables_never_share_their_dates(read, cured):
    later = CLEAN + "date,w\n2020-04,7\n2020-05,8"
    check(cured(later, "table=")[0])
    check(read(later, "w"), [7, 8], "2020-04")
    check(read(later.replace("w", "v"), table=1), [1.5, 2.5, 3.5, 7, 8])  # a page's heading
    across = "Old\n,2010,2011,2012\na,1,2,3\nNew\n,2020,2021,2022\nb,4,5,6"
    check(read(across, "b"), [4, 5, 6], freq="YS")
    check(cured(across, "table=")[0], [1, 2, 3], "2010", "YS")


@pytest.mark.parametrize(
    "text",
    [
        "date,v\n2020,9\n2020-Q1,8\n2020-01,1.5\n2020-02,2.5\n2020-03,3.5",
        "name,2020,2020Q1,2020M01,2020M02,2020M03\nv,9,8,1.5,2.5,3.5",
        "Year,Period,v\n2020,M01,1.5\n2020,M02,2.5\n2020,M03,3.5\n2020,M13,9",
    ],
)
def test_stacked_frequencies(read, cured, text):
    check(cured(text, "several frequencies.*freq=")[0])
    check(read(text, freq="monthly"))
    assert list(read(text, freq="YS")) == [9]
    check(read(text, start="2020-01", freq="MS"))


@pytest.mark.parametrize(
    ("labels", "start", "freq"),
    [
        ("01/02/2020|01/03/2020|01/04/2020", "2021-01-01", "MS"),
        ("2020-03|2020-02|2020-01", "2020-01", "MS"),
        ("2020-01|2020-02|2020-13|2020-06|2020-07", "2020-01", "MS"),
        ("Feb|Mar|Apr", "2020-01", "MS"),
        ("2022/23|2021/22|2020/21", "2020", "YS"),
        ("2020 S1|2020 S1|2020 S2", "2020", "6MS"),
        ("43833|43832|43831", "2020-01-01", "D"),
        ("W1|W2|subtotal|W3", "2020-01-01", "W"),
        ("2020-01-01 01:00|2020-01-01 02:00|2020-01-01 04:00", "2020-01-01 01:00", "h"),
    ],
)
def test_start_does_not_overrule_the_labels(read, labels, start, freq):
    labels = labels.split("|")
    with pytest.raises(ts.InputError, match="start="):
        read(lines("date,v", labels, np.arange(len(labels)) + 0.5), start=start, freq=freq)


@pytest.mark.parametrize(
    ("labels", "start", "freq"),
    [
        ("Jan|Feb|Mar", "2020-01", "MS"),
        ("2001-02|2002-03|2003-04", "2001-04-01", "YS-APR"),
        ("2020-1|2020-2|2021-1", "2020-01", "6MS"),
        ("Spring 2020|Summer 2020|Autumn 2020", "2020-04", "QS"),
        ("43831|43832|43833", "2020-01-01", "D"),
        ("01/02/2020|01/03/2020|01/04/2020", "2020-02-01", "MS"),
        ("2020-W01|2020-W02|2020-W03", "2020-01-01", "7D"),
    ],
)
def test_start_stands_in_for_labels_that_it_fits(read, labels, start, freq):
    y = read(lines("date,v", labels.split("|"), [1.5, 2.5, 3.5]), start=start, freq=freq)
    check(y, start=start, freq=freq)


def yearly(cells):
    return lines("year;v", range(2020, 2021 + cells.count("|")), cells.split("|"), sep=";")


@pytest.mark.parametrize(
    ("cells", "values", "warning"),
    [
        ("950|1.25K|63.10M|1.1B|-2,000.5k", [950, 1250, 63.1e6, 1.1e9, -2000500], None),
        ("1,5M|2,25 M", [1.5e6, 2.25e6], None),
        ("missing|1|Not available|[x]|: c|k.A.|2|X", [NAN, 1, NAN, NAN, NAN, NAN, 2, NAN], None),
        ("1.5 p|2.5 be|3(r)|4*|5E|6 [p]", [1.5, 2.5, 3, 4, 5, 6], "6 value.*flags"),
        ("<0,5|3|4", [0.25, 3, 4], "half"),
        ("1|–|2", [1, NAN, 2], "mean zero"),
        ("315.7|-99.99|316.1", [315.7, -99.99, 316.1], "-99.99: None"),
        ("12|9999|14|-200", [12, 9999, 14, -200], "-200: None, 9999: None"),
        ("-150|-200|40|999|1200", [-150, -200, 40, 999, 1200], None),
    ],
)
def test_marks_and_codes(read, cells, values, warning):
    if warning is None:
        return check(read(yearly(cells)), values, freq="YS")
    with pytest.warns(ts.DataWarning, match=warning) as caught:
        check(read(yearly(cells)), values, freq="YS")
    if advice := re.search(r"codes=(\{.*?\})", str(caught[0].message)):
        assert list(read(yearly(cells), codes=eval(advice[1]))) != values


def test_codes(read, cured):
    y = read(yearly("T|-9,0|-|4|7"), codes={"T": 0.05, -9: None, "-": 0, 4: 7, 7: 8})
    check(y, [0.05, NAN, 0, 7, 8], freq="YS")
    check(cured(yearly("1|trace|3"), "row 3.*codes=")[0], [1, NAN, 3], freq="YS")
    check(cured(yearly("1|-9|T"), "row 4", codes={-9: NAN})[0], [1, NAN, NAN], freq="YS")
    assert cured(yearly("12.1|12.5B|12.3"), "row 3.*flag") == []


def test_three_decimals(read, cured):
    check(read("date,v\n2020-01,1.500\n2020-02,2.500\n2020-03,3.500"))
    for doubtful in ("date,v\n2020-01,987\n2020-02,1.020", 'date,v\n'
                     + '2020-01,"1.010"\n2020-02,"1.020"'):  # fmt: skip
        assert [y.iloc[-1] for y in cured(doubtful, "decimal=")] == [1.02, 1020]


def test_one_call_settles_every_doubt_and_names_each(cured):
    text = "date;a;b\n01/01/2020;1.500;1\n01/02/2020;2.500;2\n01/03/2020;3.500;3"
    readings = cured(text, "(?s)column=.*dayfirst=.*decimal=.*Each of these")
    assert len({(y.index[-1], y.iloc[-1]) for y in readings}) == 4
    check(readings[0])


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped(a=b)]
)
def test_packed_files(read, pack, monkeypatch):
    check(read(pack(CLEAN.encode())))
    assert len(read(pack((FORMS / "old.xls").read_bytes()))) == 30
    with pytest.raises(ts.InputError, match="damaged"):
        read(pack(CLEAN.encode())[:-20])
    large = pack(b" " * 5000)
    monkeypatch.setattr(cells, "MAX_BYTES", 4000)
    with pytest.raises(ts.InputError, match="limit"):
        read(large)


def test_an_archive_of_several_files(read, cured):
    check(read(zipped(data=CLEAN, notes="From us.", pdf="%PDF-1.4", **{"__MACOSX/._data": "\1"})))
    two = zipped(north=CLEAN, south=CLEAN.replace("v", "w").replace(".5", ""))
    check(cured(two, "'north', 'south'.*sheet=")[0])
    check(read(two, "w"), [1, 2, 3])


def test_parquet(read):
    from arro3.core import Array, DataType, Field, Table
    from arro3.io import write_parquet

    def saved(dates):
        values = Array([1.125, None, 3.125], DataType.float64())
        write_parquet(Table.from_pydict({"v": values, "when": dates}), file := io.BytesIO())
        return file.getvalue()

    hours = pd.date_range("2020", periods=3, freq="h", unit="ns").to_numpy().view("int64")
    for zone in (None, "UTC"):
        y = read(saved(Array.from_numpy(hours).cast(DataType.timestamp("ns", tz=zone))))
        check(y, [1.125, NAN, 3.125], freq="h", tz=zone)
    about = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    months = Array([600, 601, 602], Field("when", DataType.int64(), metadata=about))
    check(read(saved(months)), [1.125, NAN, 3.125])


def with_formulas(result, asks):
    """A workbook whose column w is formulas, as a program that cannot calculate writes it."""
    frame = pd.DataFrame({"date": ["2020-01", "2020-02", "2020-03"], "v": [1.5, 2.5, 3.5]})
    frame.assign(w="=B2-B2").to_excel(file := io.BytesIO(), index=False, engine="openpyxl")
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    page, book = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
    parts[page] = re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%b</v>" % result, parts[page])
    parts[book] = parts[book].replace(b'fullCalcOnLoad="1"', b'fullCalcOnLoad="%d"' % asks)
    return zipped(**parts)


def test_a_formula_that_was_never_calculated_is_not_zero(read, cured):
    for data in (with_formulas(b"0", True), with_formulas(b"", False)):
        assert cured(data, "C2 holds a formula", column="w") == []
        check(cured(data, "'v', 'w'")[0])
    check(read(with_formulas(b"0", False), "w"), [0, 0, 0])
    check(read(with_formulas(b"7", True), "w"), [7, 7, 7])


def test_ods_cells(read):
    def ods(last):
        rows = "".join(
            f'<t:table-row><t:table-cell o:date-value="2020-0{k}-01"/>{value}'
            '<t:table-cell t:number-columns-repeated="1000"/></t:table-row>'
            for k, value in enumerate(['<t:table-cell o:value="1.125"/>'] * 2 + [last], 1)
        )
        space = "urn:oasis:names:tc:opendocument:xmlns"
        content = (
            f'<o:x xmlns:o="{space}:office:1.0" xmlns:t="{space}:table:1.0"><t:table t:name="a">'
            f'{rows}<t:table-row t:number-rows-repeated="1000000"/></t:table></o:x>'
        )
        return zipped(**{"content.xml": content})

    check(read(ods('<t:table-cell t:formula="of:=1" o:value="1"/>')), [1.125, 1.125, 1])
    with pytest.raises(ts.InputError, match="row 3 holds a formula"):
        read(ods('<t:table-cell t:formula="of:=1"/>'))
    with pytest.raises(ts.InputError, match="row 3, '#DIV/0!'"):
        read(ods('<t:table-cell t:formula="of:=1/0" o:value="0"><p>#DIV/0!</p></t:table-cell>'))


@pytest.mark.parametrize("turned", [False, True])
def test_a_wide_table(read, turned):
    values = np.random.default_rng(0).normal(size=(30, 2000)).round(2)
    frame = pd.DataFrame(values, pd.date_range("2020", periods=30)).add_prefix("s")
    check(read((frame.T if turned else frame).to_csv(), "s1234"), values[:, 1234], freq="D")


@pytest.mark.parametrize(
    "options",
    [{"where": "Chile"}, {"table": 0}, {"tz": "Mars/Olympus"}, {"tz": 3}, {"weeks": "us"},
     {"codes": [-999]}, {"codes": {"-": "zero"}}],
)  # fmt: skip
def test_wrong_arguments(read, options):
    with pytest.raises(ts.InputError, match=f"{next(iter(options))} must"):
        read(CLEAN, **options)
