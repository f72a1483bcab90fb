"""The steps of the diagnosis of a model without a schedule."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any

import numpy as np

from flowsys.diagnosis.budget import Budget
from flowsys.diagnosis.causes import CauseSearch
from flowsys.diagnosis.edits import Edits
from flowsys.diagnosis.findings import Findings
from flowsys.diagnosis.imbalances import as_imbalances, least_imbalances
from flowsys.diagnosis.limits import sufficient_value
from flowsys.diagnosis.locating import locate
from flowsys.diagnosis.peaks import Peak
from flowsys.diagnosis.rules import Rank, Rule, declared_rules
from flowsys.diagnosis.stretch import Stretch
from flowsys.diagnosis.trial import Trial
from flowsys.errors import Cause
from flowsys.solving.highs import Ending
from flowsys.solving.program import Program
from flowsys.submodels.assembly import Assembly

_MOST_CAUSES = 6
_MOST_PROFILES = 2
# The only arguments that ``find_peak`` reads. Lifting any other leaves its proof standing.
_PEAK_ARGUMENTS = {
    *("size", "relative_minimum", "relative_maximum", "fixed_relative_profile", "must_run", "available"),
    *("minimum_size", "maximum_size", "fixed_size", "mandatory", "capacity", "prevent_simultaneous"),
    *("operating_points", "rate_limits"),
}


class Diagnosis:
    """Finds where the conflict lies, how large it is and which rules cause it, and notes that in ``findings``."""

    def __init__(self, assembly: Assembly, solved: Program, budget: Budget, findings: Findings) -> None:
        self._plant, self._budget, self._findings = assembly.plant, budget, findings
        known = None
        if peak := findings.peak:
            findings.imbalances = as_imbalances(self._plant, peak.bus, peak.is_short, peak.gap)
            known = findings.period = peak_step(peak)
        budget.check()
        self._edits = Edits(assembly, solved)
        self._unchanged = Trial(self._plant, self._edits)
        self._site = locate(self._plant, self._unchanged.problem, budget, known)
        findings.period = self._site.core if self._site.core.length else None
        self._rules: list[Rule] = []

    def run(self) -> None:
        # On a large scope there may be time for only one of them, and then the rules matter most.
        if self._site.is_handy:
            self._measure_imbalances()
        self._name_causes()
        self._measure_limits()
        if not self._site.is_handy:
            self._measure_imbalances()

    def _measure_imbalances(self) -> None:
        findings, scope, edges = self._findings, self._site.scope, self._plant.horizon.edges
        ending, found = least_imbalances(self._plant, self._unchanged, scope, self._budget)
        if ending is Ending.OPTIMAL and not found:
            findings.period = None
            raise NoConflict
        findings.is_beyond_buses = ending is Ending.INFEASIBLE and not findings.peak
        if ending is Ending.STOPPED:
            findings.shortcoming = self._budget.why_cut_short()
        if found and (ending is Ending.OPTIMAL or not findings.peak):
            outside = [e for e in findings.imbalances if e.end <= edges[scope.begin] or e.start >= edges[scope.end]]
            findings.imbalances, findings.is_least = found + outside, ending is Ending.OPTIMAL

    def _name_causes(self) -> None:
        findings, search = self._findings, CauseSearch(self._plant, self._edits, self._site, self._budget)
        findings.examined = self._site.scope
        rules = [*self._edits.rules, *declared_rules(self._plant)]
        suspects = [r for r in rules if not findings.peak or r.argument in _PEAK_ARGUMENTS or r.rank is Rank.OWN]

        specific = [rule for rule in suspects if rule.rank < Rank.PROFILE]
        for rule, is_shown in itertools.islice(search.single_cures(specific), _MOST_CAUSES):
            self._note(rule, shown=is_shown)
        findings.has_more_causes = len(findings.causes) == _MOST_CAUSES
        is_explained = bool(findings.causes)
        profiles = [rule for rule in suspects if rule.rank is Rank.PROFILE]
        for rule, is_shown in itertools.islice(search.single_cures(profiles), _MOST_PROFILES):
            self._note(rule, shown=is_shown)

        # Several conflicts at once have no single cure, or none but a different demand.
        attempts = [[r for r in rules if r.rank < Rank.PROFILE and r.only_widens]]
        attempts.append([r for r in rules if r.rank < Rank.PROFILE])
        if not findings.causes:
            attempts += [[r for r in rules if r.only_widens], rules]
        for pool in () if is_explained else dict.fromkeys(map(tuple, attempts)):
            if joint := search.joint_cure(pool):
                for rule in joint:
                    self._note(rule, alone=len(joint) == 1)
                break
        if not search.is_decided:
            findings.shortcoming = self._budget.why_cut_short()
        elif not findings.causes:
            findings.shortcoming = "lifting the declared rules does not remove the conflict"

    def _note(self, rule: Rule, **facts: bool) -> None:
        self._rules.append(rule)
        self._findings.causes.append(Cause(rule.element, rule.argument, self._value_in_conflict(rule.value), **facts))

    def _value_in_conflict(self, value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return float(value) if isinstance(value, np.floating) else value
        horizon, findings = self._plant.horizon, self._findings
        during = np.broadcast_to(value, horizon.shape)[:, slice(*findings.period or self._site.scope)]
        if horizon.scenarios is not None and findings.imbalances and not self._plant.shared_commitment:
            during = during[horizon.scenarios.isin([each.scenario for each in findings.imbalances])]
        low, high = float(during.min()), float(during.max())
        return low if low == high else (low, high)

    def _measure_limits(self) -> None:
        causes = self._findings.causes
        for number, rule in enumerate(self._rules):
            if causes[number].alone:
                enough = sufficient_value(self._plant, self._edits, rule, self._site.scope, self._budget)
                causes[number] = dataclasses.replace(causes[number], enough=enough)


class NoConflict(Exception):
    """The diagnosis found a schedule where the solver saw none."""


def peak_step(peak: Peak) -> Stretch:
    _, step = peak.worst
    return Stretch(step, step + 1)
