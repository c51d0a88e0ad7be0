"""The table reader, on small files written here with the quirks of real ones."""

import datetime as dt
import gzip
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from graindry import InputError, read_table
from graindry.files.tables import quantities, sheets
from graindry.files.tables.headers import unit_of
from graindry.files.tables.options import Options
from graindry.files.tables.time_columns import time_column
from graindry.spellings import basis_of

PLAIN = "time (min),mass (g)\n0,1020.5\n10,990.25\n20,970\n"


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "data", **options)

    return read


def workbook(path, **named):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in named.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        gzip.compress(PLAIN.encode("utf-8-sig"), mtime=0),  # undated: parallel workers must name the test alike
        "time (min);mass (g)\n0;1.020,5\n10;990,25\n20;970\n",
        "time (min);mass (g)\n0;1\xa0020,5\n10;990,25\n20;970\n".encode("cp1252"),
        'time (min),mass (g)\n0,"1,020.5"\n10,990.25\n20,970\n',
        'time (min),mass (g)\n0,"1020,5"\n10,"990,25"\n20,970\n',
        "sep=;\nTIME [MIN];Mass [g];\n0;1020.5;\n10;990.25;\n20;970;\n;;\n",
        "累计时间/min,总质量（g）\n0,1020.5\n10,990.25\n20,970\n".encode("gbk"),
        "Oven test, March\nOperator,A\nTray,149.4\n\ntime,mass\nmin,g\n0,1020.5\n\n10,990.25\n20,970\n",
        "time_min,mass_g\n0,1020.5 (start)\n10,990.25*\n20,970 lid open\n",
        "time,mass\n0 min,1.0205 kg\n600 s,990.25 g\n20 min,970 g\n",
        "L:10 W:2\ndx: 0.1 and more words here\n\ntime (min)   mass (g)\n 0  1020.5\n10   990.25\n20   970\n",
        "time_min mass_g\n0 1020,5\n10 990,25\n20 970\n",
        "# made by savetxt\n# time_min mass_g\n0.0e0 1.0205e3\n1e1 9.9025e2\n2e1 9.7e2\n",
        '"time_min" "mass_g"\n"1" 0 1020.5\n"2" 10 990.25\n"3" 20 970\n',
        "no,time_min,mass_g\n1,0,1020.5\n2,10,990.25\n3,20,970\nTotal,30,2980.75\n",
        "```csv\n" + PLAIN + "```\n",
    ],
)
def test_one_table_however_it_is_saved(table, content):
    time, mass = table(content).columns[-2:]
    assert (time.values.tolist(), time.unit) == ([0, 10, 20], "min")
    assert (mass.values, mass.unit) == (approx([1020.5, 990.25, 970]), "g")


