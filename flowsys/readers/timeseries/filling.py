"""Absent rows and cells without a value."""

from __future__ import annotations

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.limits import MOST_CELLS, MOST_ROWS
from flowsys.readers.timeseries.times import usual_step

_DAY = pd.Timedelta(days=1)
_FILLS = "'interpolate', 'ffill', 'zero' or 'nan'"


def fill_cells(frame: pd.DataFrame, lines: pd.Index, policy: str) -> pd.DataFrame:
    filled = _fill(frame, policy)
    if policy == "nan":
        return filled
    problems = []
    for name, column in filled.items():
        absent = lines[column.isna().to_numpy()]
        if absent.empty:
            continue
        more = f" ({len(absent) - 1:,} more in this column)" if len(absent) > 1 else ""
        if len(absent) == len(lines):
            advice = "Choose the other columns with columns=, or pass missing='zero' or 'nan'."
        elif policy == "error":
            advice = f"Fill it in, or pass missing={_FILLS}."
        else:
            advice = (
                f"missing={policy!r} cannot fill the edge of the file. Pass missing='zero' or 'nan', or skip_lines=."
            )
        problems.append(f"line {absent.min()}: column {name!r} has no value{more}. {advice}")
    if problems:
        raise ModelError(problems)
    return filled


def fill_gaps(frame: pd.DataFrame, lines: pd.Index, policy: str) -> pd.DataFrame:
    if policy == "keep" or len(frame) < 3:
        return frame
    times = pd.Series(frame.index, index=lines)
    wall = times.dt.tz_localize(None)
    # Days and months are even steps on the calendar, although their lengths differ.
    in_days = (wall - wall.dt.normalize()).nunique() == 1 and wall.is_unique
    if in_days and _in_even_months(wall):
        return frame
    scale = wall if in_days else times
    step, steps = usual_step(scale), scale.diff().iloc[1:]
    if (steps == step).all():
        return frame
    off_grid = steps % step != pd.Timedelta(0)
    if policy == "error" or off_grid.any():
        raise ModelError(_uneven(times, steps, step, off_grid if policy != "error" else steps != step))
    count = (scale.iloc[-1] - scale.iloc[0]) // step + 1
    if count > MOST_ROWS or count * frame.shape[1] > MOST_CELLS:
        raise ModelError(
            f"line {steps.idxmax()}: filling the gap of {_spelled(steps.max())} before {times[steps.idxmax()]} would "
            f"give {count:,} rows, which is over the size limit. Check that date, or pass gaps='keep'."
        )
    grid = pd.date_range(times.iloc[0], times.iloc[-1], freq=f"{step.days}D" if in_days and step else step)
    filled = _fill(frame.reindex(grid), policy)
    filled.loc[frame.index] = frame  # Cells that ``missing`` left empty stay so.
    return filled


def _fill(frame: pd.DataFrame, policy: str) -> pd.DataFrame:
    if policy == "interpolate":
        return frame.interpolate(method="time", limit_area="inside")
    if policy == "ffill":
        return frame.ffill()
    return frame.fillna(0.0) if policy == "zero" else frame


def _in_even_months(wall: pd.Series) -> bool:
    same_day = wall.dt.day.nunique() == 1 or wall.dt.is_month_end.all()
    return bool(same_day and (wall.dt.year * 12 + wall.dt.month).diff().nunique() == 1)


def _uneven(times: pd.Series, steps: pd.Series, step: pd.Timedelta, odd: pd.Series) -> str:
    line = odd.idxmax()
    before = times.shift()[line]
    more = f" ({odd.sum() - 1:,} more like it)" if odd.sum() > 1 else ""
    cause = (
        f"line {line}: {times[line]} comes {_spelled(steps[line])} after {before}, "
        f"but the usual step is {_spelled(step)}{more}."
    )
    if steps[line] % step:
        return f"{cause} Correct the time, or pass gaps='keep' if the steps are meant to be uneven."
    if steps[line] - step == pd.Timedelta(hours=1) and (before.hour < 4 or before.hour == 23):
        if before.tz is None:
            cause += " If the clocks changed here, pass timezone=, such as 'Europe/Berlin'."
        elif before.utcoffset() != times[line].utcoffset():
            cause += " The clocks changed here: if the file ignores that, pass a fixed timezone=, such as '+01:00'."
    return f"{cause} To fill a gap, pass gaps={_FILLS}; for steps that are meant to be uneven, gaps='keep'."


def _spelled(duration: pd.Timedelta) -> str:
    for unit, length in (("d", _DAY), ("h", pd.Timedelta(hours=1)), ("min", pd.Timedelta(minutes=1))):
        if not duration % length:
            return f"{duration // length} {unit}"
    return f"{duration.total_seconds():g} s"
