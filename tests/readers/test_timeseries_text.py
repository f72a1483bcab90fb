"""Text files: an ordinary one gives the clean frame, and an ambiguous one an error that says what to pass."""

import numpy as np
import pandas as pd
import pytest

from flowsys.errors import ModelError
from flowsys.readers.timeseries import read_timeseries

CLEAN = "time,Wärme,price €\n2026-01-13 00:00,1234.5,-2\n2026-01-13 01:00,7,0.25\n2026-01-13 02:00,8,3\n"
GERMAN = "Zeit;Wärme;price €\n13.01.2026 00:00;1.234,5;-2\n13.01.2026 01:00;7;0,25\n13.01.2026 02:00;8;3\n"
EXPECTED = pd.DataFrame(
    {"Wärme": [1234.5, 7, 8], "price €": [-2, 0.25, 3]},
    index=pd.DatetimeIndex(pd.date_range("2026-01-13", periods=3, freq="h"), freq=None, name="time"),
)
HEADER, *ROWS = CLEAN.splitlines(keepends=True)


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **kwargs):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_timeseries(path, *args, **kwargs)

    return read


def column(*cells, delimiter=";", date="2026-01-13"):
    rows = [f"{date} {hour:02}:00{delimiter}{cell}\n" for hour, cell in enumerate(cells)]
    return f"time{delimiter}x\n" + "".join(rows)


ORDINARY = {
    "clean": CLEAN,
    "german": GERMAN,
    **{name: GERMAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]},
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "padding": CLEAN.replace(",", " , "),
    "delimiter hint": "sep=;\n" + GERMAN,
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "narrow space thousands": GERMAN.replace("1.234", "1\u202f234"),
    "swiss thousands": CLEAN.replace("1234", "1’234"),
    "true minus": CLEAN.replace(",-2", ",−2"),
    "exponent": CLEAN.replace("1234.5", "1.2345E+03"),
    "title": "Plant report, north\n\n" + GERMAN,
    "padded title": "Report;;\n13.01.2026;;\n;;\n" + GERMAN,
    "metadata": "Station;Berlin;DE\nExported;14.01.2026 08:00\nHeight;34\n" + GERMAN,
    "comments": "# a, b, c\n" + HEADER + ROWS[0] + "# checked, 5\n" + ROWS[1] + ROWS[2],
    "units": HEADER + ",MW,EUR/MWh\n" + "".join(ROWS),
    "unknown units": HEADER + "local,furlongs,groats\n" + "".join(ROWS),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "footer": CLEAN + "Total,1249.5,1.25\nSource: the utility\n",
    "repeated header": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "remarks": CLEAN.replace("\n", ",checked\n"),
    "newest first": HEADER + "".join(reversed(ROWS)),
    "shuffled": HEADER + ROWS[1] + ROWS[0] + ROWS[2],
    "row numbers": EXPECTED.reset_index().to_csv(),
    "unnamed time": EXPECTED.rename_axis(None).to_csv(),
    "time last": EXPECTED.reset_index().iloc[:, [1, 2, 0]].to_csv(index=False),
    "date and time apart": GERMAN.replace("Zeit", "Datum;Zeit").replace("2026 ", "2026;"),
    "date with midnight": CLEAN.replace("time", "date,time").replace("2026-01-13 ", "1/13/2026 12:00:00 AM,"),
    "name on two lines": CLEAN.replace("price €", '"price\n€"'),
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_gives_the_clean_frame(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message", "settled_by"),
    [
        (CLEAN + ",1249.5,1.25\n", r"line 5: there are values but no time.*skip_lines=\[5\]", {"skip_lines": [5]}),
        (CLEAN + "2026-01-1", r"line 5: '2026-01-1'|line 5: 1 cells", {"skip_lines": 5}),
        (HEADER + "2026-01-1x 23:00,1,2\n" + "".join(ROWS), "line 2: '2026-01-1x 23:00'", {"skip_lines": 2}),
        (CLEAN + "2026-01-13 03:00,1,5,2\n", "line 5: 4 cells, but the header on line 1 has 3", {"skip_lines": 5}),
        ("a,b,c\n" + CLEAN.replace("time", "t"), "line 2: .*header_line=2", {"header_line": 2}),
        (CLEAN.replace("\n", ",A1\n"), "line 2: 'A1' in column 'A1'.*columns=", {"columns": list(EXPECTED)}),
        (GERMAN.replace("€", "").encode("cp850"), "line 1: .*encoding=", None),
        (CLEAN.replace(",", "#"), "delimiter=", {"delimiter": "#"}),
        (CLEAN.replace(",7,", ',"7,'), "line 3: a quotation mark is not closed", None),
        (CLEAN.replace(",7,", ","), "line 3: 2 cells", None),
        (CLEAN.replace("price €", "Wärme"), "line 1: 2 columns are named 'Wärme'", None),
        (CLEAN.replace("price €", ""), "line 2: '-2' is in column 3, which has no name", None),
        ("Time step,1 h,even\n\n" + CLEAN.replace("time", "t"), "line 3: .*header_line=3", {"header_line": 3}),
        ("", "nothing in it", None),
        (HEADER, "line 1: the file ends without a row of data", None),
        (b"\x1f\x8b\x08\x00\x01\x02", "binary data", None),
        (b"\xd0\xcf\x11\xe0", "old .xls", None),
    ],
)
def test_a_doubtful_layout_is_refused(read, content, message, settled_by):
    with pytest.raises(ModelError, match=message):
        read(content)
    if settled_by:
        pd.testing.assert_frame_equal(read(content, **settled_by), EXPECTED)


