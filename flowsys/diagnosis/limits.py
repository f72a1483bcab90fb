"""How far a limit on a total or a final level has to move."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
import scipy.sparse

from flowsys.diagnosis.budget import Budget
from flowsys.diagnosis.edits import Edits
from flowsys.diagnosis.rules import Rule
from flowsys.diagnosis.stretch import Stretch, cut_out, solve, with_slacks
from flowsys.diagnosis.trial import Trial
from flowsys.inputs.plant import Plant


def sufficient_value(plant: Plant, edits: Edits, rule: Rule, scope: Stretch, budget: Budget) -> float | None:
    """The value nearest to the declared one with which the scope was found to have a schedule."""
    is_level = rule.argument.endswith("_final_charge_state")
    if not (rule.family or is_level):
        return None
    is_minimum = "min" in rule.argument
    trial = Trial(plant, edits, [rule] if is_level else [])
    problem = trial.problem
    if is_level:
        # The limit is a bound of the level, and has to become a row to take a slack.
        columns = trial.final_level_columns(rule.element)
        rows, count = len(problem.row_lower) + np.arange(len(columns)), len(columns)
        picks = scipy.sparse.csr_array((np.ones(count), (np.arange(count), columns)), (count, len(problem.cost)))
        problem = dataclasses.replace(
            problem,
            matrix=scipy.sparse.vstack([problem.matrix, picks], format="csr"),
            row_lower=np.append(problem.row_lower, np.full(count, rule.value if is_minimum else -np.inf)),
            row_upper=np.append(problem.row_upper, np.full(count, np.inf if is_minimum else rule.value)),
        )
    else:
        rows = trial.rows(f"{rule.family}|{rule.argument}", rule.element)
    part, sign = cut_out(problem, scope), 1.0 if is_minimum else -1.0
    entries = scipy.sparse.csr_array(sign * np.isin(part.rows, rows)[:, None])
    _, values = solve(with_slacks(part.problem, entries, np.ones(1)), budget, share=0.3)
    return None if values is None else _rounded_outward(rule.value - sign * values[-1], is_minimum)


def _rounded_outward(value: float, is_minimum: bool) -> float:
    """To five digits, toward the side on which the schedule stays valid."""
    if abs(value) < 1e-7:
        return 0.0
    digits = 4 - math.floor(math.log10(abs(value)))
    scaled = round(value * 10**digits, 4)
    return round((math.floor(scaled) if is_minimum else math.ceil(scaled)) / 10**digits, max(digits, 0))
