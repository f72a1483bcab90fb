"""The LP that is left once the integers are fixed: it cleans a schedule, keeps the lazy rules and gives prices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from flowsys.solving.control import Control
from flowsys.solving.highs import Ending, Highs
from flowsys.solving.problem import Part
from flowsys.solving.program import Program

_MOST_REPAIRS = 30
# Extra demand well above HiGHS's tolerance of 1e-7, and too small to reach the next corner of the cost curve.
_NUDGE = 1e-5


class LazyRule(Protocol):
    """A rule that needs binaries, which are left out of the model until a solution breaks it."""

    is_at_risk: bool

    def repair(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    def enforce(self, values: np.ndarray | None, at_all_steps: bool) -> bool: ...


class Dispatch:
    """The continuous columns of ``part``, with all others at ``values``.

    Attributes:
        values: The best solution that keeps the lazy rules, by column of the whole program; None if there is none.
        breach: By label, the solution before its repair, if that repair cost something or failed.
        loss: What the repair cost; infinite if it failed.
    """

    def __init__(self, program: Program, part: Part, values: np.ndarray, control: Control) -> None:
        self._program, self._part, self._fixed = program, part, values
        self.highs = Highs(part.problem.relaxed(), control)
        self.values: np.ndarray | None = None
        self.breach: np.ndarray | None = None
        self.loss = 0.0

    def solve(self, is_cleanup: bool) -> Ending:
        """A cleanup finishes a schedule that was found in time, so neither the limit nor one Ctrl-C stops it."""
        return self.highs.run(seconds=np.inf, patience=1) if is_cleanup else self.highs.run()

    def duals(self, balance_rows: np.ndarray) -> np.ndarray | None:
        """The duals by row of the whole program, those of ``balance_rows`` for one more unit of demand.

        At a corner of the cost curve (a unit at full load, a bus without flow) any dual between the two slopes is
        valid. A tiny extra demand on each balance picks the slope for one more. Where no more can be had it is the
        slope for one less, and NaN where the demand can move neither way.
        """
        highs, native = self.highs, self.highs.native
        if not len(self._part.rows):
            return self.duals_as_solved()
        rows = np.flatnonzero(np.isin(self._part.rows, balance_rows)).astype(np.int32)
        count, cost = len(rows), self._part.problem.cost
        extra, zeros = np.arange(len(cost), len(cost) + count, dtype=np.int32), np.zeros(count)
        reward = 1e3 * max(np.abs(cost).max(), np.abs(highs.duals).max(), 1.0)
        native.addCols(count, zeros, zeros, zeros, count, extra - len(cost), rows, zeros - 1)
        moved = zeros
        for direction in (1, -1, 0):
            tried = np.where(moved == 0, direction * _NUDGE, moved)
            highs.set_bounds(extra, np.minimum(tried, 0), np.maximum(tried, 0))
            native.changeColsCost(count, extra, -reward * np.sign(tried))
            if highs.run(seconds=np.inf, patience=1) is not Ending.OPTIMAL or (values := highs.values) is None:
                return None
            moved = np.where(np.abs(values[extra]) > 0.999 * _NUDGE, tried, 0.0)
            if moved.all():
                break
        duals = self.duals_as_solved()
        duals[self._part.rows[rows[moved == 0]]] = np.nan
        return duals

    def duals_as_solved(self) -> np.ndarray:
        duals = np.zeros(len(self._program.row_labels))
        duals[self._part.rows] = self.highs.duals
        return duals

    def current(self) -> np.ndarray | None:
        own, problem = self.highs.values, self._part.problem
        return None if own is None else self._part.merged(self._fixed, np.clip(own, problem.lower, problem.upper))

    def repair(self, rules: Sequence[LazyRule]) -> None:
        """Hold each broken step on one side of its rule and solve again, which is enough unless the breach paid."""
        program, part = self._program, self._part
        first = values = self.current()
        if first is None:
            return
        touched = np.empty(0, dtype=int)
        for _ in range(_MOST_REPAIRS):
            if values is None:
                break
            by_label = program.by_label(values)
            labels, settings = (np.concatenate(each) for each in zip(*(r.repair(by_label) for r in rules), strict=True))
            columns, unique = np.unique(program.columns_of(labels), return_index=True)
            own = np.isin(columns, part.columns)
            if not own.any():
                self.values = values
                break
            columns, settings = np.searchsorted(part.columns, columns[own]), settings[unique][own]
            if np.any(
                (settings < part.problem.lower[columns] - 1e-9) | (settings > part.problem.upper[columns] + 1e-9)
            ):
                break
            touched = np.union1d(touched, columns)
            self.highs.set_bounds(columns, settings, settings)
            values = self.current() if self.highs.run(seconds=np.inf, patience=1) is Ending.OPTIMAL else None
            if values is not None:
                values[part.columns[columns]] = settings

        before = program.problem.objective(first)
        self.loss = np.inf if self.values is None else program.problem.objective(self.values) - before
        if self.loss > 1e-9 * max(abs(before), 1):
            self.breach = program.by_label(first)
        else:
            # The sides were chosen freely, so they must not show in the prices.
            self.highs.set_bounds(touched, part.problem.lower[touched], part.problem.upper[touched])
