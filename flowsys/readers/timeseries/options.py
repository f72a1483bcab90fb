"""The arguments of ``read_timeseries``, checked before the file is opened."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from numbers import Integral

import pandas as pd

from flowsys.errors import ModelError

NUMERIC_DATE_FORMATS = ("excel", "unix", "unix_ms")

_FILLS = ("nan", "interpolate", "ffill", "zero")
_CHOICES = {
    "decimal": (None, ".", ","),
    "thousands": (None, ".", ",", " ", "'"),
    "dayfirst": (None, True, False),
    "yearfirst": (None, True, False),
    "label": (None, "start", "end"),
    "duplicates": ("error", "first", "last", "mean"),
    "gaps": ("error", "keep", *_FILLS),
    "missing": ("error", *_FILLS),
}


@dataclass(frozen=True)
class Options:
    """See ``read_timeseries`` for the meaning of each field."""

    timezone: tzinfo | None
    columns: tuple[str, ...] | None
    time_column: tuple[str, ...] | None
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    header_line: int | None
    skip_lines: frozenset[int]
    decimal: str | None
    thousands: str | None
    na_values: tuple[str, ...]
    dayfirst: bool | None
    yearfirst: bool | None
    date_format: str | None
    label: str | None
    duplicates: str
    gaps: str
    missing: str

    def __post_init__(self) -> None:
        if problems := list(self._problems()):
            raise ModelError(problems)

    def _problems(self) -> Iterator[str]:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                yield f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}."
        if self.decimal is not None and self.decimal == self.thousands:
            yield f"decimal and thousands cannot both be {self.decimal!r}."
        if self.dayfirst and self.yearfirst:
            yield "dayfirst and yearfirst cannot both be True."
        if self.columns is not None and not 0 < len(self.columns) == len(set(self.columns)):
            yield f"columns must name at least one column and none twice, not {list(self.columns)}."
        if self.time_column is not None and len(self.time_column) not in (1, 2):
            yield "time_column must be one name, or the names of a date column and a time-of-day column."
        if not isinstance(self.sheet, str | Integral | None):
            yield f"sheet must be a name or a position, not {self.sheet!r}."
        if self.header_line is not None and not _is_line_number(self.header_line):
            yield f"header_line must be a line number counted from 1, not {self.header_line!r}."
        if self.delimiter is not None and not _is_delimiter(self.delimiter):
            yield f"delimiter must be one character, such as ';' or '\\t', not {self.delimiter!r}."
        if self.encoding is not None and not _is_encoding(self.encoding):
            yield f"encoding must be the name of an encoding, such as 'cp1252', not {self.encoding!r}."
        if self.date_format not in (None, *NUMERIC_DATE_FORMATS) and not _is_date_pattern(self.date_format):
            yield (
                "date_format must be 'excel', 'unix', 'unix_ms' or a pattern with a year, such as '%d.%m.%Y %H:%M', "
                f"not {self.date_format!r}."
            )


def as_timezone(timezone: object) -> tzinfo | None:
    if timezone is None or isinstance(timezone, tzinfo):
        return timezone
    problem = f"timezone must be a name such as 'Europe/Berlin' or an offset such as '+01:00', not {timezone!r}."
    if not isinstance(timezone, str) or not timezone:
        raise ModelError(problem)
    try:
        return pd.Timestamp("2000-01-01", tz=timezone).tzinfo
    except (LookupError, ValueError, TypeError, OSError) as error:
        raise ModelError(problem) from error


def as_names(argument: str, names: object) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, dict):
        raise ModelError(f"{argument} must be one value or a list, not a dict.")
    if isinstance(names, str) or not isinstance(names, Iterable):
        return (str(names).strip(),)
    return tuple(str(name).strip() for name in names)


def as_lines(lines: int | Iterable[int]) -> frozenset[int]:
    listed = list(lines) if isinstance(lines, Iterable) else [lines]
    if not all(map(_is_line_number, listed)):
        raise ModelError(f"skip_lines must hold line numbers counted from 1, not {lines!r}.")
    return frozenset(listed)


def _is_line_number(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1


def _is_delimiter(value: object) -> bool:
    return isinstance(value, str) and len(value) == 1 and value not in '"\r\n'


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_date_pattern(pattern: object) -> bool:
    if not isinstance(pattern, str) or "%y" not in pattern.lower():
        return False
    try:
        pd.to_datetime(["?"], format=pattern, errors="coerce")
    except Exception:  # A bad pattern surfaces as ValueError or as re.error, depending on the fault.
        return False
    return True