@pytest.mark.parametrize(("name", "encoding"), [("Нагрузка", "cp1251"), ("Ciepło", "cp1250"), ("Wärme", "cp850")])
def test_another_code_page_is_asked_for(read, name, encoding):
    content = column(1, 2).replace("x", name).encode(encoding)
    with pytest.raises(ModelError, match=f"line 1: .*encoding='{encoding}' for '.*{name[:2]}"):
        read(content)
    assert list(read(content, encoding=encoding)) == [name]


def test_a_file_without_a_header_keeps_its_first_row(read):
    pd.testing.assert_frame_equal(read("".join(ROWS)), EXPECTED.set_axis(["column 2", "column 3"], axis=1))


def test_columns_come_in_the_order_asked_for(read):
    pd.testing.assert_frame_equal(read(CLEAN, columns=["price €", "Wärme"]), EXPECTED.iloc[:, ::-1])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        (column("127.059", "122.156", delimiter=","), [127.059, 122.156]),
        (column("127.059", "122", delimiter=","), [127.059, 122]),
        (column("127.059", "122.156", delimiter="\t"), [127.059, 122.156]),
        (column("127.059", "1.5"), [127.059, 1.5]),
        (column("1,234", "0,123"), [1.234, 0.123]),
        (column("1.234", "1.234.567"), [1234, 1234567]),
        (column("1.234;0,5", "987;1").replace("x", "x;y"), [1234, 987]),
        (column('"1,234",0.5', "987,1", delimiter=",").replace("x", "x,y"), [1234, 987]),
    ],
)
def test_the_file_settles_the_decimal_mark(read, content, values):
    assert read(content)["x"].tolist() == values


@pytest.mark.parametrize(
    ("content", "with_point", "with_comma"),
    [
        (column("1,234", "987"), 1234, 1.234),
        (column('"1,234"', "987", delimiter=","), 1234, 1.234),
        (column("1.234", "2.345"), 1.234, 1234),
        (column("1.234", "987", delimiter="\t"), 1.234, 1234),
        (column("1.234", "2.345", delimiter="\t", date="13.01.2026"), 1.234, 1234),
    ],
)
def test_a_number_with_two_meanings_is_refused(read, content, with_point, with_comma):
    with pytest.raises(ModelError, match="line 2: .* in column 'x' can be read in two ways. Pass decimal="):
        read(content)
    assert read(content, decimal=".")["x"].iloc[0] == read(content, thousands=",")["x"].iloc[0] == with_point
    assert read(content, decimal=",")["x"].iloc[0] == with_comma


def test_one_stray_comma_does_not_turn_decimals_into_thousands(read):
    with pytest.raises(ModelError, match="two ways"):
        read(column("127.059", "122.156", "120,5"))


@pytest.mark.parametrize("cell", ["off", "12 MW", "5%", "inf", "1e999", "1_000", "1.2.3", "12 34", "2,5"])
def test_text_among_numbers_is_refused(read, cell):
    with pytest.raises(ModelError, match=f"line 4: '{cell}' in column 'x' is not a number"):
        read(column("1.5", "3.5", cell))


@pytest.mark.parametrize("cell", ["", "n/a", "#N/A", "-", "off", "-999,0"])
def test_a_cell_without_a_value_needs_a_policy(read, cell):
    content = column(1, cell, 5)
    with pytest.raises(ModelError, match="line 3: column 'x' has no value.*missing="):
        read(content, na_values=["off", -999])
    for policy, value in {"interpolate": 3, "ffill": 1, "zero": 0, "nan": np.nan}.items():
        np.testing.assert_array_equal(read(content, na_values=["off", -999], missing=policy)["x"], [1, value, 5])


def test_interpolation_does_not_invent_an_edge(read):
    with pytest.raises(ModelError, match="line 4: .*cannot fill the edge"):
        read(column(1, 2, ""), missing="interpolate")


def test_floats_come_back_exactly(read):
    values = np.random.default_rng(0).normal(size=24) * 10.0 ** np.arange(-12, 12)
    assert read(column(*values, delimiter=","))["x"].tolist() == values.tolist()


@pytest.mark.parametrize(
    "argument",
    [
        {"timezone": "Berlin"},
        {"timezone": 1},
        {"gaps": "fill"},
        {"decimal": ",", "thousands": ","},
        {"encoding": "klingon"},
        {"delimiter": ";;"},
        {"header_line": 0},
        {"header_line": 3},
        {"header_line": 99},
        {"skip_lines": "2"},
        {"columns": ["cold"]},
        {"columns": []},
        {"time_column": "when"},
        {"date_format": "dd.mm.yyyy"},
        {"sheet": 0},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(read, argument):
    with pytest.raises(ModelError, match=rf"(: |^|\s){next(iter(argument))}"):
        read(CLEAN, **argument)


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path, message in [(tmp_path / "absent.csv", "no such file"), (tmp_path, "not a file"), (None, "path must")]:
        with pytest.raises(ModelError, match=message):
            read_timeseries(path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(ModelError, match="300 MB, and the limit is 250 MB"):
        read_timeseries(tmp_path / "huge.csv")


def test_one_very_wide_row_is_refused_before_the_others_are_padded(read):
    with pytest.raises(ModelError, match="limit of 25,000,000 cells"):
        read(CLEAN + ROWS[0] * 1000 + "x," * 30_000)
