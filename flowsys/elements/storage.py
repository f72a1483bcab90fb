from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from flowsys.elements.base import Value
from flowsys.elements.components import NamedFlows
from flowsys.elements.flow import Flow
from flowsys.elements.investment import InvestParameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Storage(NamedFlows):
    """A tank or a battery. Levels are in flow-hours (MWh, say), at the end of each step.

    Takes ``label`` and the options of ``Component``, and:

    Args:
        charging: The input.
        discharging: The output.
        capacity: The level that the relative values refer to, or ``InvestParameters`` to have it chosen.
        initial_charge_state: The level when the horizon opens, or ``"cyclic"``: free, and equal to the last level.
        minimum_final_charge_state: The least level at the end of the horizon.
        maximum_final_charge_state: The highest level at the end of the horizon.
        relative_minimum_charge_state: The least level as a share of capacity.
        relative_maximum_charge_state: The highest level as a share of capacity.
        charge_efficiency: The share of the charging flow that is stored.
        discharge_efficiency: The share of what is drawn that reaches the bus.
        relative_loss_per_hour: The share of the level lost each hour.
        prevent_simultaneous: Whether charging and discharging in one step is ruled out.
    """

    charging: Flow
    discharging: Flow
    capacity: float | InvestParameters
    initial_charge_state: float | Literal["cyclic"] = 0
    minimum_final_charge_state: float | None = None
    maximum_final_charge_state: float | None = None
    relative_minimum_charge_state: Value = 0
    relative_maximum_charge_state: Value = 1
    charge_efficiency: Value = 1
    discharge_efficiency: Value = 1
    relative_loss_per_hour: Value = 0
    prevent_simultaneous: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._connect([self.charging], [self.discharging])
