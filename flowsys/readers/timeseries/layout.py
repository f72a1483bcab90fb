"""Where the table is among titles, units, notes and totals."""

from __future__ import annotations

import re
from dataclasses import dataclass

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import SAMPLE_ROWS, Cells, formula_problem, shown
from flowsys.readers.timeseries.header import find_header, tidy_name
from flowsys.readers.timeseries.options import Options
from flowsys.readers.timeseries.patterns import DATE_LIKE, NUMBER_LIKE, STAMP
from flowsys.readers.timeseries.time_columns import find_time_columns, looks_like_times, time_text

# Not "#N/A" or "#####", which Excel puts where a time should be.
_COMMENT = re.compile(r"#+\s")
_SUMMARY = re.compile(
    r"\W*(grand |sub)?(totals?|sum|summe|gesamt\w*|mean|average|avg|mittel\w*|durchschnitt|(min|max)(imum)?|count)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """The rows of data as text, by line number.

    Attributes:
        times: Each way in which the rows state their time, named after its column. The first one counts.
        values: The value columns, by name.
        delimiter: None for a workbook.
    """

    times: list[pd.Series]
    values: pd.DataFrame
    delimiter: str | None


def find_table(cells: Cells, options: Options) -> Table:
    groups = find_time_columns(cells, options)
    time_positions = {position for group in groups for position in group}
    others = [position for position in cells.text if position not in time_positions]
    times = time_text(cells.text, groups[0], cells, options)
    dated = times.str.fullmatch(STAMP).astype(bool)

    header = _header_line(cells, dated, groups[0][0], others, options)
    below = cells.text.loc[(header or 0) + 1 :]
    rows = below[dated[below.index]]
    names = _names(cells, header)
    _check_undated(below[~dated[below.index]], times, others, names, options)
    if header is not None and cells.delimiter is not None:
        _check_widths(rows, cells, header, options)

    stated = [times[rows.index], *(time_text(rows, group, cells, options) for group in groups[1:])]
    return Table(
        [text.rename(names[group[-1]]) for text, group in zip(stated, groups, strict=True)],
        _value_columns(rows[others], names, header, groups[0][0], options),
        cells.delimiter,
    )


def _header_line(cells: Cells, dated: pd.Series, time_position: int, others: list[int], options: Options) -> int | None:
    if options.header_line is not None:
        if options.header_line not in dated.index or dated[options.header_line]:
            raise ModelError(f"line {options.header_line}: header_line= points at a line without column names.")
        return options.header_line
    # A date without a number beside it may be part of the title.
    lines = dated.index[dated]
    first = next((line for line in lines[:SAMPLE_ROWS] if _has_number(cells.text.loc[line, others])), lines[0])
    sample = cells.text.loc[lines[lines >= first][:100], others]
    filled = [position for position in others if (sample[position] != "").mean() > 0.5]
    filled = filled or [position for position in others if (cells.text[position] != "").any()]
    return find_header(cells.text.loc[: first - 1].tail(100), time_position, filled)


def _names(cells: Cells, header: int | None) -> list[str]:
    if header is None:
        return [f"column {position + 1}" for position in cells.text]
    return [tidy_name(cell) for cell in cells.text.loc[header]]


def _has_number(row: pd.Series | list[str]) -> bool:
    return any(map(NUMBER_LIKE.fullmatch, row))


def _check_undated(rows: pd.DataFrame, times: pd.Series, others: list[int], names: list[str], options: Options) -> None:
    """Rows without a time are left out only when they cannot be data."""
    for line, row in zip(rows.index, rows.to_numpy(), strict=True):
        first = next(cell for cell in row if cell)
        if _COMMENT.match(first) or _SUMMARY.match(first):
            continue
        if [tidy_name(cell) for cell in row] == names:
            continue
        time = times[line].strip()
        values = [row[position] for position in others]
        has_data = _has_number(values) or (time.startswith("=") and any(values))
        if has_data or DATE_LIKE.match(time) or NUMBER_LIKE.fullmatch(time):
            expected = f"a time in date_format={options.date_format!r}" if options.date_format else "a date and time"
            cause = f"{shown(time)} is not {expected}" if time else "there are values but no time"
            raise ModelError(
                formula_problem(line, time)
                or f"line {line}: {cause}. Correct it, pass date_format=, or leave it out with skip_lines=[{line}]."
            )


def _check_widths(rows: pd.DataFrame, cells: Cells, header: int, options: Options) -> None:
    """In a row with a cell too many or too few, values may stand under the wrong names."""
    width = cells.widths[header]
    too_long = (rows.iloc[:, width:] != "").any(axis="columns")
    if too_long.any():
        line = too_long.idxmax()
        hint = "Numbers that contain a comma need quotation marks. " if cells.delimiter == "," else ""
        raise ModelError(
            f"line {line}: {cells.widths[line]} cells, but the header on line {header} has {width}. "
            f"{hint}Correct the row, or pass header_line= or skip_lines=[{line}]."
        )
    last_named = max(position for position, cell in enumerate(cells.text.loc[header]) if cell)
    too_short = cells.widths[rows.index] <= last_named
    if too_short.any() and options.missing == "error" and options.columns is None:
        line = too_short.idxmax()
        raise ModelError(
            f"line {line}: {cells.widths[line]} cells, but the header on line {header} has {last_named + 1}. "
            "Correct the row, or if it is the last cells that are absent, pass missing= or columns=."
        )


def _value_columns(
    rows: pd.DataFrame, names: list[str], header: int | None, time_position: int, options: Options
) -> pd.DataFrame:
    positions = [position for position in rows if (header is not None and names[position]) or any(rows[position])]
    if options.columns is not None:
        wanted = [tidy_name(name) for name in options.columns]
        offered = [names[position] for position in positions if names[position]]
        if unknown := [name for name in wanted if name not in offered]:
            raise ModelError(f"columns= names {unknown}, but the value columns are {offered}.")
        positions = [position for name in wanted for position in positions if names[position] == name]
    else:
        positions = [
            position
            for position in positions
            if not (position < time_position and not names[position] and _counts_rows(rows[position]))
            and not looks_like_times(rows[position])
        ]
    if not positions:
        raise ModelError(f"line {rows.index[0]}: there are times but no values. Check delimiter=.")
    chosen = [names[position] for position in positions]
    for position, name in zip(positions, chosen, strict=True):
        if not name:
            line = (rows[position] != "").idxmax()
            raise ModelError(
                f"line {line}: {shown(rows.at[line, position])} is in column {position + 1}, which has no name on "
                f"line {header}. Name it, or choose the others with columns=."
            )
        if chosen.count(name) > 1:
            raise ModelError(
                f"line {header}: {chosen.count(name)} columns are named {name!r}. "
                "Rename them, choose others with columns=, or pass another header_line=."
            )
    return rows[positions].set_axis(chosen, axis="columns")


def _counts_rows(column: pd.Series) -> bool:
    """Whether this is the row number that pandas and R write in front."""
    return bool(column.str.fullmatch(r"[0-9]{1,9}").all() and (column.astype(int).diff().dropna() == 1).all())
