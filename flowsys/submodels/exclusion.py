"""Rules against simultaneous flows."""

from __future__ import annotations

import linopy
import numpy as np

from flowsys.errors import ModelError
from flowsys.inputs.bounds import lacks_bound
from flowsys.inputs.plant import ComponentData, Plant, stack
from flowsys.submodels.family import Family
from flowsys.submodels.flow import FlowModel
from flowsys.submodels.on_off import OnOffModel

_ABOVE_ZERO = 1e-7


class ExclusionModel(Family):
    """At most one flow of a group is above zero.

    Most solutions keep this rule unasked, so it starts without rows; ``enforce`` adds binaries where one does not.
    """

    def __init__(self, model: linopy.Model, plant: Plant, flow_model: FlowModel, states: OnOffModel) -> None:
        super().__init__(model, "exclusion", plant)
        self._rate = flow_model.rate
        self._groups = {
            f"{label} {rule.argument}": rule.flows
            for label, each in plant.components.items()
            for rule in each.exclusions
        }
        self._enforced: dict[str, np.ndarray] = {}
        self._rounds = 0
        self.is_at_risk = any(each.exclusions and not _gains_nothing(each) for each in plant.components.values())
        if by_state := {name: flows for name, flows in self._groups.items() if all(map(self._is_on_if_running, flows))}:
            self._enforced = {name: np.ones(plant.horizon.shape, bool) for name in by_state}
            self._add_rows("one_on", self.grid("group", by_state), states.on.sum_of(list(by_state.values())) <= 1)

    def repair(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Labels and values that keep only the largest flow wherever several of a group run."""
        labels = [np.empty(0, dtype=int)]
        for name, flows in self._groups.items():
            rate_labels = self._rate.labels_of(flows)
            is_smaller = np.arange(len(flows)).reshape(-1, 1, 1) != values[rate_labels].argmax(axis=0)
            labels.append(rate_labels[is_smaller & self._is_broken(name, values)])
        held = np.concatenate(labels)
        return held, np.zeros(len(held))

    def enforce(self, values: np.ndarray | None, at_all_steps: bool) -> bool:
        """Add binaries where ``values`` break the rule (None: everywhere). Returns whether any were added."""
        wanted = {}
        for name, flows in self._groups.items():
            broken = np.ones(self.plant.horizon.shape, bool) if values is None else self._is_broken(name, values)
            is_bounded = (stack(self.plant.flows[label].bound for label in flows) < np.inf).all(axis=0)
            if values is not None and (broken & ~is_bounded).any():
                unbounded = (
                    self.plant.flows[label] for label in flows if self.plant.flows[label].bound.max() == np.inf
                )
                need = "running together with its opposite flow would pay and has to be ruled out"
                raise ModelError(lacks_bound(flow, need) for flow in unbounded)
            done = self._enforced.get(name, np.zeros_like(broken))
            if (new := (broken | (at_all_steps and broken.any())) & is_bounded & ~done).any():
                wanted[name], self._enforced[name] = new, new | done
        if not wanted:
            return False
        self._rounds += 1
        members = [(number, name, label) for number, name in enumerate(wanted) for label in self._groups[name]]
        groups, labels = [number for number, _, _ in members], [label for _, _, label in members]
        grid = self.grid("member", (f"{name}: {label}" for _, name, label in members))
        where = np.stack(list(wanted.values()))[groups]
        # The last flow of a group may run when no other is chosen, so a pair takes one binary.
        is_last = stack(label == self._groups[name][-1] for _, name, label in members) > 0
        chosen = self._add_variables(f"chosen_{self._rounds}", grid, binary=True, where=where & ~is_last)
        allowed = chosen + (1 - chosen.sum_by(groups, len(wanted))[groups]) * is_last
        bound = stack(self.plant.flows[label].bound for label in labels)
        self._add_rows(f"needs_choice_{self._rounds}", grid, self._rate.of(labels) <= allowed * bound, where)
        self._add_rows(f"one_choice_{self._rounds}", grid, allowed >= 0, where & is_last & (bound == 0))
        return True

    def _is_broken(self, name: str, values: np.ndarray) -> np.ndarray:
        """Steps that have their binaries are left out: only a relaxation can break the rule there."""
        running = (values[self._rate.labels_of(self._groups[name])] > _ABOVE_ZERO).sum(axis=0)
        return (running > 1) & ~self._enforced.get(name, np.zeros(running.shape, bool))

    def _is_on_if_running(self, label: str) -> bool:
        """Whether the flow's own state is 1 exactly when its rate is above zero."""
        flow = self.plant.flows[label]
        return flow.unit == label and flow.least_rate.min() > 0 and not self.plant.units[label].sequence_hours


def _gains_nothing(component: ComponentData) -> bool:
    """A lossless storage that charges and discharges at once does nothing that the net flow would not."""
    storage = component.storage
    return bool(
        storage
        and min(storage.charge_efficiency.min(), storage.discharge_efficiency.min()) == 1
        and len({flow.bus for flow in component.flows}) == 1
        and not any(flow.effects or flow.unit for flow in component.flows)
    )
