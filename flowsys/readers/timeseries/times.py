"""From the text of the time columns to the times as they are written."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.cells import shown
from flowsys.readers.timeseries.dates import parse_dates
from flowsys.readers.timeseries.layout import Table
from flowsys.readers.timeseries.options import Options
from flowsys.readers.timeseries.patterns import HOURS_AHEAD_OF_UTC, STAMP

_DAY_SECONDS = 86_400
_END_NAME = re.compile(r"(?<![a-z])(end|ende|ending|bis|until|endzeit|endtime)(?![a-z])|^to$", re.IGNORECASE)
_UTC_NAME = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]|\s?[-+])", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """Times by line number.

    Attributes:
        wall: What the clock showed.
        offset: How far that is ahead of UTC, if the file says.
        are_intervals: Whether each cell gives an end as well.
        uses_24: Whether a midnight is written as 24:00.
    """

    wall: pd.Series
    offset: pd.Series | None
    are_intervals: bool
    uses_24: bool


def parse_times(table: Table, options: Options) -> Times:
    text, *other_texts = table.times
    times = _parse(text, options)
    for other in other_texts:
        _check_agreement(times, text, other, options)
    if times.offset is None:
        _check_utc_name(text, options)
    has_ends = times.are_intervals or bool(other_texts)
    if options.label == "end" and times.are_intervals:
        raise ModelError(f"line {text.index[0]}: {shown(text.iloc[0])} gives a start and an end. Leave out label=.")
    if options.label == "end" and other_texts:
        raise ModelError(f"line {text.index[0]}: there are several time columns. Pass time_column= with label='end'.")
    if options.label is None and not has_ends:
        _check_not_ends(times, text)
    return times


def usual_step(times: pd.Series) -> pd.Timedelta | None:
    """The most frequent distance between neighbouring times, and the shortest of those."""
    steps = times.drop_duplicates().sort_values().diff().dropna()
    return steps.mode().iloc[0] if len(steps) else None


def _parse(text: pd.Series, options: Options) -> Times:
    parts = text.str.extract(re.compile(rf"^(?:{STAMP.pattern})$", STAMP.flags)).astype(object)
    if parts["date"].isna().any():
        line = parts["date"].isna().idxmax()
        raise ModelError(f"line {line}: {shown(text[line])} is not a time. Correct it, or pass time_column=.")
    seconds = _convert(parts["clock"].fillna("0:00"), _clock_seconds, "a time of day")
    wall = parse_dates(parts["date"], options) + _as_duration(seconds)
    are_intervals = bool(parts["end"].notna().any())
    zone = parts["zone"]
    if _offsets_are_ends(zone, seconds):
        zone, are_intervals = zone.where(zone.isna(), None), True
    offset = None
    if zone.notna().any():
        if zone.isna().any():
            line = zone.isna().idxmax()
            raise ModelError(
                f"line {line}: {shown(text[line])} has no UTC offset, but line {zone.first_valid_index()} has one. "
                "Give all times an offset or none."
            )
        offset = _as_duration(_convert(zone, _offset_seconds, "a UTC offset"))
    return Times(wall, offset, are_intervals, bool((seconds == _DAY_SECONDS).any()))


def _offsets_are_ends(zone: pd.Series, seconds: pd.Series) -> bool:
    """Whether "00:00-01:00" is an interval. An offset stays put from row to row, while an end moves along."""
    if zone.isna().any() or not zone.str.startswith("-").all():
        return False
    length = (-zone.map({text: _offset_seconds(text, 24) or 0 for text in zone.unique()}) - seconds) % _DAY_SECONDS
    return len(zone) > 1 and zone.nunique() > 1 and (zone.nunique() > 2 or length.nunique() == 1)


def _as_duration(seconds: pd.Series) -> pd.Series:
    return (seconds * 1e6).round().astype("int64").astype("timedelta64[us]")


def _convert(text: pd.Series, convert: Callable[[str], float | None], meaning: str) -> pd.Series:
    converted = text.map({written: convert(written) for written in text.unique()}).astype(float)
    if converted.isna().any():
        line = converted.isna().idxmax()
        raise ModelError(
            f"line {line}: {text[line]!r} is not {meaning}. Correct it, or leave it out with skip_lines=[{line}]."
        )
    return converted


def _clock_seconds(written: str) -> float | None:
    parts = re.findall(r"\d\d" if written.isdigit() else r"\d+", written)
    hour, minute, second = map(int, [*parts, "0", "0"][:3])
    if half_day := re.search("[ap]", written.lower()):
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half_day[0] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second + (float("0." + parts[3]) if len(parts) > 3 else 0)
    return seconds if minute < 60 and second < 60 and seconds <= _DAY_SECONDS else None


def _offset_seconds(written: str, most_hours: int = 14) -> float | None:
    signed = re.search(r"([-+])(\d\d?):?(\d\d)?", written)
    if signed is None:
        return HOURS_AHEAD_OF_UTC[written.lower()] * 3600
    hours, minutes = int(signed[2]), int(signed[3] or 0)
    return int(signed[1] + "1") * (hours * 3600 + minutes * 60) if hours <= most_hours and minutes < 60 else None


def _check_agreement(times: Times, text: pd.Series, other_text: pd.Series, options: Options) -> None:
    """A further time column is redundant if it repeats the first or gives the end of its step."""
    other = _parse(other_text, options)
    ahead = other.wall - times.wall
    if times.offset is not None and other.offset is not None:
        ahead += times.offset - other.offset
    # In winter, Berlin time is one hourly step ahead of UTC, which must not pass for the end of the step.
    same_zone = bool(_UTC_NAME.search(str(text.name))) == bool(_UTC_NAME.search(str(other_text.name)))
    usual = ahead.mode()
    if (usual == pd.Timedelta(0)).any() or (same_zone and (usual == usual_step(times.wall)).any()):
        return
    raise ModelError(
        f"line {text.index[0]}: both {text.name!r} and {other_text.name!r} hold times, and they differ. "
        "Name the start of the step with time_column=."
    )


def _check_utc_name(text: pd.Series, options: Options) -> None:
    if options.timezone is None or not _UTC_NAME.search(str(text.name)):
        return
    if any(pd.Timestamp(2020, month, 1, tz=options.timezone).utcoffset() for month in (1, 7)):
        raise ModelError(
            f"line {text.index[0]}: the column {text.name!r} says UTC, but timezone= says its times are in "
            f"{options.timezone}. Pass timezone='UTC', and call tz_convert on the result."
        )


def _check_not_ends(times: Times, text: pd.Series) -> None:
    first = times.wall.min()
    if times.uses_24 and first - first.normalize() == usual_step(times.wall):
        sign = f"the times run from {first:%H:%M} to 24:00"
    elif _END_NAME.search(str(text.name)):
        sign = f"the time column is named {text.name!r}"
    else:
        return
    raise ModelError(
        f"line {times.wall.idxmin()}: {sign}, so each seems to mark the end of its step. "
        "Pass label='end' to move them to the starts, or label='start' to take them as written."
    )
