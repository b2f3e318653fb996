"""Files that must read as their clean form would."""

import datetime
import io
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsteach as ts

NAN = np.nan
CLEAN = "Fecha,Índice del año\n2020-01,1.5\n2020-02,2.5\n2020-03,3.5\n"
BODY = CLEAN.partition("\n")[2]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def check(y, values=(1.5, 2.5, 3.5), start="2020-01-01", freq="MS"):
    expected = pd.date_range(start, periods=len(values), freq=freq, unit="us")
    assert list(y.index) == list(expected)
    assert y.index.freq == expected.freq
    assert y.dtype == float
    np.testing.assert_array_equal(y, values)


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, end):
    y = read(CLEAN.replace("\n", end).encode(encoding))
    check(y)
    assert y.name == "Índice del año"


def test_another_code_page_and_stray_bytes(read):
    assert read(f"Дата,Объём продаж\n{BODY}".encode("cp1251")).name == "Объём продаж"
    assert read(CLEAN.encode() + b"Fuente: Bogot\xe1\0\n\x1a").name == "Índice del año"


@pytest.mark.parametrize(
    "text",
    [
        "date;v\n2020-01;1,5\n2020-02;2,5\n2020-03;3,5",
        "sep=;\ndate;v\n2020-01;1,5\n2020-02;2,5\n2020-03;3,5",
        'date,v\n2020-03,"3,5"\n2020-01,"1,5"\n2020-02,"2,5"',
        "date\tv\n2020-01\t1,5\n2020-02\t2,5\n2020-03\t3,5",
        "date     v\n2020-01  1,5\n 2020-02 2,5\n2020-03  3,5 ",
        "Updated,2021-03-04\nv,date\n1.5,2020-01\n2.5,2020-02\n3.5,2020-03",
        "v|date\n1.5|2020-01\n2.5|2020-02\n3.5|2020-03",
        f"Sales, 2020\nUpdated,2021-05-05\nScale:,1\n\ndate,v\n{BODY}\nSource: INE, 2021\n1/ Note",
        f"date,v\n,tonnes\n{BODY}Total,7.5",
        f"when,v\n(month),(kg)\n{BODY}",
        f"Source:,INE\nwhen,v\n{BODY}",
        "date,v,,\n2020-01,1.5,,\n,,,\n2020-02,2.5,,\ndate,v\nRevised\n2020-03,3.5,,",
        '"","date","v"\n"1","2020-01",1.5\n"2","2020-02",2.5\n"3","2020-03",3.5',
        'date,v,"long\nremark"\n2020-01,1.5,"a;\nb"\n2020-02,2.5,\n2020-03,3.5,ok',
        "year, month, v\n2020, 1, 1.5\n2020, 2, 2.5\n2020, 3, 3.5",
        "year,month,v\n2020,Jan,1.5\n2020,Feb,2.5\n2020,Mar,3.5",
        "Año;Mes;v\n2020;Enero;1,5\n;Febrero;2,5\n;Marzo;3,5",
        "Series ID,Year,Period,v\nCU0,2020,M01,1.5\nCU0,2020,M02,2.5\nCU0,2020,M03,3.5",
        "year,month,v,date\n2020,1,1.5,2020-01\n2020,2,2.5,2020-02\n2020,3,3.5,2020-03",
        "x,v\n202001,1.5\n202002,2.5\n202003,3.5",
        "Title\nFecha;2020-01;2020-02;2020-03;Total\nv;1,5;2,5;3,5;7,5\nFuente: INE",
        "Name,Code,2020M01,2020M02,2020M03\nv,ABC,1.5,2.5,3.5",
    ],
)
def test_layouts(read, text):
    y = read(text)
    check(y)
    assert y.name == "v"


def test_years_mark_the_rows_even_when_the_values_come_first(read):
    check(
        read("v,year\n,2020\n1.5,2021\n2.5,2022\n3.5,2023\n,2024"),
        [NAN, 1.5, 2.5, 3.5, NAN],
        freq="YS",
    )


