"""The duals of a schedule, taken on the side that a user means.

At a corner of the cost curve (a unit at full load, a bus without flow, a cap exactly met) any dual between the two
slopes is valid. A tiny nudge of the row picks one of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowsys.solving.control import Control
from flowsys.solving.dispatch import Dispatch, LazyRule
from flowsys.solving.highs import Ending
from flowsys.solving.search import Schedule

# Well above HiGHS's tolerance of 1e-7, and too small to reach the next corner.
_NUDGE = 1e-5
_DENSE_ROW = 2000


@dataclass(frozen=True)
class Priced:
    """The linopy constraints whose duals are reported: balances for one more, and limits for being eased."""

    balance: str
    limits: Sequence[str]


class _Unfinished(Exception):
    """An LP was interrupted or ran into numerical trouble."""


def find_duals(schedule: Schedule, priced: Priced, rules: Sequence[LazyRule], control: Control) -> np.ndarray | None:
    """The duals by row, or None. A balance that can move neither way has NaN."""
    program, dispatch = schedule.program, schedule.dispatch
    if dispatch is None:
        return None
    balances = program.rows_of(priced.balance)
    limits = np.concatenate([program.rows_of(name) for name in priced.limits])
    try:
        eased = _ease(dispatch, limits)
        duals, direction = _nudge(dispatch, balances)
        if (other := _with_ties_reversed(schedule, rules, control)) is not None:
            # One more is had on the cheaper side, and one less saves on the dearer side.
            theirs, their_direction = _nudge(other, balances)
            is_better = (their_direction == direction) & (direction * theirs < direction * duals)
            duals = np.where(is_better | (np.isnan(duals) | (their_direction > 0) & (direction <= 0)), theirs, duals)
    except _Unfinished:
        return None
    duals[limits] = eased
    return duals


def _run(dispatch: Dispatch) -> np.ndarray:
    if dispatch.solve(is_cleanup=True) is not Ending.OPTIMAL or (values := dispatch.highs.values) is None:
        raise _Unfinished
    return values


def _ease(dispatch: Dispatch, limits: np.ndarray) -> np.ndarray:
    part, native = dispatch.part, dispatch.highs.native
    rows = np.flatnonzero(np.isin(part.rows, limits)).astype(np.int32)
    if not len(rows):
        return np.zeros(len(limits))
    lower, upper = part.problem.row_lower[rows], part.problem.row_upper[rows]
    native.changeRowsBounds(len(rows), rows, lower - _NUDGE, upper + _NUDGE)  # type: ignore[attr-defined]
    _run(dispatch)
    duals = dispatch.duals()[limits]
    native.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]
    return duals


def _nudge(dispatch: Dispatch, balances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The duals with a little more demand on each balance, or else a little less; and by row which it was."""
    part, highs, native = dispatch.part, dispatch.highs, dispatch.highs.native
    rows = np.flatnonzero(np.isin(part.rows, balances)).astype(np.int32)
    count, cost = len(rows), part.problem.cost
    extra, zeros = np.arange(len(cost), len(cost) + count, dtype=np.int32), np.zeros(count)
    reward = 1e3 * max(np.abs(cost).max(initial=1), np.abs(highs.duals).max(initial=1))
    native.addCols(count, zeros, zeros, zeros, count, extra - len(cost), rows, zeros - 1)
    moved = zeros
    for sign in (1, -1, 0):
        tried = np.where(moved == 0, sign * _NUDGE, moved)
        highs.set_bounds(extra, np.minimum(tried, 0), np.maximum(tried, 0))
        native.changeColsCost(count, extra, -reward * np.sign(tried))
        if sign < 1 and np.diff(part.problem.matrix.indptr).max(initial=0) > _DENSE_ROW:
            # Turning the nudges round takes many pivots, and a total makes each one slow; presolve is quicker.
            native.clearSolver()
        moved = np.where(np.abs(_run(dispatch)[extra]) > 0.999 * _NUDGE, tried, 0.0)
        if moved.all():
            break
    duals = dispatch.duals()
    direction = np.zeros_like(duals)
    direction[part.rows[rows]] = np.sign(moved)
    duals[part.rows[rows[moved == 0]]] = np.nan
    return duals, direction


def _with_ties_reversed(schedule: Schedule, rules: Sequence[LazyRule], control: Control) -> Dispatch | None:
    """The same schedule with the other value for each lazy binary that could have either, if there is one.

    Such a binary (an idle line's direction, a curve's segment at a corner) is no part of the on/off schedule.
    """
    program, problem, values = schedule.program, schedule.program.problem, schedule.values
    labels = [each.labels.values.ravel() for rule in rules for each in rule.variables.values() if each.attrs["binary"]]
    columns = program.columns_of(np.concatenate(labels)) if labels else np.empty(0, dtype=int)
    columns = columns[columns >= 0]
    if not len(columns):
        return None
    terms = problem.matrix[:, columns].tocoo()
    activity = (problem.matrix @ values)[terms.row] + terms.data * (1 - 2 * values[columns][terms.col])
    breaks = (activity < problem.row_lower[terms.row] - 1e-7) | (activity > problem.row_upper[terms.row] + 1e-7)
    ties = np.delete(columns, terms.col[breaks])
    reversed_values = values.copy()
    reversed_values[ties] = 1 - values[ties]
    if not len(ties) or not problem.is_feasible(reversed_values):
        return None
    other = Dispatch(program, ~problem.integer, reversed_values, control)
    _run(other)
    found = other.current()
    is_same = found is not None and problem.objective(found) >= schedule.objective - 1e-9 * (
        1 + abs(schedule.objective)
    )
    return other if is_same else None
