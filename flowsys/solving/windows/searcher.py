"""Solves one window after another, with as much effort as the time allows."""

from __future__ import annotations

import numpy as np

from flowsys.solving.control import Control
from flowsys.solving.highs import Ending, Highs
from flowsys.solving.neighbourhood import solve_nearby
from flowsys.solving.problem import Problem

# A schedule is worth nothing until its last window, so a stop may wait this long for a hurried end.
_LEAST_GRACE_SECONDS, _MOST_GRACE_SECONDS, _GRACE_SHARE = 3.0, 15.0, 0.25
# Neighbourhoods by hops: the fractional integers alone, their units around them, and these units for the whole window.
_NARROW, _USUAL, _WIDE = 0, 1, 8
# Late in its time a window settles for a schedule within this share of its costs, but not at once for the first,
# which may be all backup.
_FAIR, _OVERDUE_SECONDS = 0.01, 0.5


class WindowSearcher:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._stopped_at: float | None = None
        self._usual_seconds = 0.0

    def search(self, problem: Problem, gap: float, seconds: float) -> np.ndarray | None:
        """Search close to the relaxation, further if that loses more than ``gap``, and last everywhere.

        ``seconds`` is this window's even share of the time left.
        """
        control, began = self._control, self._control.elapsed
        relaxed = Highs(problem.relaxed(), control)
        if relaxed.run(seconds=np.inf, patience=1) is not Ending.OPTIMAL or (plan := relaxed.values) is None:
            return None
        floor, fair_loss = problem.objective(plan), _FAIR * np.abs(problem.cost) @ np.abs(plan)

        def is_enough(best: float) -> bool:
            overdue = control.elapsed - began - (0 if control.must_stop else 2 * seconds)
            is_fair = best - floor <= fair_loss or overdue > _OVERDUE_SECONDS
            return self.is_out_of_time() or (best < np.inf and overdue > 0 and is_fair)

        is_behind = control.must_stop or seconds < self._usual_seconds
        found: list[np.ndarray] = []
        for hops in (_NARROW, _USUAL, _WIDE)[0 if is_behind else 1 :]:
            values = solve_nearby(problem, plan, control, gap, is_enough=is_enough, hops=hops, is_urgent=True)
            found += [] if values is None else [values]
            if hops == _USUAL:
                self._usual_seconds += 0.2 * (control.elapsed - began - self._usual_seconds)
            tolerated = np.inf if control.must_stop else gap if seconds > 3 * self._usual_seconds else 5 * fair_loss
            if found and problem.objective(found[-1]) - floor <= tolerated:
                break
        if found:
            return min(found, key=problem.objective)
        highs = Highs(problem, control, mip_rel_gap=_FAIR, mip_abs_gap=gap)
        highs.run(seconds=np.inf, patience=1, watch=lambda best, _: is_enough(best))
        return highs.values

    def is_out_of_time(self) -> bool:
        control = self._control
        if not control.must_stop:
            return False
        self._stopped_at = control.elapsed if self._stopped_at is None else self._stopped_at
        grace = np.clip(_GRACE_SHARE * control.time_limit, _LEAST_GRACE_SECONDS, _MOST_GRACE_SECONDS)
        return control.interruptions > 1 or control.elapsed > self._stopped_at + grace