def test_no_heading(read):
    assert read(BODY).name is None
    check(read("A title\n" + BODY))
    check(read("A; b\nyear,month,v\n2020,Jan,5\n2020,Feb,7\n2020,Mar,6"), [5, 7, 6])
    check(read("A; b\nyear,v\n2020,5\n2021,7\n2022,6"), [5, 7, 6], freq="YS")
    check(read("2020,5\n2021,7\n2022,6"), [5, 7, 6], freq="YS")
    check(read("2020-01,9,1.5\n2020-02,9,2.5\n2020-03,9,3.5", "column 3"))


@pytest.mark.parametrize("asked", ["Índice", "indice", " ÍNDICE ", "column 3"])
def test_a_column_is_matched_loosely(read, asked):
    check(read("date,a, Índice \n2020-01,0,1.5\n2020-02,0,2.5\n2020-03,0,3.5", asked))


@pytest.mark.parametrize(
    ("dates", "start", "freq"),
    [
        ("2020/01/31|2020/02/29|2020/03/31", "2020-01-31", "ME"),
        ("30/12/2019|31/12/2019|1/1/2020", "2019-12-30", "D"),
        ("12/30/2019|12/31/2019|1/1/2020", "2019-12-30", "D"),
        ("01.11.2019|01.12.2019|01.01.2020", "2019-11", "MS"),
        ("11/01/2019|12/01/2019|01/01/2020", "2019-11", "MS"),
        ("01/11/99|01/12/99|01/01/00", "1999-11", "MS"),
        ("20191230|20191231|20200101", "2019-12-30", "D"),
        ("30-Dec-19|31-Dec-19|01-Jan-20", "2019-12-30", "D"),
        ("Monday, Dec 30, 2019|Tuesday, Dec 31st, 2019|Jan 1, 2020", "2019-12-30", "D"),
        ("6 de enero de 2020|13 de enero de 2020|20 de enero de 2020", "2020-01-06", "W-MON"),
        ("Agosto/2000|Setiembre/2000|Octubre/2000", "2000-08", "MS"),
        ("nov.-49|dic.-49|ene.-50", "1949-11", "MS"),
        ("2019 Nov|2019 Dec|2020 Jan", "2019-11", "MS"),
        ("11/2019|12/2019|1/2020", "2019-11", "MS"),
        ("2019M11|2019M12|2020M1", "2019-11", "MS"),
        ("1949|1949.083|1949.167", "1949", "MS"),
        ("2019Q3|2019-Q4|2020 T1", "2019-07", "QS"),
        ("Q3 2019|Q4 2019|Q1 2020", "2019-07", "QS"),
        ("3T19|4T19|1T20", "2019-07", "QS"),
        ("2019-III|2019-IV|2020-I", "2019-07", "QS"),
        ("1600|1601|1602", "1600", "YS"),
        ("2020-01-01 11:00 PM|2020-01-02 12:00 AM|2020-01-02 1:00 a. m.", "2020-01-01 23:00", "h"),
        ("2020-03-28T00:00+01:00|2020-03-29T00:00+01:00|2020-03-30T00:00+02:00", "2020-03-28", "D"),
        (
            "2020-10-25T02:00+02:00|2020-10-25T02:00+01:00|2020-10-25T03:00+01:00",
            "2020-10-25 00:00Z",
            "h",
        ),
        (
            "2020-01-01 00:00-05:00|2020-01-01 01:00-05:00|2020-01-01 02:00-05:00",
            "2020-01-01 00:00-05:00",
            "h",
        ),
    ],
)
def test_forms_of_date(read, dates, start, freq):
    rows = [f"{date};{k}.5" for k, date in enumerate(dates.split("|"), 1)]
    check(read("\n".join(["date;v", *rows])), start=start, freq=freq)


