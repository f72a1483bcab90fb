"""The prices of buses over time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flowsys.inputs.plant import Plant
from flowsys.plotting import canvas
from flowsys.plotting.colors import strokes
from flowsys.plotting.selection import Selection
from flowsys.plotting.timeline import Timeline, step_line
from flowsys.results.summary import energy_unit

_MOST_BUSES = 10


def draw_prices(selection: Selection, chosen: list[str] | None, ax: Axes | None, colors: dict[str, Any]) -> Figure:
    selection.outcome._require_prices()
    plant, timeline, prices = selection.plant, Timeline(selection), selection.table("price")
    buses = chosen or list(plant.buses)[:_MOST_BUSES]
    priced = [bus for bus in buses if not np.isnan(prices[bus]).all()]
    units = {price_unit(plant, bus) for bus in priced}

    ax = canvas.axes_or_new(ax, height=3.6)
    entries: list[tuple[Artist, str]] = []
    for bus, style in zip(priced, strokes(colors[bus] for bus in priced), strict=True):
        line = step_line(ax, timeline.x, timeline.mean(prices[bus]), linewidth=1.3, label=bus, **style)
        entries.append((line, bus if len(units) == 1 else canvas.with_unit(bus, price_unit(plant, bus))))
    if not priced:
        canvas.say_empty(ax, "no price is defined")
    canvas.zero_line(ax)
    canvas.value_axis(ax, "y", canvas.with_unit("price", units.pop() if len(units) == 1 else ""))
    timeline.label_axis(ax)
    canvas.legend(ax, entries)
    notes = [selection.scenario_note, timeline.note]
    if chosen is None and len(buses) < len(plant.buses):
        notes.append(f"the first {len(buses)} of {len(plant.buses)} buses")
    if undefined := [bus for bus in buses if np.isnan(prices[bus]).any()]:
        notes.append(f"left out where undefined: {', '.join(undefined)}")
    return canvas.finish(ax, "Marginal prices", notes)


def price_unit(plant: Plant, bus: str) -> str:
    money, energy = plant.effects[plant.objective].unit or plant.objective, energy_unit(plant.buses[bus].unit)
    return f"{money}/{energy}" if energy else f"{money} per flow-hour"
