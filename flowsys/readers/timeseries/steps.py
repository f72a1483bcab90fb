"""From rows in the file's order to one row for each step."""

from __future__ import annotations

from contextlib import suppress

import pandas as pd

from flowsys.errors import ModelError
from flowsys.readers.timeseries.clock_changes import to_instants
from flowsys.readers.timeseries.filling import fill_cells, fill_gaps
from flowsys.readers.timeseries.options import Options
from flowsys.readers.timeseries.times import Times, usual_step


def place_in_time(times: Times, values: pd.DataFrame, options: Options) -> pd.DataFrame:
    wall = times.wall
    steps = wall.diff()
    if (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum():
        wall = wall.iloc[::-1]
    offset = None if times.offset is None else times.offset[wall.index]
    frame = (_from_ends if options.label == "end" else _from_starts)(wall, offset, values, options)
    # The resolution that pandas gives an index by default, so that the frame equals one built by hand.
    unit = pd.date_range("2000-01-01", periods=1).unit
    return frame.set_axis(pd.DatetimeIndex(frame.index, freq=None, name="time").as_unit(unit))


def _from_starts(wall: pd.Series, offset: pd.Series | None, values: pd.DataFrame, options: Options) -> pd.DataFrame:
    instants = to_instants(wall, offset, options.timezone)
    # Some exports keep an empty row for the hour that the clocks skipped.
    skipped = instants.isna() & values.loc[wall.index].notna().any(axis="columns")
    if skipped.any() or instants.isna().all():
        line = (skipped if skipped.any() else instants.isna()).idxmax()
        raise ModelError(
            f"line {line}: {wall[line]} does not exist in {options.timezone}, as the clocks went forward. "
            "If the file ignores summer time, pass a fixed timezone=, such as '+01:00' or 'UTC'; "
            "if its times mark the ends of steps, label='end'."
        )
    instants = instants.dropna().sort_values(kind="stable")
    frame = values.loc[instants.index].set_axis(pd.DatetimeIndex(instants))
    frame, lines = _merge_duplicates(frame, instants, options.duplicates)
    return fill_gaps(fill_cells(frame, lines, options.missing), lines, options.gaps)


def _from_ends(wall: pd.Series, offset: pd.Series | None, values: pd.DataFrame, options: Options) -> pd.DataFrame:
    step = usual_step(wall if offset is None else wall - offset)
    if step is None:
        raise ModelError(f"line {wall.index[0]}: label='end' needs two times to tell the length of a step.")
    # The step before a clock change ends at 02:00 in some files and at 03:00 in others.
    frame = None
    if offset is None and options.timezone is not None:
        with suppress(ModelError):
            frame = _from_starts(wall - step, offset, values, options)
    if frame is None:
        frame = _from_starts(wall, offset, values, options).shift(-1, freq=step)
    if len(frame) > 2 and all(
        index.diff().nunique() > 1 for index in (frame.index.to_series(), frame.index.tz_localize(None).to_series())
    ):
        raise ModelError(
            f"line {wall.index[0]}: with uneven steps, label='end' cannot tell when the first one starts. "
            "Fill the gaps with gaps=, or write the starts into the file."
        )
    return frame


def _merge_duplicates(frame: pd.DataFrame, instants: pd.Series, policy: str) -> tuple[pd.DataFrame, pd.Index]:
    repeated = instants.duplicated()
    lines = instants.index[~repeated]
    if not repeated.any():
        return frame, lines
    if policy == "error":
        raise ModelError(_repeated(instants, instants[repeated].iloc[0]))
    if policy == "mean":
        return frame.groupby(level=0).mean(), lines
    # "First" and "last" go by line, whichever way the file runs.
    by_line = instants.sort_index()
    kept = by_line[~by_line.duplicated(keep=policy)].sort_values().index
    return frame.iloc[instants.index.get_indexer(kept)], kept


def _repeated(instants: pd.Series, time: pd.Timestamp) -> str:
    first, second, *_ = sorted(instants.index[instants == time])
    if (instants == instants.dt.normalize()).all():
        hint = "If the hour is in a column of its own, pass both names, as in time_column=('Date', 'Hour'). "
    elif time.tz is None:
        hint = "If the clocks went back here, pass timezone=, such as 'Europe/Berlin'. "
    else:
        hint = ""
    return (
        f"line {second}: {time} is also on line {first}. {hint}"
        "To merge repeated rows, pass duplicates='first', 'last' or 'mean'."
    )
