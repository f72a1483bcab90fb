from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from flowsys.elements.base import Declared, Value


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Declared):
    """Something the plant adds up: money, emissions, primary energy.

    ``"costs"`` always exists; declare it to give it a unit, shares or limits. Limits hold in every scenario.

    Args:
        label: The name, unique in the system.
        unit: Such as ``"EUR"`` or ``"t"``.
        share_from: ``{other effect: factor}``; this effect also gains the other's amount times the factor.
        minimum_total: The least amount over the horizon, investments included.
        maximum_total: The largest amount over the horizon, investments included.
        minimum_per_hour: The least amount in a step, divided by the step's hours.
        maximum_per_hour: The largest amount in a step, divided by the step's hours.
    """

    label: str
    _: KW_ONLY
    unit: str = ""
    share_from: Mapping[str, Value] | None = None
    minimum_total: float | None = None
    maximum_total: float | None = None
    minimum_per_hour: Value | None = None
    maximum_per_hour: Value | None = None
