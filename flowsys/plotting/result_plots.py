"""The plots of one solved system."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flowsys.elements.base import Moment
from flowsys.errors import ModelError
from flowsys.plotting.colors import chosen_colors, default_colors
from flowsys.plotting.commitment import draw_commitment
from flowsys.plotting.dispatch import draw_dispatch
from flowsys.plotting.effects import draw_effects
from flowsys.plotting.heatmap import draw_heatmap
from flowsys.plotting.load_duration import draw_load_duration
from flowsys.plotting.prices import draw_prices
from flowsys.plotting.sankey import draw_sankey
from flowsys.plotting.selection import Selection, all_known, known
from flowsys.plotting.storage import draw_storage
from flowsys.results.outcome import Outcome


class ResultPlots:
    """``results.plot``. Each method returns a matplotlib Figure and never calls ``show``. They share these keywords:

    - ``ax``: the Axes to draw into; by default a new figure.
    - ``start``, ``end``: show the steps that overlap this range. Each is a timestamp, read in the horizon's time
      zone if it has none, or hours from the first step.
    - ``scenario``: one scenario; by default the expected value over all.
    - ``colors``: ``{label: colour}`` for this plot alone.

    Attributes:
        colors: The colour of each component and bus. Change an entry to change it in all later plots.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._plant = outcome, outcome._plant
        self.colors: dict[str, Any] = default_colors(self._plant.components, self._plant.buses)

    def dispatch(
        self,
        bus: str | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """Supply stacked upward, use downward, and the demand (the sinks with a fixed profile) as a line.

        Args:
            bus: The label of the bus; not needed if there is only one.
        """
        bus = known("dispatch", "bus", bus, self._plant.buses)
        return draw_dispatch(Selection(self._outcome, start, end, scenario), bus, ax, self._colors(colors))

    def commitment(
        self,
        units: str | Sequence[str] | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """A row for each switched unit and mode, with its runs, their lengths, its starts and its maintenance.

        Args:
            units: The labels of the switched flows, components or modes to show. A component stands for its switched
                flows too. By default all, with the smaller of more than 30 in one row.
        """
        chosen = None
        if units is not None:
            every = self._plant.units.values()
            labels = {label: None for unit in every for label in (unit.component, unit.label)}
            named = all_known("commitment", "units", units, labels)
            chosen = [
                u.label
                for name in named
                for u in every
                if name == u.label or (name == u.component and u.kind != "mode")
            ]
        return draw_commitment(Selection(self._outcome, start, end, scenario), chosen, ax, self._colors(colors))

    def storage(
        self,
        label: str | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """The level of a storage, with its capacity and limits.

        Args:
            label: The label of the storage; not needed if there is only one.
        """
        label = known("storage", "label", label, self._plant.storages)
        return draw_storage(Selection(self._outcome, start, end, scenario), label, ax, self._colors(colors))

    def heatmap(
        self,
        label: str,
        variable: str | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
    ) -> Figure:
        """One time series as a map of day by time of day.

        Args:
            label: A flow (its rate), a storage (its level), a bus (its price), an effect (its amount per hour), or a
                switched component or mode (its state).
            variable: Another series of that element: ``"on"``, ``"shortage"`` or ``"excess"``.
        """
        return draw_heatmap(Selection(self._outcome, start, end, scenario), label, variable, ax)

    def load_duration(
        self,
        label: str | Sequence[str],
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """Rates sorted from highest to lowest, against the hours for which they are reached.

        Args:
            label: A bus, for its demand and each of its suppliers, or the full labels of one or more flows.
        """
        labels = all_known("load_duration", "label", label, [*self._plant.buses, *self._plant.flows])
        return draw_load_duration(Selection(self._outcome, start, end, scenario), labels, ax, self._colors(colors))

    def effects(
        self,
        effect: str | Sequence[str] | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """What each component adds to the costs, the emissions and so on: a panel of bars for each effect.

        Investments belong to no step, so a part of the horizon is shown without them.

        Args:
            effect: One effect or several. By default all that something adds to, or with ``ax`` the objective.
        """
        chosen = None if effect is None else all_known("effects", "effect", effect, self._plant.effects)
        if chosen and len(chosen) > 1 and ax is not None:
            raise ModelError(f"plot.effects: effect={chosen!r} needs a panel each; give one effect, or leave out ax")
        return draw_effects(Selection(self._outcome, start, end, scenario), chosen, ax, self._colors(colors))

    def prices(
        self,
        bus: str | Sequence[str] | None = None,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """The cost of one more flow-hour on each bus, as in ``results.prices()``.

        Args:
            bus: One bus or several; by default the first ten.
        """
        chosen = None if bus is None else all_known("prices", "bus", bus, self._plant.buses)
        return draw_prices(Selection(self._outcome, start, end, scenario), chosen, ax, self._colors(colors))

    def sankey(
        self,
        *,
        ax: Axes | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        scenario: Hashable | None = None,
        colors: Mapping[str, Any] | None = None,
    ) -> Figure:
        """The flow-hours between components and buses, as bands of proportional width."""
        return draw_sankey(Selection(self._outcome, start, end, scenario), ax, self._colors(colors))

    def __repr__(self) -> str:
        return f"Plots: {', '.join(name for name in vars(ResultPlots) if not name.startswith('_'))}"

    def _colors(self, own: Mapping[str, Any] | None) -> dict[str, Any]:
        return chosen_colors(default_colors(self._plant.components, self._plant.buses), self.colors, own)
