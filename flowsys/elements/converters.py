from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from flowsys.elements.base import Declared, Value
from flowsys.elements.components import Component, NamedFlows
from flowsys.elements.flow import Flow
from flowsys.elements.on_off import OnOffParameters


@dataclass(frozen=True, eq=False, repr=False)
class OperatingMode(Declared):
    """One way to run a ``LinearConverter``. Its full label is ``converter[mode]``.

    A flow that neither the mode nor the converter's own equations mention is zero in this mode.

    Args:
        label: The name within its converter.
        conversion_factors: The equations that hold in this mode, as for ``LinearConverter``.
        on_off_parameters: Durations, switch effects and history of this mode.
        rate_limits: ``{flow label: (least rate, largest rate)}`` in this mode; None leaves a side open.
    """

    label: str
    _: KW_ONLY
    conversion_factors: Sequence[Mapping[str, Value]] = ()
    on_off_parameters: OnOffParameters | None = None
    rate_limits: Mapping[str, tuple[Value | None, Value | None]] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearConverter(Component):
    """A component whose flows are tied by equations, a part-load curve or operating modes.

    Takes the arguments of ``Component``, and at least one of:

    Args:
        conversion_factors: A list of ``{flow label: factor}``, each one equation: the sum of factor × input equals
            the sum of factor × output. ``[{"fuel": 0.9, "heat": 1}]`` is a boiler of 90 % efficiency.
        operating_points: ``{flow label: [rate, ...]}``: the corners of a line, convex or not, on which these flows
            lie while the unit is on.
        modes: Ways to run, of which at most one is active; with none active the converter is off.
    """

    conversion_factors: Sequence[Mapping[str, Value]] = ()
    operating_points: Mapping[str, Sequence[float]] | None = None
    modes: Sequence[OperatingMode] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Boiler(NamedFlows):
    """heat = efficiency × fuel. Takes ``label`` and the options of ``Component``, and:

    Args:
        efficiency: Heat per unit of fuel.
        fuel: The input.
        heat: The output.
    """

    efficiency: Value
    fuel: Flow
    heat: Flow

    def __post_init__(self) -> None:
        super().__post_init__()
        self._connect([self.fuel], [self.heat])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CHP(NamedFlows):
    """Combined heat and power in a fixed ratio. Takes ``label`` and the options of ``Component``, and:

    Args:
        thermal_efficiency: Heat per unit of fuel.
        electrical_efficiency: Power per unit of fuel.
        fuel: The input.
        heat: The heat output.
        power: The power output.
    """

    thermal_efficiency: Value
    electrical_efficiency: Value
    fuel: Flow
    heat: Flow
    power: Flow

    def __post_init__(self) -> None:
        super().__post_init__()
        self._connect([self.fuel], [self.heat, self.power])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HeatPump(NamedFlows):
    """heat = cop × power. Takes ``label`` and the options of ``Component``, and:

    Args:
        cop: Heat per unit of power.
        power: The driving input.
        heat: The output.
        source: The ambient heat taken in, heat − power. None leaves it out of the model.
    """

    cop: Value
    power: Flow
    heat: Flow
    source: Flow | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._connect([self.power] if self.source is None else [self.power, self.source], [self.heat])
