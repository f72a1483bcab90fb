"""Reads flows."""

from __future__ import annotations

import numpy as np

from flowsys.elements import Flow
from flowsys.inputs.arguments import NOT_NEGATIVE, UPPER_LIMIT, Arguments, constant
from flowsys.inputs.investments import read_size
from flowsys.inputs.plant import FlowData

_RELATIVE_TO_SIZE = {
    "relative_minimum": 0,
    "relative_maximum": 1,
    "fixed_relative_profile": None,
    "load_factor_min": None,
    "load_factor_max": None,
}


def read_flow(arguments: Arguments, component: str, is_input: bool, bus_argument: str = "bus") -> FlowData:
    declared: Flow = arguments.declared
    label = f"{component}({declared.label})"
    arguments.is_known(bus_argument, "bus", declared.bus, arguments.context.buses)
    size, investment = read_size(arguments, "size", label, component)
    if size == np.inf and investment is None:
        _refuse_relative_values(arguments)
        minimum, maximum = constant(0), constant(1)
    else:
        minimum, maximum = _read_relative_limits(arguments)
    previous_rate = arguments.number("previous_flow_rate", NOT_NEGATIVE, -1.0)
    flow = FlowData(
        label=label,
        name=declared.label,
        component=component,
        bus=declared.bus,
        is_input=is_input,
        size=size,
        investment=investment,
        relative_minimum=minimum,
        relative_maximum=maximum,
        has_profile=declared.fixed_relative_profile is not None,
        effects=arguments.effects("effects_per_flow_hour"),
        flow_hours_total_min=arguments.number("flow_hours_total_min", NOT_NEGATIVE, 0.0),
        flow_hours_total_max=arguments.number("flow_hours_total_max", UPPER_LIMIT, np.inf),
        load_factor_min=arguments.number("load_factor_min", NOT_NEGATIVE, 0.0),
        load_factor_max=arguments.number("load_factor_max", UPPER_LIMIT, np.inf),
        previous_rate=None if previous_rate < 0 else previous_rate,
        ramp_up_per_hour=arguments.varying("ramp_up_per_hour", UPPER_LIMIT, np.inf),
        ramp_down_per_hour=arguments.varying("ramp_down_per_hour", UPPER_LIMIT, np.inf),
        startup_rate_max=arguments.varying("startup_rate_max", UPPER_LIMIT, np.inf),
        shutdown_rate_max=arguments.varying("shutdown_rate_max", UPPER_LIMIT, np.inf),
        bound=constant(np.inf),
    )
    flow.bound = flow.largest_rate
    arguments.check_order(
        "flow_hours_total_min", flow.flow_hours_total_min, "flow_hours_total_max", flow.flow_hours_total_max
    )
    arguments.check_order("load_factor_min", flow.load_factor_min, "load_factor_max", flow.load_factor_max)
    if flow.load_factor_min > 0 and flow.is_sized:
        arguments.check_order("load_factor_min", flow.load_factor_min, "relative_maximum", maximum.max())
    return flow


def _read_relative_limits(arguments: Arguments) -> tuple[np.ndarray, np.ndarray]:
    minimum = arguments.varying("relative_minimum", NOT_NEGATIVE, 0.0)
    maximum = arguments.varying("relative_maximum", NOT_NEGATIVE, 1.0)
    arguments.check_order("relative_minimum", minimum, "relative_maximum", maximum)
    if arguments.declared.fixed_relative_profile is None:
        return minimum, maximum
    profile = arguments.varying("fixed_relative_profile", NOT_NEGATIVE, 0.0)
    arguments.check_order("relative_minimum", minimum, "fixed_relative_profile", profile)
    # A profile may pass the default maximum: size=1 with absolute values is the usual way to state a demand.
    if (maximum != 1).any():
        arguments.check_order("fixed_relative_profile", profile, "relative_maximum", maximum)
    return profile, profile


def _refuse_relative_values(arguments: Arguments) -> None:
    for name, default in _RELATIVE_TO_SIZE.items():
        value = getattr(arguments.declared, name)
        if value is not None and not (isinstance(value, int | float | np.number) and value == default):
            arguments.omit(
                f"{name} is a share of size, but size={arguments.declared.size}; give a finite size (size=1 for "
                "absolute values)"
            )
