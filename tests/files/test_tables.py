import csv
import sys
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import flowsys as fs
from tests.files.everything import OBJECTIVE, TIME, everything
from tests.plants import converter, gas, mode, plant, source

LABELS = ["=1+1", "+a", "-a", "@a", "\t=a", " =a"]


@pytest.fixture(scope="module")
def zoned():
    return everything().solve()


@pytest.fixture(scope="module")
def odd():
    sources = (source(label, -1.5, size=1) for label in (*LABELS, "bell\a", 'a;=b,"c"', "#N/A"))
    unit = converter(modes=[mode("=low", 1, 1, 2)], heat={"size": 2})
    return plant([10.5], *gas(), unit, *sources).solve()


def test_csv_has_every_series_and_tells_the_repeated_hour_apart(zoned, tmp_path):
    table = pd.read_csv(zoned.to_csv(tmp_path / "all.csv"), index_col="time")
    assert list(pd.to_datetime(table.index, utc=True)) == list(TIME)
    assert table["boiler(heat) [cold] flow_rate"].tolist() == pytest.approx([6, 6, 8, 8])
    assert table["Wärme [mild] price"].tolist() == pytest.approx([25] * 4)


def test_csv_of_one_variable_and_scenario_reads_back(zoned, tmp_path):
    path = zoned.to_csv(tmp_path / "price.csv", "per_timestep", scenario="mild", decimal=",")
    assert ";1,0" in path.read_text("utf-8-sig")
    table = fs.read_timeseries(path, timezone="Europe/Berlin")
    assert list(table.index) == list(TIME)
    assert table["CO₂"].tolist() == pytest.approx([0.2 * 4 / 0.8] * 4)


def test_csv_keeps_text_as_text_and_numbers_as_numbers(odd, tmp_path):
    with odd.to_csv(tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as stream:
        (row,) = csv.DictReader(stream)
    assert [row[f"'{label}(out) flow_rate"] for label in LABELS] == ["1.0"] * len(LABELS)
    assert row['a;=b,"c"(out) flow_rate'] == "1.0"
    assert row["C mode"] == "'=low"
    assert float(row["costs per_timestep"]) == pytest.approx(-9 * 1.5 + 1.5)


def test_excel_has_no_formulas(odd, tmp_path):
    book = openpyxl.load_workbook(odd.to_excel(tmp_path / "a.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}
    assert {"=1+1", "=1+1(out)", "=low", "#N/A"} <= {cell.value for cell in cells}


def test_excel_shows_local_time_with_its_offset(zoned, tmp_path):
    book = openpyxl.load_workbook(zoned.to_excel(tmp_path / "a.xlsx"))
    header, *rows = book["flow_rate"].values
    assert [row[:2] for row in rows[1:3]] == [(datetime(2025, 10, 26, 2), 2), (datetime(2025, 10, 26, 2), 1)]
    assert [row[header.index("boiler(heat) [cold]")] for row in rows] == pytest.approx([6, 6, 8, 8])
    assert {row[0]: row[1] for row in book["summary"].values}["Objective"] == pytest.approx(OBJECTIVE)


def test_bad_arguments_write_nothing(zoned, tmp_path, monkeypatch):
    for options, words in (
        ({"variable": "rate"}, "rate"),
        ({"mode": "a"}, "no option"),
        ({"encoding": "ascii"}, "ascii"),
    ):
        with pytest.raises(fs.ModelError, match=words):
            zoned.to_csv(tmp_path / "a.csv", **options)
    with pytest.raises(fs.ModelError, match=".xlsx"):
        zoned.to_excel(tmp_path / "a.xls")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(fs.FlowSysError, match=r"flowsys\[excel\]"):
        zoned.to_excel(tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