@pytest.mark.parametrize("seed", range(20))
def test_random_tables_come_back_from_pandas(seed, tmp_path):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(0, 10.0 ** random.integers(-2, 5), (40, 3)).round(4), columns=["a °C", "b", "c"])
    frame.iloc[random.integers(40, size=5), 1] = np.nan
    separator, mark = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", "."), (",", ",")][seed % 6]
    encoding = ["utf-8", "utf-16", "cp1252", "utf-8-sig", "gbk"][seed % 5]
    ending = ["\n", "\r\n"][seed // 10]
    frame.to_csv(
        tmp_path / "t.csv.gz", sep=separator, decimal=mark, encoding=encoding, index=False, lineterminator=ending
    )
    read = read_table(tmp_path / "t.csv.gz")
    assert [column.header for column in read.columns] == list(frame)
    np.testing.assert_allclose(np.transpose([column.values for column in read.columns]), frame, rtol=1e-14)
    assert read.rows.tolist() == list(range(2, 42))


@pytest.mark.parametrize(("title", "ending"), [("", "\n"), ("Log\r\n\r\n", "\r\n"), ('"Two\nlines"\n', "\n")])
def test_a_long_file_with_a_late_remark(table, title, ending):
    count, wide = 45_000, 30_000
    lines = ["time,level", *(f"{number},{number / 4}" for number in range(count))]
    lines[wide] += ",vérifié"
    read = table(title + ending.join(lines))
    time, level, notes = read.columns
    assert np.array_equal(time.values, np.arange(count)) and np.array_equal(level.values, time.values / 4)
    assert notes.cells[wide - 1] == "vérifié"


def test_every_skipped_row_is_reported(table):
    read = table("Title\nt,MR\n0,1\n1,0.9\n2,#DIV/0!\n3,\n4,about 0.5\n5,0.4,,extra\n")
    column = read.column("mr")
    read.skip_unread(column, np.isnan(column.values))
    assert list(read.reading.skipped.values()) == [[1], [5, 7], [6]]


@pytest.mark.parametrize(
    ("header", "unit", "basis"),
    [
        ("Temp °F", "°F", ""),
        ("干球温度t_dry/℃", "°C", ""),
        ("Moisture sun dry (%)", "%", ""),
        ("Moisture, wet (%)", "%", "wet"),
        ("Humedad (% b.s.)", "%", "dry"),
        ("% P/Po", "%", ""),
        ("MR 2 m/s", "", ""),
        ("grain_moisture_pct_db", "%", "dry"),
        ("MC (% w.b.)", "%", "wet"),
        ("MCwb", "", "wet"),
        ("X [g water/g dry matter]", "kg/kg", "dry"),
        ("干基含水量X/kg·kg^(-1)干基", "kg/kg", "dry"),
        ("Time, hrs", "h", ""),
        ("rate_per_h", "", ""),
        ("drying time", "", ""),
    ],
)
def test_headers(header, unit, basis):
    assert (unit_of(header), basis_of(header)) == (unit, basis)


def elapsed(read, order=None):
    read = replace(read, options=Options(date_order=order))
    values = quantities.times(read, time_column(read)).along()
    return ((values - values[0]) / 60).tolist()


@pytest.mark.parametrize(
    "stamps",
    [
        "23:30|0:00|01:30",
        "23:30|24:00|25:30",
        "11:30 PM|12:00 AM|1:30 am",
        "2024-02-29T23:30:00|2024-03-01|2024-03-01 01:30:00.000",
        "29/02/2024 23:30|01/03/2024 00:00|1/3/2024 1:30",
        "2/29/24 11:30 PM|3/1/24 12:00 AM|3/1/24 1:30 AM",
        "01.02.2024 23:30|02.02.2024 00:00|02.02.2024 01:30",
        "29 Feb 2024 23:30|1-Mar-24 00:00|Mar 1 2024 01:30",
        "2024年2月29日 23:30|2024年3月1日 0:00|2024年3月1日 1:30",
        "2024-03-31T01:30+01:00|2024-03-31T03:00+0200|2024-03-31T02:30Z",
        "01/02/2024 10:00|01/02/2024 10:30|01/02/2024 12:00",
        "1700000000|1700001800|1700007200",
        "1700000000000|1700001800000|1700007200000",
        "45351.5|45351.5208333333|45351.5833333333",
    ],
)
def test_stamps(table, stamps):
    assert elapsed(table("time,x\n" + "".join(f"{stamp},1\n" for stamp in stamps.split("|")))) == [0, 30, 120]


def test_dates_take_one_order_or_ask_for_it(table):
    read = table("Date,Clock,x\n01/02/2024,23:00,1\n,23:30,1\n02/02/2024,01:00,1\n")
    with pytest.raises(InputError, match="date_order='dmy' or"):
        elapsed(read)
    assert (elapsed(read, "dmy"), elapsed(read, "mdy")) == ([0, 30, 120], [0, 30, 120 + 30 * 1440])
    with pytest.raises(InputError, match="mix day-first and month-first"):
        elapsed(table("time,x\n13/01/2024,1\n01/14/2024,1\n"))


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%Y%%%m%%%d %H:%M:%S", "%d %B %Y %H:%M:%S"]
)
def test_random_stamps_agree_with_pandas(table, form):
    seconds = np.sort(np.random.default_rng(0).integers(1e9, 2e9, 3000))
    text = pd.to_datetime(seconds, unit="s").strftime(form.replace("%%", "/"))
    read = table("time;x\n" + "".join(f"{stamp};1\n" for stamp in text))
    assert quantities.times(read, read.column(1)).values.tolist() == seconds.tolist()


def test_an_ambiguous_number_names_its_flag(table):
    for text, thousands in (('t,m\n0,"1,020"\n1,"1,010"\n', "point"), ("t;m\n0;1.020\n1;980\n", "comma")):
        with pytest.raises(InputError, match="decimal='point' or decimal='comma'"):
            table(text).column("m").values.sum()
        assert table(text, decimal=thousands).column("m").values[0] == 1020
    assert table("t;m\n0;1,020\n1;0,980\n").column("m").values[0] == 1.02


