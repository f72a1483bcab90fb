"""Reads ``OnOffParameters``."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd

from flowsys.elements import Maintenance
from flowsys.elements.base import brief
from flowsys.inputs.arguments import FINITE_HOURS, HOURS, NOT_NEGATIVE, POSITIVE_HOURS, Arguments
from flowsys.inputs.plant import Amounts, History, MaintenanceData, Phases, UnitData

_BY_OFF_HOURS = "effects_per_switch_on_by_off_hours"


def read_unit(arguments: Arguments, label: str, component: str, kind: Literal["flow", "component", "mode"]) -> UnitData:
    unit = UnitData(
        label=label,
        component=component,
        kind=kind,
        history=_read_history(arguments),
        effects_per_switch_on=arguments.effects("effects_per_switch_on"),
        effects_per_switch_off=arguments.effects("effects_per_switch_off"),
        effects_per_running_hour=arguments.effects("effects_per_running_hour"),
        consecutive_on_hours_min=arguments.varying("consecutive_on_hours_min", HOURS, 0.0),
        consecutive_on_hours_max=arguments.varying("consecutive_on_hours_max", HOURS, np.inf),
        consecutive_off_hours_min=arguments.varying("consecutive_off_hours_min", HOURS, 0.0),
        consecutive_off_hours_max=arguments.varying("consecutive_off_hours_max", HOURS, np.inf),
        on_hours_total_min=arguments.number("on_hours_total_min", FINITE_HOURS, 0.0),
        on_hours_total_max=arguments.number("on_hours_total_max", HOURS, np.inf),
        switch_on_total_max=arguments.whole_number("switch_on_total_max", np.inf),
        must_run=arguments.varying_flag("must_run", False),
        available=arguments.varying_flag("available", True),
        start_effects_by_off_hours=_read_start_effects(arguments),
        warm_up=_read_warm_up(arguments),
        startup_sequence=_read_sequence(arguments, "startup_sequence", order=1),
        shutdown_sequence=_read_sequence(arguments, "shutdown_sequence", order=-1),
        maintenance=_read_maintenance(arguments),
    )
    for limit in ("consecutive_on_hours", "consecutive_off_hours", "on_hours_total"):
        low, high = f"{limit}_min", f"{limit}_max"
        arguments.check_order(low, getattr(unit, low), high, getattr(unit, high), everywhere=True)
    if (clash := unit.must_run > unit.available).any():
        arguments.refuse(f"must_run=True and available=False{arguments.context.horizon.locate(clash)}; change one")
    if unit.sequence_hours:
        arguments.check_order(
            "the hours of startup_sequence and shutdown_sequence",
            unit.sequence_hours,
            "consecutive_on_hours_max",
            unit.consecutive_on_hours_max.max(),
        )
    if unit.maintenance:
        arguments.check_order(
            "maintenance hours",
            unit.maintenance.hours,
            "consecutive_off_hours_max",
            unit.consecutive_off_hours_max.max(),
        )
    table = unit.start_effects_by_off_hours
    if table and table[0][0] > max(unit.consecutive_off_hours_min.min(), arguments.context.horizon.hours.min()):
        doubt = f"{_BY_OFF_HOURS} begins at {table[0][0]:g} h, so an earlier restart is free; add the key 0"
        arguments.warn("free restart", doubt)
    return unit


def _read_history(arguments: Arguments) -> History:
    on, off = (arguments.number(name, HOURS, -1.0) for name in ("previous_on_hours", "previous_off_hours"))
    if np.isnan([on, off]).any():
        return History(False, np.nan)
    if on >= 0 and off >= 0 and (on > 0) == (off > 0):
        arguments.refuse(f"previous_on_hours={on:g} and previous_off_hours={off:g} are both given; keep the true one")
    # A stated past counts toward a maximum even if endless; an infinite number here means not stated.
    return History(on > off, min(max(on, off), 1e7)) if max(on, off) >= 0 else History()


def _read_start_effects(arguments: Arguments) -> tuple[tuple[float, Amounts], ...]:
    stated = arguments.mapping(_BY_OFF_HOURS, "{hours off: effects}")
    if stated and all(isinstance(key, str) and isinstance(table, Mapping) for key, table in stated.items()):
        stated = _by_hours_first(arguments, stated)
    entries = {
        arguments.check_number(f"a key of {_BY_OFF_HOURS}", hours, FINITE_HOURS, 0.0): arguments.check_effects(
            f"{_BY_OFF_HOURS}[{hours!r}]", effects
        )
        for hours, effects in stated.items()
    }
    if len(entries) < len(stated) and not np.isnan(list(entries)).any():
        arguments.refuse(f"{_BY_OFF_HOURS} has two keys for the same hours among {list(stated)}; keep one")
    return tuple(sorted(entries.items(), key=lambda entry: entry[0]))


def _by_hours_first(arguments: Arguments, tables: Mapping[str, Mapping[Any, Any]]) -> dict[float, dict[str, Any]]:
    """``{effect: {hours: value}}`` as ``{hours: {effect: value}}``."""
    changes: dict[float, dict[str, Any]] = {}
    for effect, table in tables.items():
        for key, value in table.items():
            hours = arguments.check_number(f"a key of {_BY_OFF_HOURS}", key, FINITE_HOURS, 0.0)
            changes.setdefault(hours, {})[effect] = value
    keys = sorted(changes)
    return dict(
        zip(keys, itertools.accumulate((changes[key] for key in keys), lambda old, new: old | new), strict=True)
    )


def _read_phase(arguments: Arguments, name: str, hours: Any, share: Any) -> tuple[float, float]:
    return (
        arguments.check_number(f"the hours in {name}", np.nan if hours is None else hours, POSITIVE_HOURS, 1.0),
        arguments.check_number(f"the share in {name}", np.nan if share is None else share, NOT_NEGATIVE, 1.0),
    )


def _read_warm_up(arguments: Arguments) -> Phases:
    stated = arguments.mapping("warm_up", "{hours since the start: share of size}")
    phases = sorted(_read_phase(arguments, "warm_up", hours, share) for hours, share in stated.items())
    if any(earlier == later for (earlier, _), (later, _) in itertools.pairwise(phases)):
        arguments.refuse(f"warm_up has two keys for the same hours among {list(stated)}; keep one")
    return tuple(phases)


def _read_sequence(arguments: Arguments, name: str, order: int) -> Phases:
    pairs = arguments.items(name, list | tuple | np.ndarray, "(hours, share of size)")
    if any(getattr(pair, "ndim", 1) != 1 or len(pair) != 2 for pair in pairs):
        arguments.omit(f"{name}={brief(pairs)} has the wrong form; give a list of (hours, share of size)")
        return ()
    phases = [_read_phase(arguments, name, *pair) for pair in pairs[::order]]
    far_ends = itertools.accumulate(hours for hours, _ in phases)
    return tuple((end, share) for end, (_, share) in zip(far_ends, phases, strict=True))


def _read_maintenance(unit: Arguments) -> MaintenanceData | None:
    stated = unit.instance("maintenance", Maintenance)
    if stated is None:
        return None
    arguments, lengths = unit.of(stated), unit.context.horizon.hours
    whole = float(lengths.sum())
    hours = arguments.check_number("maintenance hours", 0 if stated.hours is None else stated.hours, POSITIVE_HOURS, 0)
    count, effects = arguments.whole_number("count", 1), arguments.effects("effects_per_hour")
    earliest, latest = _hours_from_start(arguments, "earliest", 0.0), _hours_from_start(arguments, "latest", whole)
    if np.isnan([hours, count, earliest, latest]).any() or not unit.context.horizon.is_valid:
        return None
    maintenance = MaintenanceData(hours, int(min(count, 1e9)), max(earliest, 0.0), min(latest, whole), effects)
    if maintenance.count and len(latest_block_starts(maintenance, lengths)) < maintenance.count:
        arguments.refuse(
            f"maintenance of hours={maintenance.hours:g} with count={maintenance.count} does not fit its window of "
            f"{max(maintenance.latest - maintenance.earliest, 0):g} h (earliest={stated.earliest}, "
            f"latest={stated.latest}; blocks cover whole steps and lie a step apart); shorten it or widen the window"
        )
    return maintenance if maintenance.count else None


def latest_block_starts(maintenance: MaintenanceData, lengths: np.ndarray) -> list[int]:
    """The last step at which the last block can begin, then the one before it, and so on, as far as they fit."""
    begins, tolerance = np.cumsum(lengths) - lengths, 1e-7
    starts: list[int] = []
    end = maintenance.latest
    while len(starts) < maintenance.count:
        step = int(np.searchsorted(begins, end - maintenance.hours + tolerance)) - 1
        if step < 0 or begins[step] < maintenance.earliest - tolerance:
            break
        starts.append(step)
        end = begins[step - 1] if step else -np.inf
    return starts


def _hours_from_start(arguments: Arguments, name: str, default: float) -> float:
    stated, horizon = getattr(arguments.declared, name), arguments.context.horizon
    if stated is None or not horizon.is_valid:
        return default
    if isinstance(stated, numbers.Real | timedelta | np.timedelta64):
        return arguments.number(name, HOURS, default)
    try:
        moment = pd.Timestamp(stated)
        if isinstance(stated, str) and moment.tz is None:
            moment = moment.tz_localize(horizon.index.tz)
        if moment is not pd.NaT:
            return (moment - horizon.index[0]) / pd.Timedelta(hours=1)
    except (TypeError, ValueError, OverflowError):
        pass
    zone = "without a time zone" if horizon.index.tz is None else "with a time zone"
    arguments.refuse(f"maintenance {name}={brief(stated)} is no moment on this horizon; give a timestamp {zone}")
    return np.nan