def test_dates_in_several_columns(read):
    check(read("year,quarter,v\n2020,1,1\n2020,2,2\n2020,3,3"), [1, 2, 3], freq="QS")
    days = "2020,1,1,1.5\n2020,1,2,2.5\n2020,1,3,3.5"
    check(read(f"year,month,day,v\n{days}"), freq="D")
    check(read(f"a,b,c,v\n{days}", date=["a", "b", "c"]), freq="D")
    hours = "".join(f"2020-01-01,0{k}:00,{k + 1}.5\n" for k in range(3))
    check(read(f"date,time,v\n{hours}"), freq="h")


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("months", [MONTHS, [str(k) for k in range(1, 13)]])
def test_a_grid_of_years_by_months(read, months, turned):
    cells = ["", *(f"{k}.5" for k in range(33)), "***", "***"]
    rows = [["Year", *months, "Total"]]
    rows += [[str(2018 + k), *cells[12 * k : 12 * k + 12], "99"] for k in range(3)]
    text = "\n".join(map(",".join, zip(*rows, strict=True) if turned else rows))
    check(read("Rainfall\n" + text), np.arange(33) + 0.5, "2018-02")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1.234|0.5|12", [1.234, 0.5, 12]),
        ("1.234|0,5|12", [1234, 0.5, 12]),
        ("1,234|1,234,567|-12", [1234, 1234567, -12]),
        ("1 234,5|1\u00a0234|\u221212", [1234.5, 1234, -12]),
        ("$1,234.50|-$3|$ 4", [1234.5, -3, 4]),
        ("5%|-0,5 %|7%", [5, -0.5, 7]),
        ("1.500E+03|1e-2|+.5", [1500, 0.01, 0.5]),
        ("|1|NA|.|X|***|n.d.|2|", [NAN, 1, NAN, NAN, NAN, NAN, NAN, 2, NAN]),
    ],
)
def test_forms_of_number(read, cells, values):
    rows = [f"{2020 + k};{c}" for k, c in enumerate(cells.split("|"))]
    check(read("\n".join(["year;v", *rows])), values, freq="YS")


def test_arguments_settle_what_the_file_does_not(read):
    text = "date;v\n01/01/2020;1.500\n01/02/2020;2.500\n01/03/2020;3.500"
    check(read(text, dayfirst=True, decimal="."))
    check(read(text, dayfirst=False, decimal=","), [1500, 2500, 3500], freq="D")


def test_no_dates(read):
    for text in ("v\n1,5\n2,5\n3,5", ",v\n0,1.5\n1,2.5\n2,3.5", "1.5\n2.5\n3.5\nSource: INE"):
        pd.testing.assert_series_equal(read(text), pd.Series([1.5, 2.5, 3.5]), check_names=False)
        check(read(text, start="2020-01", freq="monthly"))
    check(read("1,5\n2,5\n3,5", decimal=",", start="2020Q1", freq="Q"), freq="QS")
    check(
        read('v\nNA\n""\n""\n2001\n2002', start=2020, freq="Y"), [NAN] * 3 + [2001, 2002], freq="YS"
    )
    check(read("week,v\nW1,1.5\nW2,2.5\nW3,3.5", start="2020-01-01", freq="W"), freq="W-WED")


def test_a_blank_row_holds_its_place_when_there_are_no_dates(read):
    with pytest.warns(ts.DataWarning, match="row 3"):
        np.testing.assert_array_equal(read("v\n1\n \n3\n4"), [1, NAN, 3, 4])


def test_what_is_left_out_or_doubtful_is_reported(read):
    with pytest.warns(ts.DataWarning, match="2020-03-01"):
        check(read("date,v\n2020-01,1\n2020-02,2\n2020-04,4"), [1, 2, NAN, 4])
    with pytest.warns(ts.DataWarning, match="Unknown 9.*row 5"):
        check(read(CLEAN + "Unknown,9"))
    with pytest.warns(ts.DataWarning, match="-999 is kept"):
        check(read(CLEAN + "2020-04,-999"), [1.5, 2.5, 3.5, -999])