def test_a_workbook(tmp_path):
    rows = [[], [None, "Time", "Moisture (% wb)"], [None, dt.time(23, 30), 0.185], [None, dt.time(0, 15), 0.17]]
    book = workbook(tmp_path / "a.xlsx", notes=[["Read me"]], data=rows)
    for cell in book["data"]["C"][2:]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    read = read_table(tmp_path / "a.xlsx")
    assert (read.sheet, elapsed(read), read.column(3).values) == ("data", [0, 45], approx([18.5, 17]))
    workbook(tmp_path / "b.xlsx", one=rows, two=rows)
    with pytest.raises(InputError, match=r"'one', 'two' could each be meant.*sheet='one'"):
        read_table(tmp_path / "b.xlsx")
    assert read_table(tmp_path / "b.xlsx", "TWO").sheet == read_table(tmp_path / "b.xlsx", 2).sheet == "two"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("time,MR\n", "no rows of numbers"),
        ("time,MR\n0,1\n10,0,85\n20,0,7\n", "row 3 has more numbers than the header"),
        ('time,MR\n0,"1\n1,2\n2,3\n3,4\n4,5\n5,6\n', "quotation mark"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04broken", "not a workbook"),
        (b"\xd0\xcf\x11\xe0old", "not a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not a text file"),
    ],
)
def test_bad_files_are_refused(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_the_size_limit_counts_what_is_unpacked(table, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/worksheets/sheet1.xml", "0" * 200_000)
    for content in (b"1,2\n" * 50_000, gzip.compress(b"1,2\n" * 50_000), (tmp_path / "big.xlsx").read_bytes()):
        with pytest.raises(InputError, match=r"limit of 0\.1 MB"):
            table(content)
    with pytest.raises(InputError, match="2,000 columns"):
        table("1," * 3000)


def test_a_duration_may_mix_its_units(table):
    cells = ["0 min", "45 min", "1 h", "1 h 30 min", "2h15min", "3小时20分", "4 min 30 s", "5 kg 2 h", "3 min 2 h"]
    read = table("time,mass (g)\n" + "".join(f"{cell},1\n" for cell in cells))
    found = quantities.times(read, read.column("time"))
    assert found.unit == "min"
    assert found.values == approx([0, 45, 60, 90, 135, 200, 4.5, np.nan, np.nan], nan_ok=True)


def test_another_code_page_is_read_by_name(table):
    text = "Время;Влажность\n0;30,5\n15;25,8\n"
    assert [column.header for column in table(text.encode("cp1251"), encoding="cp1251").columns] == [
        "Время",
        "Влажность",
    ]
    with pytest.raises(InputError, match="not a known encoding"):
        table(text, encoding="cyrilic")
    with pytest.raises(InputError, match="not a text file in utf-8"):
        table(text.encode("cp1251"), encoding="utf-8")


def test_a_table_gives_a_dataframe(table):
    read = table("Oven 2\nClock;Mass (g);Note\n08:00;1.020,5;start\n08:10;n/a;\n08:20;970;\n")
    frame = read.to_frame()
    assert frame.index.tolist() == [3, 4, 5] and frame["Clock"].tolist() == ["08:00", "08:10", "08:20"]
    assert frame["Mass (g)"].tolist() == approx([1020.5, np.nan, 970], nan_ok=True)
    assert frame.attrs["units"] == {"Mass (g)": "g"} and len(repr(read)) < 200 and "Mass (g)" in read._repr_html_()


@pytest.mark.parametrize(
    ("cells", "options", "seconds"),
    [
        (["01/02/2024 06:00", "01/03/2024 06:00"], {"date_order": "dmy"}, 29 * 86400),
        (["01/02/2024 06:00", "01/03/2024 06:00"], {"date_order": "mdy"}, 86400),
        ([0, 5], {"time_unit": "min"}, 300),
    ],
)
def test_a_table_takes_what_its_times_leave_open(cells, options, seconds):
    table = read_table(pd.DataFrame({"time": cells, "mass": [2, 1]}), **options)
    first, last = quantities.times(table, table.column("time")).seconds()
    assert last - first == seconds
