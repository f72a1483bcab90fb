from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowsys.elements.base import Value
from flowsys.elements.components import NamedFlows
from flowsys.elements.flow import Flow
from flowsys.elements.investment import InvestParameters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Transmission(NamedFlows):
    """A line or a pipe between two buses, never used both ways in one step.

    Its flows are labelled ``from_a`` and ``to_b``, and if bidirectional ``from_b`` and ``to_a``. Takes ``label`` and
    the options of ``Component``, and:

    Args:
        bus_a: The label of the bus at one end.
        bus_b: The label of the bus at the other end.
        size: The largest rate at the sending end, or ``InvestParameters`` to have it chosen.
        relative_loss: The share of what is sent that does not arrive.
        bidirectional: False allows only the way from a to b.
    """

    bus_a: str
    bus_b: str
    size: float | InvestParameters | None
    relative_loss: Value = 0
    bidirectional: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        sent = [Flow("from_a", self.bus_a, size=self.size), Flow("from_b", self.bus_b, size=self.size)]
        received = [Flow("to_b", self.bus_b), Flow("to_a", self.bus_a)]
        # Anything but True or False is refused on building, so it must not raise here.
        ways = 1 if isinstance(self.bidirectional, int | np.generic) and not self.bidirectional else 2
        self._connect(sent[:ways], received[:ways])
