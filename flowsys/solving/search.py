"""The best schedule and the best bound of a solve, whichever method found them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowsys.errors import InfeasibleError, UnboundedError
from flowsys.solving.control import Control
from flowsys.solving.dispatch import Dispatch, LazyRule
from flowsys.solving.highs import Ending
from flowsys.solving.program import Program


@dataclass
class Schedule:
    """Values by column of ``program``. ``dispatch`` is the LP they solve, if it could be solved."""

    program: Program
    values: np.ndarray
    objective: float
    dispatch: Dispatch | None


class Search:
    """Takes candidates and bounds. Both stay valid when lazy rules get their binaries and ``program`` is replaced.

    Attributes:
        breach: By label, a solution that gained from breaking a lazy rule, if one was seen in this program.
    """

    def __init__(self, program: Program, rules: Sequence[LazyRule], control: Control) -> None:
        self.program, self.rules, self.control = program, rules, control
        self.best: Schedule | None = None
        self.bound = -np.inf
        self.breach: np.ndarray | None = None

    @property
    def is_closed(self) -> bool:
        return self.best is not None and self.best.objective - self.bound <= self.control.allowed_gap(
            self.best.objective
        )

    @property
    def is_over(self) -> bool:
        """Whether there is no point in going on with this program."""
        return self.is_closed or self.control.must_stop or self.breach is not None

    def raise_bound(self, bound: float) -> None:
        self.bound = self.control.bound = max(self.bound, bound)

    def solve_relaxation(self) -> Dispatch:
        """Solve without integrality; for an LP that is the whole solve."""
        problem = self.program.problem
        dispatch = self._dispatch(np.ones_like(problem.integer), np.zeros(len(problem.cost)))
        raise_if_hopeless(dispatch.solve(self.rules, is_cleanup=False))
        self.raise_bound(dispatch.bound)
        self.breach = dispatch.breach
        if not problem.integer.any() and dispatch.values is not None:
            self._keep(dispatch.values, dispatch if dispatch.bound > -np.inf else None)
        return dispatch

    def offer(self, candidate: np.ndarray) -> None:
        """Round the integers, solve for the rest again, and keep the outcome if it is the best so far."""
        problem = self.program.problem
        rounded = problem.rounded(candidate)
        dispatch = self._dispatch(~problem.integer, rounded)
        raise_if_unbounded(dispatch.solve(self.rules, is_cleanup=True))
        if dispatch.breach is not None:
            self.breach = dispatch.breach
        if dispatch.values is not None:
            if problem.is_feasible(dispatch.values):
                self._keep(dispatch.values, dispatch)
        elif problem.is_feasible(rounded) and not self.breaks_rules(rounded):
            self._keep(rounded, None)

    def breaks_rules(self, values: np.ndarray, only_at_risk: bool = False) -> bool:
        by_label = self.program.by_label(values)
        return any(len(rule.repair(by_label)[0]) for rule in self.rules if rule.is_at_risk or not only_at_risk)

    def _dispatch(self, columns: np.ndarray, values: np.ndarray) -> Dispatch:
        problem = self.program.problem
        part = problem.cut(columns, np.ones(len(problem.row_lower), dtype=bool), values)
        return Dispatch(self.program, part, values, self.control)

    def _keep(self, values: np.ndarray, dispatch: Dispatch | None) -> None:
        objective = self.program.problem.objective(values)
        if self.best is None or objective < self.best.objective:
            self.best = Schedule(self.program, values, objective, dispatch)
        self.control.best = self.best.objective


def raise_if_hopeless(ending: Ending) -> None:
    """For an ending that holds for the whole model."""
    if ending is Ending.INFEASIBLE:
        raise InfeasibleError("no schedule meets every rule")
    raise_if_unbounded(ending)


def raise_if_unbounded(ending: Ending) -> None:
    if ending is Ending.UNBOUNDED:
        raise UnboundedError("the objective can be lowered without limit")
