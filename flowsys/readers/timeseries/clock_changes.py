"""From times as they are written to instants."""

from __future__ import annotations

from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from flowsys.errors import ModelError


def to_instants(wall: pd.Series, offset: pd.Series | None, zone: tzinfo | None) -> pd.Series:
    """Times in ``zone``, given oldest first. Those that the clocks skipped become NaT."""
    if offset is not None:
        own_zone = timezone(offset.iloc[0].to_pytimedelta()) if offset.nunique() == 1 else "UTC"
        return (wall - offset).dt.tz_localize("UTC").dt.tz_convert(zone or own_zone)
    if zone is None:
        return wall
    readings = [
        wall.dt.tz_localize(zone, ambiguous=np.full(len(wall), dst), nonexistent="NaT") for dst in (True, False)
    ]
    # Which of the two is "summer time" differs between zone databases, so they are told apart by order.
    in_order = readings[0] <= readings[1]
    earlier, later = readings[0].where(in_order, readings[1]), readings[1].where(in_order, readings[0])
    twofold = earlier < later
    if not twofold.any():
        return earlier
    if not wall[~twofold].is_monotonic_increasing:
        line = twofold.idxmax()
        raise ModelError(
            f"line {line}: {wall[line]} occurs twice in {zone}, and the rows are out of order, so it is unclear "
            "which is meant. Sort the rows, or give the times UTC offsets."
        )
    second_pass = pd.Series(False, index=wall.index)
    for _, hour in wall[twofold].groupby(wall[twofold].dt.normalize()):
        second_pass[hour.index] = _in_second_pass(hour, opens_file=hour.index[0] == wall.index[0])
    return earlier.mask(second_pass, later)


def _in_second_pass(hour: pd.Series, opens_file: bool) -> pd.Series | bool:
    after_step_back = (hour.diff() < pd.Timedelta(0)).cummax()
    if after_step_back.any():
        return after_step_back
    if hour.duplicated().any():
        return hour.duplicated()
    return opens_file
