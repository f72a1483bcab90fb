"""A lower bound from blocks of time that are solved on their own."""

from __future__ import annotations

import numpy as np

from flowsys.solving.control import Control
from flowsys.solving.highs import LEAN_OPTIONS, Ending, Highs
from flowsys.solving.problem import NO_STEP, Problem
from flowsys.solving.search import Relaxation


class BlockBound:
    """The Lagrangian relaxation of all rows that cross a border between blocks, at the duals of the LP.

    Each block has its own copy of the columns without a step, and the copies' costs add up to the true cost. With
    integrality dropped, the LP's optimum solves every block. So the LP bound plus whatever integrality adds in any
    disjoint blocks is a bound, and blocks can be solved in any order, in part, or not at all.
    """

    def __init__(self, problem: Problem, relaxation: Relaxation, steps: int, control: Control) -> None:
        self._problem, self._relaxation, self._steps, self._control = problem, relaxation, steps, control
        self._reduced_cost = problem.cost - problem.matrix.T @ relaxation.duals
        self._timeless_rows = problem.row_span[1] == NO_STEP

    def gap_by_step(self, values: np.ndarray) -> np.ndarray:
        """Where a schedule loses against the LP. By complementary slackness no entry is negative."""
        problem, relaxation = self._problem, self._relaxation
        by_column = self._reduced_cost * (values - relaxation.values)
        by_row = relaxation.duals * (problem.matrix @ values - relaxation.binding)
        first, last = problem.row_span
        local = (last >= 0) & (last - first < self._steps / 2)
        gap = np.bincount(problem.step + 1, by_column, self._steps + 1)[1:]
        gap += np.bincount(last[local], by_row[local], self._steps)
        return np.maximum(gap, 0)

    def gain(self, begin: int, end: int, schedule: np.ndarray, gap: float, nodes: int, wanted: float) -> float:
        """What integrality provably adds to the LP bound in these steps. The search stops at ``wanted``."""
        problem, relaxation = self._problem, self._relaxation
        columns = problem.columns_in(begin, end) | (problem.step == NO_STEP)
        part = problem.cut(columns, problem.rows_within(begin, end) | self._timeless_rows, relaxation.values)
        block, share = part.problem, (end - begin) / self._steps
        if not block.integer.any():
            return 0.0
        duals = relaxation.duals[part.rows] * np.where(self._timeless_rows[part.rows], share, 1.0)
        reduced = self._reduced_cost[part.columns] * np.where(block.step == NO_STEP, share, 1.0)
        block.cost = reduced + block.matrix.T @ duals
        block.cost[np.abs(block.cost) < 1e-11] = 0.0
        # Less the block's part of the LP bound, so that the objective is the gain itself.
        block.offset = -float(reduced @ relaxation.values[part.columns] + duals @ relaxation.binding[part.rows])
        options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": gap, "mip_max_nodes": nodes}
        highs = Highs(block, self._control, **options, **LEAN_OPTIONS)
        highs.start_from(schedule[part.columns])
        ending = highs.run(watch=lambda _, bound: bound >= wanted)
        return max(highs.bound, 0.0) if ending in (Ending.OPTIMAL, Ending.STOPPED) else 0.0
