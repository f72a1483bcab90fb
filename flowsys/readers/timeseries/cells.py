"""The grid of text that both kinds of file are read into."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.limits import check_shape

# How many rows are looked at to find the delimiter, the sheet and the time column.
SAMPLE_ROWS = 500


class StoredNumber(str):
    """A workbook's number cell: unlike typed text, it leaves no doubt about the decimal mark."""

    __slots__ = ()


@dataclass(frozen=True)
class Cells:
    """The rows of a file that are not empty.

    Attributes:
        text: Trimmed strings, by line number and column position.
        widths: How many cells each line had before it was padded.
        delimiter: None for a workbook.
        excel_epoch: The day that serial dates count from.
    """

    text: pd.DataFrame
    widths: pd.Series
    delimiter: str | None
    excel_epoch: datetime

    @classmethod
    def from_rows(
        cls, rows: dict[int, list[str]], delimiter: str | None, excel_epoch: datetime = datetime(1899, 12, 30)
    ) -> Cells:
        if not rows:
            raise ModelError("there is nothing in it to read.")
        widths = pd.Series([len(row) for row in rows.values()], index=list(rows))
        width = int(widths.max())
        check_shape(len(rows), len(rows) * width)
        for row in rows.values():
            row.extend([""] * (width - len(row)))
        return cls(pd.DataFrame(list(rows.values()), index=widths.index, dtype=object), widths, delimiter, excel_epoch)


def shown(cell: str) -> str:
    """A cell's content, quoted and short enough for a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def formula_problem(line: int, cell: str) -> str | None:
    if not cell.startswith("="):
        return None
    return (
        f"line {line}: the formula {shown(cell)} has no stored result. "
        "Open the file in Excel or LibreOffice and save it again."
    )
