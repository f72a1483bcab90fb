"""Adds up every effect again from the schedule, and compares totals, limits and the objective."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowsys.inputs.plant import Amounts
from flowsys.verification.audit import HOURS_TOLERANCE, Audit
from flowsys.verification.runs import hours_before_step


def check_effects(audit: Audit) -> None:
    plant, (scenarios, steps) = audit.plant, audit.plant.horizon.shape
    per_step = {label: np.zeros((scenarios, steps)) for label in plant.effects}
    by_component = {label: np.zeros((len(plant.effects), scenarios)) for label in plant.components}
    turnover = np.zeros((len(plant.effects), scenarios))
    for component, amounts, quantity, is_investment in _causes(audit):
        gained: Amounts = {}
        for number, (label, effect) in enumerate(plant.effects.items()):
            parts = [amounts[label] * quantity] if label in amounts else []
            for source in gained.keys() & effect.shares.keys():
                parts.append(
                    gained[source] * (effect.shares[source][:, :1] if is_investment else effect.shares[source])
                )
            if parts:
                gained[label] = np.asarray(sum(parts))
                by_component[component][number] += gained[label].sum(axis=1)
                turnover[number] += np.abs(gained[label]).sum(axis=1)
                per_step[label] += 0 if is_investment else gained[label]

    reported_order = audit.solution.indexes["effect"].get_indexer(list(plant.effects))
    totals = dict(zip(plant.effects, sum(by_component.values(), np.zeros_like(turnover)), strict=True))
    for number, (label, effect) in enumerate(plant.effects.items()):
        # Costs and revenues may cancel, so rounding errors go with their gross amount.
        total, scale = totals[label], turnover[number] / 100
        audit.equal(label, "total", audit.read("total", label), total, scale=scale)
        audit.equal(label, "per_timestep", audit.read("per_timestep", label), per_step[label])
        audit.at_least(label, "minimum_total", total, effect.minimum_total, plant.is_whole, scale)
        audit.at_most(label, "maximum_total", total, effect.maximum_total, plant.is_whole, scale)
        audit.at_least(label, "minimum_per_hour", per_step[label] / audit.hours, effect.minimum_per_hour)
        audit.at_most(label, "maximum_per_hour", per_step[label] / audit.hours, effect.maximum_per_hour)
        for component, own in by_component.items():
            reported = audit.read("contribution", component)[reported_order[number]]
            audit.equal(component, f"contribution to {label}", reported, own[number], scale=scale)
    _check_objective(audit, totals[plant.objective], turnover.max() / 100)


def _causes(audit: Audit) -> Iterator[tuple[str, Amounts, Any, bool]]:
    """Every (component, amounts per unit, quantity, whether it is an investment) that adds to an effect."""
    plant, hours = audit.plant, audit.hours
    for flow in plant.flows.values():
        if flow.effects:
            yield flow.component, flow.effects, audit.rate(flow.label) * hours, False
    for label, unit in plant.units.items():
        starts = audit.starts(label)
        yield unit.component, unit.effects_per_switch_on, starts, False
        yield unit.component, unit.effects_per_switch_off, audit.stops(label), False
        yield unit.component, unit.effects_per_running_hour, audit.is_on(label) * hours, False
        if unit.maintenance:
            yield unit.component, unit.maintenance.effects, (audit.read("in_maintenance", label) > 0.5) * hours, False
        for least_hours, amounts in reversed(unit.start_effects_by_off_hours):
            qualifies = hours_before_step(audit, unit) >= least_hours - HOURS_TOLERANCE
            yield unit.component, amounts, starts & qualifies, False
            starts = starts & ~qualifies
    for label, investment in plant.investments.items():
        yield investment.component, investment.effects, audit.read("invested", label) > 0.5, True
        yield investment.component, investment.effects_per_size, audit.read("invested_size", label), True


def _check_objective(audit: Audit, total: np.ndarray, scale: float) -> None:
    plant, weights = audit.plant, audit.plant.horizon.weights
    outcome = total
    for label, bus in plant.buses.items():
        imbalance = audit.read("shortage", label) + audit.read("excess", label)
        penalty = (imbalance * (0.0 if bus.penalty is None else bus.penalty)) @ audit.hours
        audit.equal(label, "penalty", audit.read("penalty", label), penalty)
        outcome = outcome + penalty
    worst_first = np.argsort(-outcome)
    tail_share = 1 - plant.cvar_level
    in_tail = np.diff(np.minimum(np.cumsum(weights[worst_first]), tail_share), prepend=0)
    risk = outcome[worst_first] @ in_tail / tail_share
    expected = (1 - plant.cvar_weight) * (outcome @ weights) + plant.cvar_weight * risk
    attributes = audit.solution.attrs
    if "objective" in attributes:
        stated = attributes["objective"] - attributes.get("own_objective_terms", 0.0)
        audit.equal(plant.objective, "objective", stated, expected, scale=scale)
