"""Small plants whose optimum can be worked out by hand.

Unless a test says otherwise: steps are hours; unit G gives 5 to 10 MW when on, at 1 per MWh, and has long been off;
a backup is unlimited at 10 per MWh; nothing can be dumped.
"""

import numpy as np
import pandas as pd

import flowsys as fs

START = pd.Timestamp("2026-01-05")


def horizon(hours, **options):
    """An empty system with steps of these lengths."""
    begins = START + pd.to_timedelta(np.cumsum([0, *hours[:-1]]), unit="h").round("s")
    return fs.FlowSystem(begins, hours_of_last_timestep=hours[-1], **options)


def source(label, price=None, bus="heat", **flow):
    return fs.Source(label, outputs=[fs.Flow("out", bus, effects_per_flow_hour=price, **flow)])


def sink(label, price=None, bus="heat", **flow):
    return fs.Sink(label, inputs=[fs.Flow("in", bus, effects_per_flow_hour=price, **flow)])


def unit_g(price=1, label="G", **arguments):
    """Unit G. Each argument goes to the flow or to its ``OnOffParameters``, whichever has one of that name."""
    flow = {name: arguments.pop(name) for name in list(arguments) if name in fs.Flow.__dataclass_fields__}
    rules = fs.OnOffParameters(**arguments)
    return source(label, price, **{"size": 10, "relative_minimum": 0.5, "on_off_parameters": rules} | flow)


def store(label="store", rate=10, bus="heat", **arguments):
    flows = {"charging": fs.Flow("in", bus, size=rate), "discharging": fs.Flow("out", bus, size=rate)}
    return fs.Storage(label, **flows | {"capacity": 10} | arguments)


def plant(demand, *elements, hours=None, backup=10, penalty=None, **options):
    """A heat bus with a demand, a backup (None for none) and ``elements``. A dict of demands makes scenarios."""
    if isinstance(demand, dict):
        demand, options["scenarios"] = pd.DataFrame(demand), list(demand)
    system = horizon(hours or [1] * len(demand), **options)
    system.add_elements(
        fs.Bus("heat", imbalance_penalty_per_flow_hour=penalty),
        sink("town", size=1, fixed_relative_profile=demand),
        *elements,
    )
    return system if backup is None else system.add_elements(source("backup", backup))


def gas(price=1):
    return fs.Bus("gas"), source("gas grid", price, bus="gas")


def converter(label="C", fuel=None, heat=None, **arguments):
    """A ``LinearConverter`` from gas to heat; ``fuel`` and ``heat`` are the arguments of its flows."""
    inputs, outputs = [fs.Flow("fuel", "gas", **fuel or {})], [fs.Flow("heat", "heat", **heat or {})]
    return fs.LinearConverter(label, inputs=inputs, outputs=outputs, **arguments)


def mode(label, efficiency, least, largest, **rules):
    """A mode for ``converter``, with limits on the heat."""
    return fs.OperatingMode(
        label,
        conversion_factors=[{"fuel": efficiency, "heat": 1}],
        rate_limits={"heat": (least, largest)},
        on_off_parameters=fs.OnOffParameters(**rules),
    )