def test_trading_days(read):
    days = pd.bdate_range("2020-01-01", periods=60)
    y = pd.Series(np.arange(60.0), days, name="v")
    check(read(y.to_csv()), y, freq="B")
    holiday = y.drop(days[7])
    assert list(read(holiday.to_csv()).index) == list(holiday.index)
    with pytest.warns(ts.DataWarning, match="2020-01-10"):
        check(read(holiday.to_csv(), freq="B"), y.mask(y == 7), freq="B")
    with pytest.warns(ts.DataWarning, match="none between 2020-01-14 and 2020-02-12"):
        read(y.drop(days[10:30]).to_csv())


def test_workbooks(read):
    rows = [["Title"], [], ["Fecha", "v"]]
    rows += [[datetime.datetime(2020, k, 1), k + 0.125] for k in (1, 2, 3)]
    values = [1.125, 2.125, 3.125]  # stored as numbers, so not to be taken for thousands
    check(read(workbook(Notes=[["From INE", 2021]], Data=rows)), values)
    check(read(workbook(Data=rows), decimal=","), values)
    two = workbook(
        Año=rows, Other=[["PERIODO", "w"], [202001, 1.5], [202002, "2,5"], [202003, 3.5]]
    )
    check(read(two, sheet="ano"), values)
    check(read(two, "w"))
    with pytest.raises(ts.InputError, match=r"'Año', 'Other'.*sheet="):
        read(two)
    with pytest.raises(ts.InputError, match="sheet= must be one of 'Año', 'Other'"):
        read(two, sheet="Third")
    with pytest.raises(ts.InputError, match="B7 holds a formula"):
        read(workbook(Data=[*rows, [datetime.datetime(2020, 4, 1), "=B6+1"]]))
    with pytest.raises(ts.InputError, match="damaged"):
        read(two[:-100])
    hours = [[datetime.datetime(2020, 1, 1, k), k + 1.5] for k in range(3)]
    check(read(workbook(Data=hours)), freq="h")


FORMATS = {
    "D": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"],
    "MS": ["%Y-%m", "%Y%m", "%YM%m", "%b-%y", "%B %Y", "%d/%m/%Y", "%m/%d/%y"],
    "QS": ["%Y-%m-%d", "%d.%m.%Y", "%b %Y"],
    "YS": ["%Y", "%d/%m/%Y"],
}


@pytest.mark.parametrize("freq", FORMATS)
@given(
    data=st.data(),
    cents=st.lists(st.integers(-(10**9), 10**9) | st.none(), min_size=14, max_size=30).filter(any),
    first=st.dates(datetime.date(1950, 1, 1), datetime.date(1990, 1, 1)),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Informe de 2020, región sur\n\n"]),
    way=st.sampled_from(["down", "value first", "across"]),
)
@pytest.mark.filterwarnings("ignore:.*looks like a code")
def test_round_trip(read, freq, data, cents, first, separator, marks, encoding, title, way):
    index = pd.date_range(first, periods=len(cents), freq=freq)
    values = [NAN if c is None else c / 100 for c in cents]
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    table = pd.DataFrame(
        {
            "Fecha": index.strftime(data.draw(st.sampled_from(FORMATS[freq]))),
            "Año base": ["" if np.isnan(v) else f"{v:,.2f}".translate(swap) for v in values],
        }
    ).iloc[data.draw(st.permutations(range(len(cents))))]
    if way == "across":
        text = table.T.to_csv(sep=separator, header=False)
    else:
        text = table.iloc[:, :: 1 if way == "down" else -1].to_csv(sep=separator, index=False)
    y = read((title + text + "Fuente: INE").encode(encoding))
    check(y, values, index[0], freq)
    assert y.name == "Año base"


@given(st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=20))
@pytest.mark.filterwarnings("ignore:.*looks like a code")
def test_every_float_survives(read, values):
    y = pd.Series(values, pd.date_range("2020", periods=len(values)), name="v")
    np.testing.assert_array_equal(read(y.to_csv(), decimal="."), values)


def test_importing_leaves_the_file_libraries_unloaded():
    code = "import sys, tsteach; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "tsteach" in loaded
    assert not {"pooch", "openpyxl", "rdata", "charset_normalizer"} & set(loaded)
    assert not {"babel", "xlrd", "arro3"} & set(loaded)
