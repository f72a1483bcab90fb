"""From the text of the value columns to numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import StoredNumber, formula_problem, shown
from flowsys.readers.timeseries.layout import Table
from flowsys.readers.timeseries.options import Options

_NO_VALUE = frozenset(["", "-", "--", "–", "—", "na", "n/a", "n.a.", "n/e", "nan", "null", "none", "#n/a", "#nv"])
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_MEANT_AS_NUMBER = re.compile(r"\d|^[=#]")
_GROUPED_TWICE_OR_WITH_DECIMALS = re.compile(r"[.,].*[.,]")


@dataclass(frozen=True)
class _Column:
    """A column read both ways, by line number.

    Attributes:
        text: The cells.
        readings: For each decimal mark, the numbers; NaN where a cell is not a number with that mark.
        absent: Which cells say that there is no value.
    """

    text: pd.Series
    readings: dict[str, pd.Series]
    absent: pd.Series

    def unreadable(self, mark: str) -> pd.Series:
        return self.readings[mark].isna() & ~self.absent

    def fitting_marks(self) -> list[str]:
        return [mark for mark in self.readings if not self.unreadable(mark).any()]

    def is_remarks(self) -> bool:
        """Whether it is all words. A digit, a formula or an Excel error shows that numbers were meant."""
        return not self.absent.all() and not any(map(_MEANT_AS_NUMBER.search, self.text[~self.absent]))

    def two_way(self) -> pd.Series:
        """The cells, such as 1,234, that are different numbers under the two marks."""
        return self.text[(self.readings["."] - self.readings[","]).abs() > 0]


def parse_numbers(table: Table, options: Options) -> pd.DataFrame:
    """The values by line number, with NaN for cells that say there is none."""
    given = options.decimal or _OTHER_MARK.get(options.thousands or "")
    marks = [given] if given else [".", ","]
    columns = {name: _read_column(text, marks, options) for name, text in table.values.items()}
    if options.columns is None:
        columns = {name: column for name, column in columns.items() if not column.is_remarks()} or columns
    if problems := [_not_a_number(column) for column in columns.values() if not column.fitting_marks()]:
        raise ModelError(problems)
    values = pd.DataFrame(
        {name: column.readings[given or _decimal_mark(column, columns, table)] for name, column in columns.items()}
    )
    # Compared as numbers too, so that -999 also covers "-999.0" and "-999,0".
    return values.mask(values.isin(pd.to_numeric(pd.Series(options.na_values), errors="coerce").dropna().tolist()))


def _read_column(text: pd.Series, marks: list[str], options: Options) -> _Column:
    stored = np.array([isinstance(cell, StoredNumber) for cell in text.to_numpy()])
    codes, distinct = pd.factorize(text.mask(stored, "0").to_numpy())
    plain = [cell if cell.isascii() else cell.translate(_PLAIN_SIGNS) for cell in distinct]
    absent = np.array([cell.lower() in _NO_VALUE or cell in options.na_values for cell in distinct])[codes]
    readings = {}
    for mark in marks:
        numbers = _as_numbers(plain, mark, options.thousands)[codes]
        numbers[stored] = text[stored].astype(float)
        numbers[absent | np.isinf(numbers)] = np.nan
        readings[mark] = pd.Series(numbers, index=text.index)
    return _Column(text, readings, pd.Series(absent, index=text.index))


def _as_numbers(cells: list[str], decimal: str, thousands: str | None) -> np.ndarray:
    separators = thousands or _OTHER_MARK[decimal] + " '"
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<separator>[{separators}])\d{{3}}(?:(?P=separator)\d{{3}})*(?!.*[eE])"
    number = re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
    to_python = str.maketrans(decimal, ".", separators)
    return np.array([float(cell.translate(to_python)) if number.fullmatch(cell) else np.nan for cell in cells])


def _decimal_mark(column: _Column, columns: dict[str, _Column], table: Table) -> str:
    fitting = column.fitting_marks()
    two_way = column.two_way()
    if two_way.empty:
        return fitting[0]
    if len(fitting) == 1:
        # One "120,5" typed among cells like "127.059" must not turn all those into thousands.
        has_groups = two_way.str.contains(_OTHER_MARK[fitting[0]], regex=False).any()
        if not has_groups or any(map(_shows_grouping, table.values.to_numpy().flat)):
            return fitting[0]
    else:
        proven = {marks[0] for other in columns.values() if len(marks := other.fitting_marks()) == 1}
        written = {mark for mark in ".," if two_way.str.contains(mark, regex=False).any()}
        if len(proven) == 1 and len(written) == 1:
            return proven.pop()
        if not proven and written == {"."} and _is_plain_export(column, table):
            return "."
    line = two_way.index[0]
    choices = " or ".join(f"decimal={mark!r} for {numbers[line]:g}" for mark, numbers in column.readings.items())
    raise ModelError(
        f"line {line}: {shown(two_way[line])} in column {column.text.name!r} can be read in two ways. Pass {choices}."
    )


def _shows_grouping(cell: str) -> bool:
    return bool(_GROUPED_TWICE_OR_WITH_DECIMALS.search(cell)) and cell.lower() not in _NO_VALUE


def _is_plain_export(column: _Column, table: Table) -> bool:
    """Whether nothing hints at the conventions under which 127.059 would be a whole number."""
    if table.delimiter == ";":
        return False
    first_time = table.times[0].iloc[0]
    # 987 beside 1.234 is what grouped whole numbers look like.
    all_have_decimals = len(column.two_way()) == (~column.absent).sum()
    if table.delimiter == ",":
        return all_have_decimals or not re.match(r"\d\d?\.", first_time)
    return all_have_decimals and bool(re.match(r"\d{4}-", first_time))


def _not_a_number(column: _Column) -> str:
    mark = min(column.readings, key=lambda mark: column.unreadable(mark).sum())
    bad = column.text[column.unreadable(mark)]
    line, cell = bad.index[0], bad.iloc[0]
    where = f"line {line}: {shown(cell)} in column {column.text.name!r}"
    more = f" ({len(bad) - 1:,} more in this column)" if len(bad) > 1 else ""
    if not np.isnan([_as_numbers([cell], other, None)[0] for other in ".,"]).all():
        return (
            f"{where} is not a number with the decimal mark {mark!r}{more}. "
            "Write all of the column's numbers alike, or check decimal= and thousands=."
        )
    return formula_problem(line, cell) or (
        f"{where} is not a number{more}. Write a plain number such as -12.5, without a unit; "
        f"if it means no value, pass na_values=[{shown(cell)}]; or choose other columns with columns=."
    )
