"""From a text file to cells."""

from __future__ import annotations

import csv
import re
from itertools import islice

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import SAMPLE_ROWS, Cells
from flowsys.readers.timeseries.encoding import decode
from flowsys.readers.timeseries.limits import check_shape
from flowsys.readers.timeseries.options import Options
from flowsys.readers.timeseries.patterns import DATE_LIKE, STAMP

# On a tie the earlier one wins: commas also occur inside numbers.
_DELIMITERS = "\t;|,"
_EXCEL_DELIMITER_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def read_delimited(data: bytes, options: Options) -> Cells:
    if options.sheet is not None:
        raise ModelError("sheet= was given, but this is a text file and not a workbook.")
    text = decode(data, options.encoding)
    check_shape(text.count("\n"), 0)
    lines = text.split("\n")
    # Lines are blanked, not removed, so that the others keep their numbers.
    for number in options.skip_lines:
        if number <= len(lines):
            lines[number - 1] = ""
    if hint := _EXCEL_DELIMITER_HINT.fullmatch(lines[0]):
        lines[0] = ""
    delimiter = options.delimiter or (hint[1] if hint else _find_delimiter(lines))
    if delimiter != " ":  # Runs of spaces count as one delimiter.
        check_shape(0, text.count(delimiter))
    return Cells.from_rows(_split(lines, delimiter), delimiter)


def _find_delimiter(lines: list[str]) -> str:
    sample = [line[:2000] for line in islice(filter(str.strip, lines), SAMPLE_ROWS)]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in sample]
        split = [row for row in rows if sum(bool(cell.strip()) for cell in row) > 1]
        return sum(any(STAMP.fullmatch(cell.strip()) for cell in row) for row in split), len(split)

    return max(_DELIMITERS, key=fit)


def _split(lines: list[str], delimiter: str) -> dict[int, list[str]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = {}
    line = 1
    try:
        for record in reader:
            # A quoted name may span lines; a quote that takes in a dated line has swallowed data.
            if reader.line_num > line and any(map(DATE_LIKE.search, lines[line : reader.line_num])):
                raise ModelError(_open_quote(line))
            row = [cell.strip() for cell in record]
            if any(row):
                rows[line] = row
            line = reader.line_num + 1
    except csv.Error:
        if reader.line_num > line:
            raise ModelError(_open_quote(line)) from None
        raise ModelError(f"line {line}: a cell is far too long for a time or a number. Check delimiter=.") from None
    return rows


def _open_quote(line: int) -> str:
    return f"line {line}: a quotation mark is not closed. Close it, or pass skip_lines=[{line}]."
