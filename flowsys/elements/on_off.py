from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flowsys.elements.base import Declared, Effects, Hours, Moment, Value, VaryingHours


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Maintenance(Declared):
    """Blocks of time, placed by the optimiser, in which a unit is off.

    Args:
        hours: The length of a block. It covers every step that begins within it.
        count: The number of blocks. At least one step lies between two of them.
        earliest: No block begins before this timestamp (a number counts hours from the start of the horizon).
        latest: Every block has ended by this timestamp. None: by the end of the horizon.
        effects_per_hour: What each hour in maintenance adds.
    """

    hours: Hours
    count: int = 1
    earliest: Moment | None = None
    latest: Moment | None = None
    effects_per_hour: Effects | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OnOffParameters(Declared):
    """The rules for switching a flow, a component or an operating mode. One object may serve many units.

    Durations are hours or timedeltas, never steps. Without a stated history the unit has long been off (or on, if a
    ``previous_flow_rate`` is above zero) and owes nothing.

    Args:
        effects_per_switch_on: What each start adds.
        effects_per_switch_off: What each stop adds.
        effects_per_running_hour: What each hour on adds.
        consecutive_on_hours_min: The shortest run. A run cut short by the end of the horizon owes nothing.
        consecutive_on_hours_max: The longest run.
        consecutive_off_hours_min: The shortest pause.
        consecutive_off_hours_max: The longest pause.
        on_hours_total_min: The least running hours over the horizon.
        on_hours_total_max: The most running hours over the horizon.
        switch_on_total_max: The most starts over the horizon.
        previous_on_hours: How long the unit has been on when the horizon opens.
        previous_off_hours: How long the unit has been off when the horizon opens.
        must_run: True where the unit has to be on.
        available: False where the unit has to be off.
        effects_per_switch_on_by_off_hours: ``{hours off: effects}``. A start adds the entry with the largest key not
            above the hours spent off, on top of ``effects_per_switch_on``.
        warm_up: ``{hours: share of size}``: the largest rate until that many hours after a start have passed.
        startup_sequence: ``[(hours, share of size), ...]``: phases, one after the other, that the rate follows
            exactly after each start, even below its minimum. They count as on.
        shutdown_sequence: The same before each stop; the last phase ends with the stop.
        maintenance: Blocks in which the unit is off.
    """

    effects_per_switch_on: Effects | None = None
    effects_per_switch_off: Effects | None = None
    effects_per_running_hour: Effects | None = None
    consecutive_on_hours_min: VaryingHours | None = None
    consecutive_on_hours_max: VaryingHours | None = None
    consecutive_off_hours_min: VaryingHours | None = None
    consecutive_off_hours_max: VaryingHours | None = None
    on_hours_total_min: Hours | None = None
    on_hours_total_max: Hours | None = None
    switch_on_total_max: int | None = None
    previous_on_hours: Hours | None = None
    previous_off_hours: Hours | None = None
    must_run: bool | Value = False
    available: bool | Value = True
    effects_per_switch_on_by_off_hours: Mapping[Any, Any] | None = None
    warm_up: Mapping[Any, float] | None = None
    startup_sequence: Sequence[tuple[Hours, float]] | None = None
    shutdown_sequence: Sequence[tuple[Hours, float]] | None = None
    maintenance: Maintenance | None = None
