"""The rows that limit and count how long a binary state lasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd

from flowsys.modeling.clock import TOLERANCE_HOURS, Clock
from flowsys.modeling.linear import Linear
from flowsys.modeling.submodel import Submodel


@dataclass(frozen=True)
class Past:
    """Whether the state held just before the first step, and for how many hours (infinite: long, but not stated)."""

    active: np.ndarray
    hours: np.ndarray

    @property
    def counted_hours(self) -> np.ndarray:
        """The hours that count toward a maximum and the counter."""
        return np.where(self.active & np.isfinite(self.hours), self.hours, 0.0)


def first_too_recent(clock: Clock, minimum: np.ndarray) -> np.ndarray:
    """For a run that ends as step t begins: the first step at which it would have begun too late for ``minimum``."""
    return np.minimum(clock.first_after(clock.begins - _at_step_before(minimum)), clock.steps)


def first_still_running(clock: Clock, minimum: np.ndarray) -> np.ndarray:
    """The first step such that a run begun there or later has had no chance to end by step t."""
    return np.maximum.accumulate(first_too_recent(clock, minimum), axis=-1)


def _at_step_before(limit: np.ndarray) -> np.ndarray:
    return np.concatenate([limit[..., :1], limit[..., :-1]], axis=-1) if limit.shape[-1] > 1 else limit


class DurationModel(Submodel):
    """Minimum and maximum durations of one array of states, with steps on the last axis."""

    def __init__(
        self, model: linopy.Model, name: str, coords: Sequence[pd.Index], state: Linear, clock: Clock, past: Past
    ) -> None:
        super().__init__(model, name)
        self._coords, self._state, self._clock, self._past = coords, state, clock, past

    def add_switches(self) -> tuple[Linear, Linear]:
        """Start and stop variables, exact at every integer solution."""
        start = self._add_variables("start", self._coords, binary=True)
        stop = self._add_variables("stop", self._coords, binary=True)
        self._add_rows("switch", self._coords, (start - stop).equals(self._change()))
        self._add_rows("stop", self._coords, stop <= 1 - self._state)
        return start, stop

    def add_window_minimum(self, start: Linear, stop: Linear, minimum: np.ndarray) -> None:
        """The starts within the last ``minimum`` hours sum to at most the state (Rajan and Takriti, 2005)."""
        clock, coords = self._clock, self._coords
        too_early = self._past.active & (self._past.hours + clock.begins < _at_step_before(minimum) - TOLERANCE_HOURS)
        owed = np.logical_and.accumulate(too_early, axis=-1)
        running = first_still_running(clock, minimum)
        recent_starts = self._window_sum("minimum", coords, start, running, clock.steps)
        self._add_rows("minimum", coords, recent_starts + owed <= self._state)

        # Where the minimum rises, a run that was free to stop may be bound again; the window cannot say that.
        self._add_pair_rows("rising_minimum", coords, stop <= 1, start, first_too_recent(clock, minimum), running - 1)
        if np.any(too_early & ~owed):
            self._add_rows("rising_minimum_from_before", coords, stop <= 0, where=too_early & ~owed)

    def add_window_maximum(self, start: Linear, maximum: np.ndarray) -> None:
        """The state holds only after a start within the last ``maximum`` hours."""
        clock = self._clock
        binds = self._past.counted_hours + clock.ends > maximum + TOLERANCE_HOURS
        if binds.any():
            first = np.where(binds, clock.first_from(clock.ends - maximum), clock.steps + 1)
            recent_starts = self._window_sum("maximum", self._coords, start, first, clock.steps)
            self._add_rows("maximum", self._coords, self._state <= recent_starts, where=binds)

    def add_counter(self, maximum: np.ndarray) -> Linear:
        """d(t) = (d(t-1) + length(t)) * s(t), with the smallest big-M that each step allows."""
        coords, state, lengths, before = self._coords, self._state, self._clock.lengths, self._past.counted_hours
        longest = np.minimum(before + self._clock.ends, maximum)
        longest_before = np.where(self._clock.steps == 0, before, _at_step_before(longest))
        duration = self._add_variables("duration", coords, upper=longest)
        continued = duration.previous(before) + state * lengths
        self._add_rows("counter_reset", coords, duration <= state * longest)
        self._add_rows("counter_upper", coords, duration <= continued)
        self._add_rows("counter_lower", coords, duration >= continued - (1 - state) * longest_before)
        return duration

    def add_counter_minimum(self, duration: Linear, minimum: np.ndarray) -> None:
        """d(t-1) >= (s(t-1) - s(t)) * minimum(t-1)."""
        past, clock = self._past, self._clock
        # No run can be longer than this, so a larger minimum says the same with a worse coefficient.
        needed = np.minimum(_at_step_before(minimum), past.counted_hours + clock.ends)
        reached = duration.previous(past.counted_hours)
        unstated = past.active & np.isinf(past.hours)
        if unstated.any():
            # The counter of a run with an unstated past starts at zero, yet that run owes nothing.
            first_run = self._add_variables("first_run", self._coords, upper=1, where=unstated)
            self._add_rows("first_run_on", self._coords, first_run <= self._state, where=unstated)
            self._add_rows("first_run_unbroken", self._coords, first_run <= first_run.previous(1), where=unstated)
            reached = reached + first_run.previous(unstated) * needed
        self._add_rows("minimum", self._coords, reached >= -self._change() * needed, where=needed > 0)

    def _change(self) -> Linear:
        return self._state - self._state.previous(self._past.active)
