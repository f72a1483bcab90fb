"""Chooses a strategy, and repeats it until the lazy rules hold."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import linopy
import numpy as np

from flowsys.errors import NoSolutionError, UnboundedError
from flowsys.inputs.horizon import Horizon
from flowsys.solving.answer import Answer
from flowsys.solving.control import Control
from flowsys.solving.direct import solve_directly
from flowsys.solving.dispatch import LazyRule
from flowsys.solving.external import solve_externally
from flowsys.solving.program import Program
from flowsys.solving.search import Search
from flowsys.solving.windows import solve_by_windows, windows_pay

# Rounds in which only the offending steps get binaries, while rounds are cheap.
_CAUTIOUS_ROUNDS = 3


def optimise(
    model: linopy.Model, horizon: Horizon, rules: Sequence[LazyRule], balance: str, control: Control
) -> Answer:
    """Solve ``model``; ``balance`` names the constraint whose duals are prices."""
    search = Search(Program(model, horizon.index), rules, control)
    is_costly = bool(search.program.problem.integer.any())
    strategy = "direct"
    for round_number in itertools.count():
        if control.must_stop:
            break
        try:
            strategy = _run_strategy(search, horizon.hours, look_ahead=is_costly and round_number == 0)
        except UnboundedError:
            # The loop that earns may be one that a lazy rule forbids.
            if not _enforce(rules, None, at_all_steps=True):
                raise
        else:
            if search.is_closed or search.breach is None or control.must_stop:
                break
            if not _enforce(rules, search.breach, at_all_steps=is_costly or round_number >= _CAUTIOUS_ROUNDS):
                break
        search.program, search.breach = Program(model, horizon.index), None
    return _answer(search, balance, strategy, len(horizon.hours))


def _run_strategy(search: Search, hours: np.ndarray, look_ahead: bool) -> str:
    control, problem = search.control, search.program.problem
    if control.solver != "highs":
        solve_externally(search)
        return "direct"
    if not problem.integer.any():
        search.solve_relaxation()
        return "direct"
    if control.strategy == "windows" or (control.strategy == "auto" and windows_pay(problem, hours)):
        solve_by_windows(search, hours)
        return "windows"
    if look_ahead and any(rule.is_at_risk for rule in search.rules):
        # A breach that pays in the relaxation will pay in the MILP too, and is far cheaper to find here.
        search.solve_relaxation()
    if not search.is_over:
        solve_directly(search)
    return "direct"


def _enforce(rules: Sequence[LazyRule], values: np.ndarray | None, at_all_steps: bool) -> bool:
    return sum(rule.enforce(values, at_all_steps) for rule in rules) > 0


def _answer(search: Search, balance: str, strategy: str, steps: int) -> Answer:
    best, control = search.best, search.control
    if best is None:
        raise NoSolutionError(control.explain_stop())
    status = "feasible"
    if search.is_closed:
        status = "optimal"
    elif control.must_stop:
        status = "interrupted" if control.interruptions else "time_limit"
    control.begin("pricing")
    program = best.program
    duals = best.dispatch.duals(program.rows_of(balance)) if best.dispatch else None
    return Answer(
        program.by_label(best.values),
        None if duals is None else program.duals_by_label(duals),
        status,
        best.objective,
        min(search.bound, best.objective),
        strategy,
        steps,
    )
