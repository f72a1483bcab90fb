from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from flowsys.elements.base import Declared
from flowsys.elements.flow import Flow
from flowsys.elements.on_off import OnOffParameters


@dataclass(frozen=True, eq=False, repr=False)
class Component(Declared):
    """A piece of plant with flows in and out. It relates them in no way; subclasses do.

    Args:
        label: The name, unique in the system.
        inputs: The flows it takes from buses.
        outputs: The flows it gives to buses.
        on_off_parameters: Gives the whole component one state: off, all its flows are zero; on, they keep their
            minimums. A flow with parameters of its own can be on only while the component is.
        prevent_simultaneous_flows: Labels of flows of which at most one is above zero in a step.
    """

    label: str
    _: KW_ONLY
    inputs: Sequence[Flow] = ()
    outputs: Sequence[Flow] = ()
    on_off_parameters: OnOffParameters | None = None
    prevent_simultaneous_flows: Sequence[str | Flow] = ()

    def add_constraints(self, model: Any) -> None:
        """Override this to add rows of your own. It is called once per build, after all built-in rows.

        Args:
            model: The ``SystemModel``. ``model[self.label]["heat"]`` holds the variables of this component's flow
                ``heat``; add rows to ``model.linopy``. ``verify`` does not check them.
        """


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Source(Component):
    """Supply from outside the plant: a grid connection, a fuel delivery, a solar field.

    Takes ``label``, ``outputs`` and the options of ``Component``.
    """

    inputs: Sequence[Flow] = field(default=(), init=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sink(Component):
    """Use outside the plant: a demand, a sale, a cooler.

    Takes ``label``, ``inputs`` and the options of ``Component``.
    """

    outputs: Sequence[Flow] = field(default=(), init=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NamedFlows(Component):
    """A kind that takes its flows as named arguments instead of ``inputs`` and ``outputs``."""

    inputs: Sequence[Flow] = field(default=(), init=False)
    outputs: Sequence[Flow] = field(default=(), init=False)

    def _connect(self, inputs: Sequence[Flow], outputs: Sequence[Flow]) -> None:
        object.__setattr__(self, "inputs", tuple(inputs))
        object.__setattr__(self, "outputs", tuple(outputs))
