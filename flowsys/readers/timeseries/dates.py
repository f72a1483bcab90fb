"""From the text of a date to a day."""

from __future__ import annotations

import re
from datetime import date

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.options import Options
from flowsys.readers.timeseries.patterns import MONTHS

_ARGUMENT_FOR_ORDER = {"dmy": "dayfirst=True", "mdy": "dayfirst=False", "ymd": "yearfirst=True"}
_FIRST_SHORT_YEAR = 1969  # As in strptime.
_YEARS = range(1700, 2250)  # Within what a nanosecond index can hold.

_Reading = dict[str, date | None]


def parse_dates(text: pd.Series, options: Options) -> pd.Series:
    """Midnight of each date. One order of day, month and year has to fit the whole column."""
    first_lines = {written: line for line, written in text.drop_duplicates().items()}
    readings = {order: {written: _date(written, order) for written in first_lines} for order in _orders(text, options)}
    valid = {order: reading for order, reading in readings.items() if all(reading.values())}
    if not valid:
        raise ModelError(_impossible(readings, first_lines))
    if len(valid) > 1 and "ymd" in valid and not _may_be_year_first(valid):
        del valid["ymd"]
    chosen = next(iter(valid.values()))
    for written, line in first_lines.items():
        meanings = {order: reading[written] for order, reading in valid.items()}
        if len(set(meanings.values())) > 1:
            choices = " or ".join(f"{_ARGUMENT_FOR_ORDER[order]} for {day:%d %B %Y}" for order, day in meanings.items())
            raise ModelError(f"line {line}: the date {written!r} can be read in more than one way. Pass {choices}.")
    return text.map(pd.Series(pd.to_datetime(list(chosen.values())), index=list(chosen)).dt.as_unit("us"))


def _orders(text: pd.Series, options: Options) -> list[str]:
    if options.yearfirst:
        return ["ymd"]
    if options.dayfirst is not None:
        return ["dmy" if options.dayfirst else "mdy"]
    undotted = text.drop_duplicates().str.match(r"\d\d?[-/]\d").any()
    return ["dmy", *(["mdy"] if undotted else []), *(["ymd"] if options.yearfirst is None else [])]


def _may_be_year_first(valid: dict[str, _Reading]) -> bool:
    """Most short dates are also valid backwards, so that reading only counts where something speaks for it."""
    spans = {}
    for order, reading in valid.items():
        days = [day for day in reading.values() if day]
        spans[order] = max(days) - min(days)
    year_first, year_last = spans.pop("ymd"), min(spans.values())
    dashed = any(re.fullmatch(r"\d\d-\d\d-\d\d", written) for written in valid["ymd"])
    return year_first < year_last or (dashed and year_first == year_last)


def _date(written: str, order: str) -> date | None:
    parts = re.findall(r"\d+", written)
    month = next((MONTHS[word] for word in re.findall(r"[^\W\d]+", written.lower()) if word in MONTHS), None)
    if month is not None:
        parts, order = [parts[0], str(month), parts[1]], "ymd" if order == "ymd" and len(parts[1]) == 2 else "dmy"
    elif len(parts) == 1:
        parts, order = [written[:4], written[4:6], written[6:]], "ymd"
    elif len(parts) != 3:
        return None
    elif len(parts[0]) == 4:
        order = "ymd"
    elif order == "ymd" and len(parts[2]) == 4:
        return None
    fields = dict(zip(order, parts, strict=True))
    year = int(fields["y"])
    if len(fields["y"]) <= 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        return date(year, int(fields["m"]), int(fields["d"])) if year in _YEARS else None
    except ValueError:
        return None


def _impossible(readings: dict[str, _Reading], first_lines: dict[str, int]) -> str:
    failures = {order: [written for written, day in reading.items() if not day] for order, reading in readings.items()}
    order = min(failures, key=lambda order: len(failures[order]))
    written = failures[order][0]
    line = first_lines[written]
    if any(_date(written, other) for other in _ARGUMENT_FOR_ORDER):
        spelled = "-".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in order)
        return (
            f"line {line}: {written!r} is not a date in the order {spelled}. "
            "One order has to fit all lines: correct it, or check dayfirst= and yearfirst=."
        )
    return f"line {line}: there is no date {written!r}. Correct it, or leave it out with skip_lines=[{line}]."
