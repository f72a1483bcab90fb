"""How long the windows are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowsys.solving.problem import Problem

# A window is quickest per step at about this many integers, as long as it still sees a daily cycle whole.
_INTEGERS_PER_WINDOW = 720
_LEAST_HOURS, _MOST_HOURS, _LOOKAHEAD_HOURS = 24, 96, 12
_MOST_MEMORY = 2


@dataclass(frozen=True)
class Layout:
    """The steps in all, those that a window keeps, and those that it looks at beyond."""

    steps: int
    kept: int
    lookahead: int

    @classmethod
    def choose(cls, problem: Problem, hours: np.ndarray) -> Layout:
        steps, per_hour = len(hours), len(hours) / hours.sum()
        by_size = _INTEGERS_PER_WINDOW * steps / max(problem.integer.sum(), 1)
        kept = max(np.clip(by_size, _LEAST_HOURS * per_hour, _MOST_HOURS * per_hour), 12)
        # A window must see what its last decisions commit it to, such as a long minimum time.
        first, last = problem.row_span
        spans = (last - first)[last >= 0]
        memory = spans[spans <= min(_MOST_MEMORY * kept, steps / 3)].max(initial=0)
        # A short horizon is still cut in two, so that asking for windows gives windows.
        kept = int(np.ceil(min(max(kept, memory), steps / 2) - 1e-9))
        return cls(steps, kept, int(min(max(_LOOKAHEAD_HOURS * per_hour, memory, 3), kept)))

    def long_rows(self, problem: Problem) -> np.ndarray:
        """The rows that no window holds whole: totals, and the longest minimum times."""
        first, last = problem.row_span
        return (last >= 0) & (last - first >= self.kept + self.lookahead)
