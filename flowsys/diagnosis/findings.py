"""What is known so far about a conflict."""

from __future__ import annotations

from dataclasses import dataclass, field

from flowsys.diagnosis.peaks import Peak
from flowsys.diagnosis.stretch import Stretch
from flowsys.errors import Cause, Imbalance


@dataclass
class Findings:
    """Filled in step by step, so that a diagnosis that is cut short keeps what it has.

    Attributes:
        is_least: Whether no smaller imbalances would do.
        is_beyond_buses: Whether it is shown that no imbalance at all would do.
        has_more_causes: Whether the search for causes ended because there were enough.
        shortcoming: Why the diagnosis is incomplete, or None.
    """

    peak: Peak | None = None
    period: Stretch | None = None
    examined: Stretch | None = None
    imbalances: list[Imbalance] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    is_least: bool = True
    is_beyond_buses: bool = False
    has_more_causes: bool = False
    shortcoming: str | None = None
