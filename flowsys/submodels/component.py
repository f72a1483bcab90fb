"""How the states of a component, its flows and its investments depend on one another."""

from __future__ import annotations

import linopy

from flowsys.inputs.plant import InvestmentData, Plant, UnitData
from flowsys.submodels.family import Family
from flowsys.submodels.investment import InvestmentModel
from flowsys.submodels.on_off import OnOffModel


class ComponentModel(Family):
    """A flow is on only while its component is, and a unit only if it is built."""

    def __init__(self, model: linopy.Model, plant: Plant, states: OnOffModel, investments: InvestmentModel) -> None:
        super().__init__(model, "component", plant)
        on = states.on
        switched = [each for each in plant.components.values() if each.label in on]
        if nested := [flow for each in switched for flow in each.flows if flow.label in on]:
            labels = [flow.label for flow in nested]
            owners = on.of([flow.component for flow in nested])
            self._add_rows("flow_needs_component", self.grid("flow", labels), on.of(labels) <= owners)
        if composed := [each for each in switched if all(flow.label in on for flow in each.flows)]:
            labels = [each.label for each in composed]
            flows_on = on.sum_of([[flow.label for flow in each.flows] for each in composed])
            self._add_rows("component_needs_flow", self.grid("component", labels), on.of(labels) <= flows_on)
        if optional := {
            unit.label: found for unit in plant.units.values() if (found := deciding_investment(plant, unit))
        }:
            labels, invested = list(optional), investments.invested(list(optional.values()))
            self._add_rows("on_needs_investment", self.grid("unit", labels), on.of(labels) <= invested)


def deciding_investment(plant: Plant, unit: UnitData) -> InvestmentData | None:
    """The investment without which the unit does not exist: that of its only sized part, if it is optional."""
    found = {each.label: each for label in unit.sized_flows if (each := plant.flows[label].investment)}
    is_only = len(found) == 1 and all(plant.flows[label].investment for label in unit.sized_flows)
    return next((each for each in found.values() if is_only and each.needs_decision), None)
