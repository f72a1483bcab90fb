from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from flowsys.elements.base import Declared, Value


@dataclass(frozen=True, eq=False, repr=False)
class Bus(Declared):
    """A place where supply equals use at every step.

    Args:
        label: The name, unique in the system.
        unit: The unit of the flow rates on this bus, such as ``"MW"``; shown in plots and messages.
        imbalance_penalty_per_flow_hour: What each flow-hour of shortage or excess adds to the objective. It is
            reported on its own, outside every effect. None: the bus balances exactly.
    """

    label: str
    _: KW_ONLY
    unit: str = ""
    imbalance_penalty_per_flow_hour: Value | None = None
