"""Which columns hold the time."""

from __future__ import annotations

import re
from datetime import datetime

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import SAMPLE_ROWS, Cells, shown
from flowsys.readers.timeseries.options import NUMERIC_DATE_FORMATS, Options
from flowsys.readers.timeseries.patterns import CLOCK, STAMP

_UNIX_EPOCH = datetime(1970, 1, 1)
_SECONDS_PER_UNIT = {"excel": 86_400, "unix": 1, "unix_ms": 0.001}
# Numbers outside these years are taken for values or counters, not for times.
_PLAUSIBLE_YEARS = (datetime(1971, 1, 1), datetime(2200, 1, 1))
# What databases append to a date that has no time of day.
_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$"

Positions = tuple[int, ...]


def find_time_columns(cells: Cells, options: Options) -> list[Positions]:
    """Each way in which a row states its time, as one column or as a date and a time of day. The first one counts."""
    sample = cells.text.loc[options.header_line :].head(SAMPLE_ROWS)
    if options.time_column is not None:
        named = _named(sample, options.time_column)
        if not _stamp_count(time_text(sample, named, cells, options)):
            raise ModelError(_no_times(sample[list(named)], cells, options))
        return [named]
    counts = {column: _stamp_count(time_text(sample.head(100), (column,), cells, options)) for column in sample}
    if not any(counts.values()):
        counts = {column: _stamp_count(time_text(sample, (column,), cells, options)) for column in sample}
    if not any(counts.values()):
        raise ModelError(_no_times(sample, cells, options))
    dates = [column for column, count in counts.items() if count > max(counts.values()) / 2]
    if options.date_format in NUMERIC_DATE_FORMATS:
        dates = dates[:1]
    # Values such as 20200105 look like dates too.
    dates = [column for column in dates if sample[column].str.isdigit().mean() < 0.5] or dates[:1]
    dated = sample[time_text(sample, (dates[0],), cells, options).str.fullmatch(STAMP)]
    clocks = [column for column in dated if dated[column].str.fullmatch(CLOCK).mean() > 0.5]
    if not clocks or dated[dates[0]].str.replace(_MIDNIGHT, "", regex=True).str.contains(":").any():
        return [(column,) for column in dates]
    if len(dates) == len(clocks):
        return list(zip(dates, clocks, strict=True))
    return [(dates[0], column) for column in clocks]


def looks_like_times(column: pd.Series) -> bool:
    return bool(column.head(20).map(lambda cell: is_time(cell) and not cell.isdigit()).mean() > 0.5)


def is_time(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell) or CLOCK.fullmatch(cell))


def time_text(rows: pd.DataFrame, positions: Positions, cells: Cells, options: Options) -> pd.Series:
    """The time of each row as one string, rewritten in ISO form where ``date_format`` says how to read it."""
    text = rows[positions[0]]
    if len(positions) == 1:
        return _apply_format(text, cells, options.date_format)
    clock = rows[positions[1]]
    if re.search("%[HI]", options.date_format or ""):
        return _apply_format(text + " " + clock, cells, options.date_format)
    day = _apply_format(text, cells, options.date_format).str.replace(_MIDNIGHT, "", regex=True)
    # The space after the day stays when the time of day is empty, so that the row fails instead of meaning midnight.
    return day + " " + clock.str.replace(r"^(\d\d?)$", r"\1:00", regex=True)


def _apply_format(text: pd.Series, cells: Cells, date_format: str | None) -> pd.Series:
    if date_format is None:
        return text
    if date_format in NUMERIC_DATE_FORMATS:
        times = _from_numbers(text, date_format, cells.excel_epoch)
        in_utc = date_format != "excel"
    else:
        in_utc = "%z" in date_format.lower()
        times = pd.to_datetime(text, format=date_format, errors="coerce", utc=in_utc)
    written = times.dt.strftime("%Y-%m-%d %H:%M:%S.%f" + ("Z" if in_utc else "")).astype(object)
    # Text that misses a pattern is marked, so that it cannot be read by other rules than those asked for.
    unread = text if date_format in NUMERIC_DATE_FORMATS else text + " "
    return written.where(times.notna(), unread)


def _from_numbers(text: pd.Series, date_format: str, excel_epoch: datetime) -> pd.Series:
    epoch = excel_epoch if date_format == "excel" else _UNIX_EPOCH
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    seconds = (numbers * _SECONDS_PER_UNIT[date_format]).round() + (epoch - _UNIX_EPOCH).total_seconds()
    earliest, latest = ((year - _UNIX_EPOCH).total_seconds() for year in _PLAUSIBLE_YEARS)
    return pd.to_datetime(seconds.where(seconds.between(earliest, latest)), unit="s")


def _stamp_count(text: pd.Series) -> int:
    return int(text.str.fullmatch(STAMP).sum())


def _named(sample: pd.DataFrame, names: tuple[str, ...]) -> Positions:
    for row in sample.to_numpy():
        tidy = [" ".join(cell.split()) for cell in row]
        if set(names) <= set(tidy) and sum(map(bool, tidy)) > 1:
            return tuple(tidy.index(name) for name in names)
    fullest = sample.loc[(sample != "").sum(axis="columns").idxmax()] if len(sample) else []
    raise ModelError(
        f"no line has the names time_column={list(names)}. Found {[shown(c)[1:-1] for c in fullest if c]}."
    )


def _no_times(sample: pd.DataFrame, cells: Cells, options: Options) -> str:
    if sample.empty:
        return f"header_line={options.header_line} is past the end."
    with_digits = sample[sample.map(lambda cell: bool(re.search(r"\d", cell))).any(axis="columns")]
    if with_digits.empty:
        return f"line {sample.index[-1]}: the file ends without a row of data."
    line = with_digits.index[len(with_digits) // 2]
    first = next(cell for cell in sample.loc[line] if cell)
    if cells.text.shape[1] == 1 and cells.delimiter is not None:
        return f"line {line}: {shown(first)} is a single cell, but a time and a value are needed. Pass delimiter=."
    if options.date_format is not None:
        return f"line {line}: {shown(first)} does not fit date_format={options.date_format!r}, nor does any other cell."
    for date_format in NUMERIC_DATE_FORMATS:
        time = _from_numbers(pd.Series([first], dtype=object), date_format, cells.excel_epoch)[0]
        if pd.notna(time):
            return f"line {line}: {shown(first)} is a number, not a date. If it means {time}, pass {date_format=}."
    return (
        f"line {line}: found no column of dates; the row begins with {shown(first)}. "
        "Pass date_format=, such as '%d.%m.%Y %H:%M', and time_column= if needed."
    )
