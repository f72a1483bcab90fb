"""Reads sizes, stated or to be chosen."""

from __future__ import annotations

import numpy as np

from flowsys.elements import InvestParameters
from flowsys.inputs.arguments import NOT_NEGATIVE, UPPER_LIMIT, Arguments
from flowsys.inputs.plant import InvestmentData


def read_size(arguments: Arguments, name: str, label: str, component: str) -> tuple[float, InvestmentData | None]:
    """The largest possible size (infinite if unlimited), and the investment if it is to be chosen."""
    stated = getattr(arguments.declared, name)
    if not isinstance(stated, InvestParameters):
        return _read_largest(arguments, name), None
    invest = arguments.of(stated)
    minimum, maximum = invest.number("minimum_size", NOT_NEGATIVE, 0.0), _read_largest(invest, "maximum_size")
    if stated.fixed_size is not None:
        fixed = invest.number("fixed_size", NOT_NEGATIVE, np.nan)
        if fixed >= 0 and (minimum > 0 or maximum < np.inf):
            invest.refuse(f"fixed_size={fixed:g} comes with minimum_size or maximum_size; give only one")
        minimum = maximum = fixed
    invest.check_order("minimum_size", minimum, "maximum_size", maximum)
    investment = InvestmentData(
        label,
        component,
        minimum,
        maximum,
        invest.flag("mandatory"),
        invest.effects("effects_of_investment", may_vary=False),
        invest.effects("effects_of_investment_per_size", may_vary=False),
    )
    if investment.needs_decision and maximum == np.inf:
        invest.refuse("maximum_size=None leaves the choice to build without a bound; give the largest size to consider")
    return maximum, investment


def _read_largest(arguments: Arguments, name: str) -> float:
    size = arguments.number(name, UPPER_LIMIT, np.inf)
    return arguments.check_number(name, size, NOT_NEGATIVE, np.inf) if size < np.inf else size
