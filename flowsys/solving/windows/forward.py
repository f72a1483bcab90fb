"""Builds a schedule window by window, steered by the relaxation of what lies ahead."""

from __future__ import annotations

import dataclasses

import numpy as np

from flowsys.solving.highs import Ending, Highs
from flowsys.solving.problem import NO_STEP, Part
from flowsys.solving.search import Relaxation, Search, raise_if_hopeless
from flowsys.solving.windows.budgets import with_budgets
from flowsys.solving.windows.layout import Layout
from flowsys.solving.windows.searcher import WindowSearcher

_REPLANS = 4


class ForwardPass:
    """Rows that reach past a window enter its objective at their duals, which prices what it leaves behind."""

    def __init__(self, search: Search, relaxation: Relaxation, layout: Layout) -> None:
        self._search, self._control, self._layout = search, search.control, layout
        self._problem = problem = search.program.problem
        self._values, self._duals = relaxation.values.copy(), relaxation.duals
        self._gap_per_step = self._control.allowed_gap(relaxation.objective) / layout.steps
        self._long = layout.long_rows(problem)
        first, last = problem.row_span
        self._is_total = self._long & (last - first >= layout.steps / 2)
        in_windows = problem.columns_held_by(~self._long)
        # Sizes are decided before the first window. Columns that only totals hold, such as a CVaR's, stay open.
        self._sizes = (problem.step == NO_STEP) & in_windows
        self._searcher = WindowSearcher(search.control)

    def run(self) -> np.ndarray | None:
        """A value for every column, or None if only the direct solve can tell whether there is a schedule."""
        layout, control = self._layout, self._control
        self._decide_investments()
        borders = [*range(0, layout.steps, layout.kept), layout.steps]
        control.begin("windows", total=len(borders) - 1)
        between_plans = max(len(borders) // _REPLANS, 2)
        for number in range(len(borders) - 1):
            is_drifting = self._is_total.any() and number > 0 and number % between_plans == 0
            if not self._advance(borders, number, replan=is_drifting and not control.must_stop):
                return None
            control.done += 1
        return self._values

    def _advance(self, borders: list[int], number: int, replan: bool) -> bool:
        """Decide window ``number``. Without a solution, step back and widen, twice as far each time."""
        end = min(borders[number + 1] + self._layout.lookahead, self._layout.steps)
        is_sound = not replan or self._replan(borders[number])
        if is_sound and self._solve(borders[number], end, is_retry=False):
            return True
        back = 1
        while not self._searcher.is_out_of_time():
            begin = borders[max(number - back, 0)]
            self._raise_if_infeasible_alone(begin, end)
            if self._long.any():
                is_sound = self._replan(begin)
            if is_sound and self._solve(begin, end, is_retry=True):
                return True
            if begin == 0:
                break
            back *= 2
        return False

    def _solve(self, begin: int, end: int, is_retry: bool) -> bool:
        if self._searcher.is_out_of_time():
            return False
        part = self._window(begin, end, may_resize=is_retry)
        problem = with_budgets(part, self._long, self._duals, self._values, is_strict=is_retry)
        seconds = self._control.remaining * min(self._layout.kept / (self._layout.steps - begin), 1)
        values = self._searcher.search(problem, self._gap_per_step * (end - begin), seconds)
        if values is not None:
            self._values = part.merged(self._values, problem.rounded(values))
        return values is not None

    def _window(self, begin: int, end: int, may_resize: bool) -> Part:
        problem = self._problem
        columns, rows = problem.columns_in(begin, end), problem.rows_touching(begin, end)
        if may_resize and self._sizes.any():
            columns, rows = columns | self._sizes, problem.rows_touching(0, end) | (problem.row_span[1] == NO_STEP)
        undecided = (problem.step >= end) | ((problem.step == NO_STEP) & ~self._sizes)
        part = problem.cut(columns, rows, self._values, undecided)
        own = part.problem
        own.cost = own.cost - own.matrix.T @ np.where(part.reaches_out, self._duals[part.rows], 0.0)
        # A size may grow to make the window feasible, but the windows ahead count on all of it.
        is_size = self._sizes[part.columns]
        own.cost = np.where(is_size, np.abs(problem.cost[part.columns]) + 1e-6, own.cost)
        own.lower = np.where(is_size & (begin > 0), self._values[part.columns], own.lower)
        return part

    def _replan(self, begin: int, sizes_too: bool = False) -> bool:
        """Solve the relaxation from ``begin`` on, with the past as decided. False if that leaves no way."""
        problem = self._problem
        columns = (problem.step >= begin) | (
            (problem.step == NO_STEP) & ~(self._sizes & (problem.integer | (not sizes_too)))
        )
        part = problem.cut(columns, np.ones(len(problem.row_lower), dtype=bool), self._values)
        highs = Highs(part.problem.relaxed(), self._control)
        ending = highs.run()
        if ending is Ending.OPTIMAL and (values := highs.values) is not None:
            self._values, self._duals = part.merged(self._values, values), np.zeros_like(self._duals)
            self._duals[part.rows] = highs.duals
        return ending is not Ending.INFEASIBLE

    def _decide_investments(self) -> None:
        """Make the yes-or-no decisions about sizes with everything else relaxed, which is a bound as well."""
        problem, control = self._problem, self._control
        decisions = problem.integer & (problem.step == NO_STEP)
        if np.abs(self._values - np.round(self._values))[decisions].max(initial=0) <= 1e-6:
            self._values[decisions] = np.round(self._values[decisions])
            return
        highs = Highs(dataclasses.replace(problem, integer=decisions), control, mip_rel_gap=control.mip_gap / 4)
        raise_if_hopeless(highs.run(seconds=control.remaining / 2))
        self._search.raise_bound(highs.bound)
        found = highs.values
        self._values[decisions] = (
            np.ceil(self._values[decisions] - 1e-6) if found is None else np.round(found[decisions])
        )
        self._replan(0, sizes_too=True)

    def _raise_if_infeasible_alone(self, begin: int, end: int) -> None:
        """Steps that have no solution whatever happens before and after prove the whole model infeasible."""
        problem = self._problem
        columns = problem.columns_in(begin, end) | (problem.step == NO_STEP)
        rows = problem.rows_touching(begin, end) | (problem.row_span[1] == NO_STEP)
        alone = problem.cut(columns, rows, self._values, undecided=~columns).problem
        highs = Highs(dataclasses.replace(alone, cost=np.zeros_like(alone.cost)), self._control, mip_max_nodes=1000)
        raise_if_hopeless(highs.run())
