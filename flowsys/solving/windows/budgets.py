"""Soft rows that keep a window from spending what the rest of the horizon needs of a total."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from flowsys.solving.problem import NO_STEP, Part, Problem

# Leaving the plan for a total costs this share of its price on top, which settles ties toward the plan.
_SURCHARGE, _STRICT_SURCHARGE = 0.1, 100.0
# The relaxation hardly values a start, since it can run a unit partly on; yet a unit left without any is lost for
# months. So each unit taken from the last half of what the plan needs later costs this share of the window's costs.
_PRICE_OF_RESERVE = 0.2


def with_budgets(part: Part, is_long: np.ndarray, duals: np.ndarray, plan: np.ndarray, is_strict: bool) -> Problem:
    """``part`` with its long rows held near the plan. The arrays are those of the whole problem."""
    problem = part.problem
    rows = np.flatnonzero(part.reaches_out & is_long[part.rows])
    if not len(rows):
        return problem
    duals, lower, upper = duals[part.rows[rows]], part.planned_lower[rows], part.planned_upper[rows]
    largest_factor = abs(problem.matrix[rows]).max(axis=1).toarray().ravel()
    typical = np.abs(problem.cost).mean() / largest_factor
    near_plan = (
        rows,
        # A total that binds in the plan is steered toward it from both sides.
        np.where((duals < 0) & (upper < np.inf), upper, lower),
        np.where((duals > 0) & (lower > -np.inf), lower, upper),
        (_STRICT_SURCHARGE if is_strict else _SURCHARGE) * np.maximum(np.abs(duals), 0.01 * typical),
    )
    halfway = (upper + problem.row_upper[rows]) / 2
    capped = (lower == -np.inf) & (halfway < np.inf)
    reserve_price = _PRICE_OF_RESERVE * np.abs(problem.cost) @ np.abs(plan[part.columns]) / largest_factor
    reserves = rows[capped], lower[capped], halfway[capped], reserve_price[capped]
    return _with_soft_rows(problem, *map(np.concatenate, zip(near_plan, reserves, strict=True)))


def _with_soft_rows(
    problem: Problem, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray, price: np.ndarray
) -> Problem:
    """Repeat ``rows`` with other limits, which may be missed at ``price`` per unit."""
    unit, slacks = scipy.sparse.eye_array(len(rows)), (0, 2 * len(rows))
    return Problem(
        scipy.sparse.block_array([[problem.matrix, None, None], [problem.matrix[rows], unit, -unit]], format="csr"),
        np.concatenate([problem.row_lower, lower]),
        np.concatenate([problem.row_upper, upper]),
        np.concatenate([problem.cost, price, price]),
        np.pad(problem.lower, slacks),
        np.pad(problem.upper, slacks, constant_values=np.inf),
        np.pad(problem.integer, slacks),
        np.pad(problem.step, slacks, constant_values=NO_STEP),
    )
