"""The rules that span components: buses, reserves and investments."""

from __future__ import annotations

import numpy as np

from flowsys.verification.audit import Audit


def check_buses(audit: Audit) -> None:
    plant = audit.plant
    sides = {(label, is_input): np.zeros(plant.horizon.shape) for label in plant.buses for is_input in (True, False)}
    for flow in plant.flows.values():
        sides[flow.bus, flow.is_input] += audit.rate(flow.label)
    for label, bus in plant.buses.items():
        shortage, excess = audit.read("shortage", label), audit.read("excess", label)
        audit.equal(label, "balance", sides[label, False] + shortage, sides[label, True] + excess)
        audit.at_least(label, "balance", np.minimum(shortage, excess), 0.0)
        if bus.penalty is None:
            audit.at_most(label, "balance", shortage + excess, 0.0)


def check_reserves(audit: Audit) -> None:
    for direction in ("up", "down"):
        reserves = [each for each in audit.plant.reserves.values() if each.direction == direction]
        for label in audit.plant.flows if audit.plant.reserves else ():
            audit.at_least(label, f"reserve_{direction}", audit.headroom(direction, label), 0.0)
        for reserve in reserves:
            audit.at_least(reserve.label, "requirement", audit.read("provided", reserve.label), reserve.requirement)
        # Headroom can be split among the reserves exactly if every group of them has enough (Hall's theorem).
        for group in _overlapping_groups([set(each.flows) for each in reserves]):
            members = [reserves[number] for number in group]
            held = sum(audit.headroom(direction, label) for label in {f for each in members for f in each.flows})
            claimed = sum(np.maximum(audit.read("provided", each.label), each.requirement) for each in members)
            audit.at_least(" and ".join(each.label for each in members), "requirement", held, claimed)


def _overlapping_groups(sets: list[set[str]]) -> list[tuple[int, ...]]:
    """The groups that can be short: connected through shared members, and holding every set within their union."""
    unions = frontier = {frozenset(each) for each in sets}
    while frontier:
        frontier = {union | each for union in frontier for each in sets if union & each} - unions
        unions = unions | frontier
    return sorted(tuple(number for number, each in enumerate(sets) if each <= union) for union in unions)


def check_investments(audit: Audit) -> None:
    for label, investment in audit.plant.investments.items():
        size, invested = audit.read("invested_size", label), bool(audit.read("invested", label) > 0.5)
        audit.record(label, "mandatory", np.array(investment.mandatory and not invested))
        audit.at_least(label, "minimum_size", size, investment.minimum if invested else 0.0)
        audit.at_most(label, "maximum_size", size, investment.maximum if invested else 0.0)
