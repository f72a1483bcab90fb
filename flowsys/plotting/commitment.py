"""When each unit is on, starts, and is in maintenance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flowsys.inputs.plant import Plant, UnitData
from flowsys.plotting import canvas
from flowsys.plotting.colors import INK, MUTED, OTHERS, lighter, readable_on
from flowsys.plotting.selection import Selection, largest
from flowsys.plotting.timeline import Timeline, date_numbers, step_area

_MOST_UNITS = 30
_HALF_BAR = 0.3
_MAINTENANCE: dict[str, Any] = {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0, "hatch": "xxxx"}


@dataclass
class _Row:
    name: str
    color: Any
    units: list[str]


def draw_commitment(selection: Selection, chosen: list[str] | None, ax: Axes | None, colors: dict[str, Any]) -> Figure:
    on, starts, serviced = (selection.table(name) for name in ("on", "switch_on", "in_maintenance"))
    rows, timeline = _rows(selection, chosen, colors), Timeline(selection)
    ax = canvas.axes_or_new(ax, height=1.5 + (0.42 if len(rows) < 12 else 0.27) * max(len(rows), 2))
    keys: dict[str, Artist] = {}
    totals, has_shares, has_cut_runs = [], False, False
    for position, row in enumerate(rows):
        share, in_service = (timeline.mean(np.mean([each[u] for u in row.units], axis=0)) for each in (on, serviced))
        floor = position + _HALF_BAR
        top = floor - 2 * _HALF_BAR * share
        step_area(ax, timeline.x, floor, top, where=np.repeat(share > 0, 2), facecolor=row.color, label=row.name)
        if in_service.any():
            ceiling, where = top - 2 * _HALF_BAR * in_service, np.repeat(in_service > 0, 2)
            keys["maintenance"] = step_area(
                ax, timeline.x, top, ceiling, where=where, label="maintenance", **_MAINTENANCE
            )
        is_exact = bool(np.allclose(share, share.round()))
        has_shares |= not is_exact
        if is_exact and not timeline.period and len(row.units) == 1:
            has_cut_runs |= _label_runs(ax, selection, row, position)
            if len(moments := timeline.x[:-1][starts[row.units[0]] > 0.5]):
                style: dict[str, Any] = {"color": INK, "markersize": 4, "clip_on": False, "label": "start"}
                keys["start"] = ax.plot(moments, np.full(len(moments), position - _HALF_BAR - 0.07), "v", **style)[0]
        count = sum(starts[unit].sum() for unit in row.units)
        hours = sum(on[unit] @ selection.hours for unit in row.units)
        totals.append(f"{canvas.rounded(hours)} h, {canvas.rounded(count)} start{'' if count == 1 else 's'}")

    _label_rows(ax, [row.name for row in rows], totals)
    timeline.label_axis(ax)
    if keys:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "ncols": 2}
        ax.legend(keys.values(), keys, frameon=False, fontsize=8.5, **place)
    if not rows:
        canvas.say_empty(ax, "nothing is switched on and off")
    notes = [selection.scenario_note, timeline.note, "a bar's height is the share that is on" if has_shares else ""]
    if has_cut_runs:
        notes.append("a run's length includes its hours outside this range")
    if any(len(row.units) > 1 for row in rows):
        notes.append("shown singly: the largest units, those that switch first")
    return canvas.finish(ax, "Commitment", notes, free_points=75 * len(keys))


def _rows(selection: Selection, chosen: list[str] | None, colors: dict[str, Any]) -> list[_Row]:
    plant, small = selection.plant, list[str]()
    if chosen is None:
        chosen, small = largest(_prominence(selection), _MOST_UNITS)
    rows = []
    for unit in (plant.units[label] for label in chosen):
        rows.append(_Row(_name(unit, plant), colors[unit.component], [unit.label]))
        modes = plant.components[unit.component].modes if unit.kind == "component" else []
        rows += [_Row(mode.label, lighter(colors[unit.component], 0.45), [mode.label]) for mode in modes]
    return rows + ([_Row(canvas.count_of(len(small), "other"), OTHERS, small)] if small else [])


def _prominence(selection: Selection) -> dict[str, float]:
    """Units in maintenance come first, then those that switch, since a chart of unbroken bars says little."""
    plant, serviced, on = selection.plant, selection.table("in_maintenance"), selection.table("on")
    energy = {label: rate @ selection.hours for label, rate in selection.table("flow_rate").items()}
    whole = sum(energy.values()) + 1
    return {
        label: 2 * serviced[label].any()
        + (np.ptp(on[label]) > 0)
        + sum(energy[flow.label] for flow in plant.components[unit.component].flows) / whole
        for label, unit in plant.units.items()
        if unit.kind != "mode"
    }


def _name(unit: UnitData, plant: Plant) -> str:
    """The component's label where that is not ambiguous."""
    labels = [unit.component, *(flow.label for flow in plant.components[unit.component].flows)]
    return unit.component if [each for each in labels if each in plant.units] == [unit.label] else unit.label


def _label_runs(ax: Axes, selection: Selection, row: _Row, position: int) -> bool:
    """Write each run's whole length into its bar, and return whether one of these has hours that are not shown."""
    hours = selection.everything("consecutive_on_hours", row.units[0])[selection.weights > 0]
    x = date_numbers(selection.plant.horizon.edges).clip(*date_numbers(selection.edges[[0, -1]]))
    points_per_day = 0.85 * canvas.size_in_points(ax)[0] / (x[-1] - x[0])
    changes = np.flatnonzero(np.diff(hours[0] > 0, prepend=False, append=False))
    is_cut = False
    for first, stop in changes.reshape(-1, 2):
        text = f"{canvas.rounded(hours[0, stop - 1])} h"
        scenarios_agree = np.allclose(hours[:, stop - 1], hours[0, stop - 1])
        if scenarios_agree and (x[stop] - x[first]) * points_per_day > 4.6 * len(text):
            middle = (x[first] + x[stop]) / 2
            ax.text(middle, position, text, ha="center", va="center_baseline", size=7.5, color=readable_on(row.color))
            is_cut |= bool(hours[0, stop - 1] > (x[stop] - x[first]) * 24 + 1e-3)
    return is_cut


def _label_rows(ax: Axes, names: list[str], totals: list[str]) -> None:
    canvas.name_ticks(ax, "y", names, most=max(len(names), 1))
    ax.set_ylim(max(len(names), 1) - 0.5, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.xaxis.grid(True, color=MUTED, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)
    for position, text in enumerate(totals):
        ax.axhline(position + _HALF_BAR, color=OTHERS, linewidth=0.5, zorder=0)
        ax.text(1.01, position, text, transform=ax.get_yaxis_transform(), va="center", size=8.5, color=MUTED)
