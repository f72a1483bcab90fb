"""The errors and the warning that flowsys raises."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class FlowSysError(Exception):
    """The base of every error that flowsys raises.

    Attributes:
        results: From ``solve_rolling``, the results of the windows before the one that failed; otherwise None.
        window: From ``solve_rolling``, the start and end of the window that failed; otherwise None.
    """

    results: Any = None
    window: Any = None


class ModelError(FlowSysError, ValueError):
    """A bad declaration, argument or file.

    Attributes:
        problems: One sentence for each thing that is wrong.
    """

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        shown = [f"- {problem}" for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if hidden := len(self.problems) - len(shown):
            shown.append(f"- and {hidden} more, listed in this error's `problems`")
        return "\n".join([f"{len(self.problems)} problems:", *shown])


class InfeasibleError(FlowSysError):
    """No schedule meets every rule."""


class UnboundedError(FlowSysError):
    """The objective can be lowered without limit."""


class NoSolutionError(FlowSysError):
    """The solve ended without a schedule that passes ``verify``; one may still exist."""


class FlowSysWarning(UserWarning):
    """A declaration that is valid but probably not what was meant."""


_MOST_PROBLEMS_SHOWN = 50
