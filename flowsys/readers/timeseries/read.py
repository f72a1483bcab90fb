"""The way from a file to a frame: cells, layout, times, numbers, steps."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import Literal

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import Cells
from flowsys.readers.timeseries.delimited import read_delimited
from flowsys.readers.timeseries.layout import find_table
from flowsys.readers.timeseries.limits import check_bytes
from flowsys.readers.timeseries.numbers import parse_numbers
from flowsys.readers.timeseries.options import Options, as_lines, as_names, as_timezone
from flowsys.readers.timeseries.steps import place_in_time
from flowsys.readers.timeseries.times import parse_times
from flowsys.readers.timeseries.workbook import read_workbook

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_timeseries(
    path: str | os.PathLike[str],
    timezone: str | tzinfo | None = None,
    *,
    columns: str | Sequence[str] | None = None,
    time_column: str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_line: int | None = None,
    skip_lines: int | Iterable[int] = (),
    decimal: Literal[".", ","] | None = None,
    thousands: str | None = None,
    na_values: str | float | Sequence[str | float] = (),
    dayfirst: bool | None = None,
    yearfirst: bool | None = None,
    date_format: str | None = None,
    label: Literal["start", "end"] | None = None,
    duplicates: Literal["error", "first", "last", "mean"] = "error",
    gaps: Literal["error", "keep", "nan", "interpolate", "ffill", "zero"] = "error",
    missing: Literal["error", "nan", "interpolate", "ffill", "zero"] = "error",
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file into float columns on an ascending index of step starts, named "time".

    Start with the path alone. Where the file can be read in two ways, the error names the argument to add.

    Args:
        path: The file. Its content decides how it is read, not its extension.
        timezone: The zone of the file's wall-clock times, such as "Europe/Berlin". Times that carry an offset are
            converted to it.
        columns: The value columns to read, in this order. By default, all.
        time_column: The name of the time column, or the names of a date column and a time-of-day column.
        sheet: The name or position (from 0) of a workbook's sheet.
        encoding: The encoding of a text file without a byte-order mark, such as "cp1250".
        delimiter: The character between the cells of a text file.
        header_line: The line with the column names, counted from 1 as in an editor.
        skip_lines: Lines to leave out, counted from 1.
        decimal: The decimal mark.
        thousands: The mark between groups of three digits.
        na_values: Further cell contents that mean "no value", such as -999.
        dayfirst: Whether 03/04/2026 is 3 April.
        yearfirst: Whether 26/04/03 is in 2026.
        date_format: A ``strptime`` pattern, or "excel", "unix" or "unix_ms" for times written as numbers.
        label: Whether each time marks the start or the end of its step. Ends are moved to starts.
        duplicates: Which value a time gets that occurs more than once.
        gaps: How absent rows are filled; "keep" accepts uneven steps as they are.
        missing: How cells without a value are filled.

    Raises:
        ModelError: An argument is wrong, or the file is absent, too large, faulty or ambiguous.
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path must be the path of a file, not a {type(path).__name__}.")
    options = Options(
        timezone=as_timezone(timezone),
        columns=as_names("columns", columns),
        time_column=as_names("time_column", time_column),
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        header_line=header_line,
        skip_lines=as_lines(skip_lines),
        decimal=decimal,
        thousands=thousands,
        na_values=as_names("na_values", na_values) or (),
        dayfirst=dayfirst,
        yearfirst=yearfirst,
        date_format=date_format,
        label=label,
        duplicates=duplicates,
        gaps=gaps,
        missing=missing,
    )
    try:
        table = find_table(_read_cells(Path(os.path.expanduser(path)), options), options)
        return place_in_time(parse_times(table, options), parse_numbers(table, options), options)
    except OSError as error:
        raise ModelError(f"{os.fspath(path)}: cannot be read: {error.strerror or error}.") from error
    except ModelError as error:
        raise ModelError(f"{os.fspath(path)}: {problem}" for problem in error.problems) from error.__cause__


def _read_cells(path: Path, options: Options) -> Cells:
    if not path.is_file():
        raise ModelError("this is not a file." if path.exists() else f"no such file (looked for {path.absolute()}).")
    check_bytes(path.stat().st_size, "the file has")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == _OLD_OFFICE_SIGNATURE:
        raise ModelError("this is an old .xls or a password-protected workbook. Save it as plain .xlsx or as CSV.")
    if signature == _ZIP_SIGNATURE:
        return read_workbook(path, options)
    return read_delimited(path.read_bytes(), options)
