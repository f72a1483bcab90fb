"""Finds a short stretch of steps that has no schedule, so that a long horizon need not be solved again."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowsys.diagnosis.budget import Budget
from flowsys.diagnosis.peaks import firm_rates
from flowsys.diagnosis.stretch import Stretch, has_schedule
from flowsys.inputs.plant import Plant
from flowsys.solving.problem import Problem

# HiGHS usually finds a schedule for a stretch of this many columns within a second.
_HANDY_COLUMNS = 6_000
_LEAST_HANDY_STEPS = 48
# Of the whole time limit: the search ends here, so that some is left to name the rules.
_SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Site:
    """Where a conflict lies.

    Attributes:
        core: A stretch that has no schedule. It is empty if the conflict is among sizes or other values of no step.
        scope: The core with its surroundings, on which a cure has to hold.
        is_handy: Whether the scope is small enough to be solved many times.
        is_linear: Whether the core is known to have no schedule even with fractional on/off states.
    """

    core: Stretch
    scope: Stretch
    is_handy: bool
    is_linear: bool = False


def locate(plant: Plant, problem: Problem, budget: Budget, known: Stretch | None) -> Site:
    """``problem`` must be infeasible; ``known`` is a stretch that is already shown to be."""
    steps = len(plant.horizon.hours)
    whole, handy = Stretch(0, steps), max(_LEAST_HANDY_STEPS, _HANDY_COLUMNS * steps // len(problem.cost))
    is_short = steps <= 2 * handy
    found, is_linear = known, False
    if found is None and not is_short:
        first, last = problem.row_span
        if (last - first >= steps // 2).any():
            is_linear = has_schedule(problem, whole, budget, share=0.3, relaxed=True) is False
        found = _search(plant, problem, budget, handy // 2, is_linear)
        if found is None:
            return Site(whole, whole, is_handy=False, is_linear=is_linear)
    core = known or _narrowed(problem, found or whole, budget)
    scope = whole if is_short else core.widened(max(handy // 2, core.length // 2), steps)
    return Site(core, scope, is_handy=scope.length <= 4 * handy)


def _search(plant: Plant, problem: Problem, budget: Budget, width: int, is_linear: bool) -> Stretch | None:
    steps = len(plant.horizon.hours)
    while width < steps:
        for stretch in _stretches(plant, width):
            if budget.elapsed > _SEARCH_SHARE * budget.time_limit:
                return None
            if has_schedule(problem, stretch, budget, share=0.1, relaxed=is_linear) is False:
                return stretch
        # With a total that fails by itself, wider stretches would only use up the time.
        width = steps if is_linear else 4 * width
    return None


def _stretches(plant: Plant, width: int) -> Iterator[Stretch]:
    """Overlapping stretches that cover the horizon, after those around the extremes of demand."""
    steps = len(plant.horizon.hours)
    extremes: list[int] = []
    for rates in firm_rates(plant).values():
        jumps = np.abs(np.diff(rates, prepend=rates[:, :1]))
        extremes += [int(each.max(axis=0).argmax()) for each in (rates, -rates, jumps)]
    for step in dict.fromkeys([0, steps - 1, *extremes]):
        yield Stretch(step, step + 1).widened(width // 2, steps)
    for begin in range(0, steps - width // 4, width - width // 4):
        yield Stretch(begin, min(begin + width, steps))


def _narrowed(problem: Problem, stretch: Stretch, budget: Budget) -> Stretch:
    """The earliest end, then the latest beginning, with which there is still no schedule."""
    deadline = budget.elapsed + 0.2 * budget.remaining

    def fails(begin: int, end: int) -> bool:
        return budget.elapsed < deadline and has_schedule(problem, Stretch(begin, end), budget, share=0.05) is False

    end = stretch.begin + bisect.bisect_left(range(*stretch), True, key=lambda end: fails(stretch.begin, end))
    later = range(stretch.begin + 1, end)
    return Stretch(stretch.begin + bisect.bisect_left(later, True, key=lambda begin: not fails(begin, end)), end)
