"""Flow rates and their totals."""

from __future__ import annotations

from collections.abc import Sequence

import linopy
import numpy as np

from flowsys.inputs.plant import FlowData, Plant, stack
from flowsys.modeling.linear import Linear
from flowsys.submodels.effect import EffectModel
from flowsys.submodels.family import Family, Members, column
from flowsys.submodels.investment import InvestmentModel


class FlowModel(Family):
    """One rate per flow and step. Limits that depend on other variables are rows of ``LoadModel``."""

    def __init__(self, model: linopy.Model, plant: Plant, investments: InvestmentModel, effects: EffectModel) -> None:
        super().__init__(model, "flow", plant)
        self._investments = investments
        flows = list(plant.flows.values())
        lower = stack(0.0 if flow.unit else flow.least_rate for flow in flows)
        rate = self._add_variables(
            "flow_rate", self.grid("flow", plant.flows), lower, stack(f.largest_rate for f in flows)
        )
        self.rate = Members(plant.flows, rate)

        priced = [flow for flow in flows if flow.effects]
        effects.book([flow.component for flow in priced], [flow.effects for flow in priced], self._flow_hours(priced))
        self._limit_totals([flow for flow in flows if flow.flow_hours_total_min or flow.flow_hours_total_max < np.inf])
        self._limit_load_factors([flow for flow in flows if flow.load_factor_min or flow.load_factor_max < np.inf])

    def size_of(self, flows: Sequence[FlowData]) -> Linear:
        return self._investments.size_of([flow.investment for flow in flows], [flow.size for flow in flows])

    def _flow_hours(self, flows: Sequence[FlowData]) -> Linear:
        return self.rate.of([flow.label for flow in flows]) * self.hours

    def _limit_totals(self, flows: list[FlowData]) -> None:
        if not flows:
            return
        grid, total = self.totals_grid("flow", (flow.label for flow in flows)), self._flow_hours(flows).sum()
        least = column(flow.flow_hours_total_min for flow in flows)
        self._add_rows("flow_hours_total_min", grid, total >= least, where=least > 0)
        self._add_rows("flow_hours_total_max", grid, total <= column(flow.flow_hours_total_max for flow in flows))

    def _limit_load_factors(self, flows: list[FlowData]) -> None:
        if not flows:
            return
        grid, total = self.totals_grid("flow", (flow.label for flow in flows)), self._flow_hours(flows).sum()
        full_load = self.size_of(flows).sum() * self.hours.sum()
        least, most = column(flow.load_factor_min for flow in flows), column(flow.load_factor_max for flow in flows)
        self._add_rows("load_factor_min", grid, total >= full_load * least, where=least > 0)
        self._add_rows("load_factor_max", grid, total <= full_load * np.where(most < np.inf, most, 0), most < np.inf)
