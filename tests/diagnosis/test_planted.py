"""One conflict planted in a random feasible plant: each rule that is named must cure it when solved again."""

import copy

import numpy as np
import pytest

import flowsys as fs
from tests.plants import plant, store, unit_g

STEPS = 10


def random_plant(rng):
    """The arguments by element, and a demand that a schedule with every unit on meets."""
    units = {
        f"U{number}(out)": {
            "size": float(rng.integers(8, 20)),
            "relative_minimum": rng.choice([0.2, 0.4, 0.6]),
            "consecutive_on_hours_min": int(rng.integers(1, 4)),
            "consecutive_off_hours_min": int(rng.integers(1, 4)),
            "effects_per_flow_hour": {"costs": number + 1.0, "co2": rng.uniform(0.1, 1)},
        }
        for number in range(rng.integers(1, 4))
    }
    demand = sum(each["size"] * rng.uniform(each["relative_minimum"], 1, STEPS) for each in units.values())
    tank = {"store": {"capacity": 2.0, "charge_efficiency": 0.9}} if rng.random() < 0.5 else {}
    hours = rng.choice([0.5, 1, 2], STEPS).tolist() if rng.random() < 0.5 else [1] * STEPS
    return {**units, **tank, "co2": {}}, demand, hours


def declare(arguments, demand, hours):
    elements = [fs.Effect("co2", **arguments["co2"])]
    for label, own in copy.deepcopy(arguments).items():
        if label.startswith("U"):
            elements.append(unit_g(own.pop("effects_per_flow_hour"), label.removesuffix("(out)"), **own))
    if "store" in arguments:
        elements.append(store(rate=None, **arguments["store"]))
    return plant(demand, *elements, hours=hours, backup=None)


def is_feasible(*declaration):
    try:
        declare(*declaration).solve(mip_gap=1)
    except fs.InfeasibleError:
        return False
    return True


def planted_rule(rng, kind):
    at = np.arange(STEPS) == rng.integers(STEPS)
    return {
        "available": ~at,
        "relative_maximum": np.where(at, 0.6, 1),
        "consecutive_on_hours_max": 3,
        "on_hours_total_max": 3,
        "switch_on_total_max": 0,
        "ramp_up_per_hour": 0.1,
        "flow_hours_total_max": 10,
        "load_factor_min": 0.97,
        "warm_up": {5: 0.6},
        "maintenance": fs.Maintenance(hours=4),
        "previous_off_hours": 0.1,
        "maximum_total": 5,
    }[kind]


def lifted(arguments, cause):
    changed = copy.deepcopy(arguments)
    own = changed[cause.element]
    if cause.argument == "size":
        own["relative_maximum"] = 50
    elif cause.argument == "capacity":
        own["capacity"] = 1e4
    elif cause.argument == "relative_minimum":
        own["relative_minimum"] = 0
    elif cause.argument == "prevent_simultaneous":
        own["prevent_simultaneous"] = False
    elif cause.enough is not None:
        own[cause.argument] = cause.enough
    else:
        del own[cause.argument]
    return changed


KINDS = [
    *("available", "relative_maximum", "consecutive_on_hours_max", "on_hours_total_max", "switch_on_total_max"),
    *("ramp_up_per_hour", "flow_hours_total_max", "load_factor_min", "warm_up", "maintenance", "previous_off_hours"),
    "maximum_total",
]


def plant_conflict(rng, kind):
    while True:
        arguments, demand, hours = random_plant(rng)
        element = "co2" if kind == "maximum_total" else "U0(out)"
        arguments[element][kind] = planted_rule(rng, kind)
        try:
            declare(arguments, demand, hours).solve(mip_gap=1)
        except fs.InfeasibleError as error:
            return error, element, (arguments, demand, hours)


@pytest.mark.filterwarnings("ignore::flowsys.FlowSysWarning")
@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_planted_rule_is_named_and_every_named_rule_cures(seed):
    kind = KINDS[seed % len(KINDS)]
    error, element, (arguments, demand, hours) = plant_conflict(np.random.default_rng(seed), kind)
    assert error.complete
    assert (element, kind) in [(cause.element, cause.argument) for cause in error.causes]
    # A free demand or a free initial level is not something that can be declared.
    for cause in error.causes:
        if cause.argument not in ("fixed_relative_profile", "initial_charge_state"):
            assert is_feasible(lifted(arguments, cause), demand, hours), cause
