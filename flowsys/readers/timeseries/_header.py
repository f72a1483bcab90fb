"""Which of the lines above the data holds the column names."""

from __future__ import annotations

import re
import unicodedata

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries._patterns import DATE_LIKE, NUMBER_LIKE
from flowsys.readers.timeseries._time_columns import is_time

_TIME_WORD = re.compile(r"time(?!\s?zone)|date|datum|zeit(?!zone|reihe)|\b(mtu|hour|day|tag|fecha|heure)\b", re.I)
_BASE_UNIT = (
    r"[kmgt]?(wh?|j|va|varh?)[_ ]?(th|el|e|p)?|[°º]\s?[cf]?|deg\s?[cf]?|[ckhsl%€$£-]|eur|euro|usd|gbp|chf|ct|[kmh]?pa"
    r"|m?bar|k?[gtva]|n?m[23²³]?|p\.?u\.?|min|hz|(kg|t|g)\s?co[2₂]e?"
)
_UNIT = re.compile(rf"\[.*\]|\(.*\)|units?|einheit|(in )?({_BASE_UNIT})(\s?/\s?({_BASE_UNIT}))*", re.IGNORECASE)


def find_header(above: pd.DataFrame, time_position: int, filled: list[int]) -> int | None:
    """The line of the names among the rows ``above`` the data, given the value columns that the data fills."""
    rows = {line: row for line, row in above.iterrows() if not _is_damaged_data(row[time_position])}
    named = {line: int((row[filled] != "").sum()) for line, row in rows.items()}
    candidates = [line for line in rows if named[line] and not any(map(is_time, rows[line][filled]))]
    if not candidates:
        return None
    # Numbers as names are possible (years, meters), but "Date;5" in a preamble is no header either.
    for narrow in (
        lambda line: named[line] > len(filled) / 2,
        lambda line: _TIME_WORD.search(rows[line][time_position]),
        lambda line: not all(_UNIT.fullmatch(cell) for cell in rows[line][filled] if cell),
        lambda line: not rows[line].iloc[0].startswith("#"),
        lambda line: not all(NUMBER_LIKE.fullmatch(cell) for cell in rows[line][filled] if cell),
    ):
        candidates = [line for line in candidates if narrow(line)] or candidates
    last = candidates[-1]
    if len(candidates) > 1 and all(line in above.index for line in range(candidates[-2], last)):
        raise ModelError(
            f"line {last}: the column names could be here or on line {candidates[-2]}. "
            f"Pass header_line={candidates[-2]} or header_line={last}."
        )
    return last


def tidy_name(cell: str) -> str:
    """A name as one would type it: on one line, with single spaces and composed accents."""
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def _is_damaged_data(time_cell: str) -> bool:
    return bool(DATE_LIKE.match(time_cell))
