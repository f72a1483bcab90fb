from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from flowsys.elements.base import Declared, Effects, Value
from flowsys.elements.investment import InvestParameters
from flowsys.elements.on_off import OnOffParameters


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Declared):
    """A connection between a component and a bus. Its rate is never negative.

    Rates are in the bus's unit (MW, say); a flow-hour is a rate kept for an hour (MWh).

    Args:
        label: The name within its component. The full label is ``component(flow)``.
        bus: The label of the bus.
        size: The rate that the relative values refer to, or ``InvestParameters`` to have it chosen. None: unlimited.
        relative_minimum: The least rate as a share of size: while on, or at every step if nothing switches the flow.
        relative_maximum: The largest rate as a share of size.
        fixed_relative_profile: The exact rate as a share of size (while on, if switched).
        effects_per_flow_hour: ``{effect: amount}``, or a bare value for ``"costs"``. Revenue is negative.
        on_off_parameters: Lets the flow be switched off, and states the rules for that.
        flow_hours_total_min: The least flow-hours over the horizon.
        flow_hours_total_max: The most flow-hours over the horizon.
        load_factor_min: The least mean rate over the horizon, as a share of size.
        load_factor_max: The largest mean rate over the horizon, as a share of size.
        previous_flow_rate: The rate just before the horizon. Above zero, it means the unit was on.
        ramp_up_per_hour: The largest rise of the rate between two on-steps, per hour of the later step.
        ramp_down_per_hour: The largest fall of the rate between two on-steps, per hour of the later step.
        startup_rate_max: The largest rate in the first step after a start.
        shutdown_rate_max: The largest rate in the last step before a stop.
    """

    label: str
    bus: str
    _: KW_ONLY
    size: float | InvestParameters | None = None
    relative_minimum: Value = 0
    relative_maximum: Value = 1
    fixed_relative_profile: Value | None = None
    effects_per_flow_hour: Effects | None = None
    on_off_parameters: OnOffParameters | None = None
    flow_hours_total_min: float | None = None
    flow_hours_total_max: float | None = None
    load_factor_min: float | None = None
    load_factor_max: float | None = None
    previous_flow_rate: float | None = None
    ramp_up_per_hour: Value | None = None
    ramp_down_per_hour: Value | None = None
    startup_rate_max: Value | None = None
    shutdown_rate_max: Value | None = None
