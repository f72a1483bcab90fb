"""Rechecks a solution against the declaration with plain numpy. It shares no code with the model's rows."""

from flowsys.verification.audit import Violation
from flowsys.verification.checks import find_violations

__all__ = ["Violation", "find_violations"]
