"""One system with every public class, through the hour that Berlin repeats. ``format_1.nc`` holds its results.

By hand, per step and scenario, with gas at 20 and power at 50: the boiler's heat costs 25, the heat pump's 12.5 (up
to 2 MW), and all else more. See ``OBJECTIVE``.
"""

from datetime import timedelta

import numpy as np
import pandas as pd
import xarray as xr

import flowsys as fs

TIME = pd.date_range("2025-10-26 01:00", periods=4, freq="h", tz="Europe/Berlin")
DEMAND = pd.DataFrame({"mild": [6.0, 6, 6, 6], "cold": [8.0, 8, 10, 10]}, TIME)
# A heat pump of 2 MW at 1 each, its 8 MWh, one boiler start, and the boiler's 16 or 28 MWh weighted 3 to 1.
OBJECTIVE = 2 + 8 * 12.5 + 7 + (0.75 * 16 + 0.25 * 28) * 25


def everything():
    rules = fs.OnOffParameters(
        effects_per_switch_on=7,
        consecutive_on_hours_min=timedelta(hours=2),
        previous_off_hours=pd.Timedelta("5h"),
        effects_per_switch_on_by_off_hours={0: 0, 8.5: {"costs": 100}},
        warm_up={timedelta(hours=1): 0.9},
    )
    serviced = fs.OnOffParameters(maintenance=fs.Maintenance(hours=np.timedelta64(1, "h"), earliest=TIME[2]))
    mode = fs.OperatingMode("low", conversion_factors=[{"fuel": 0.1, "heat": 1}], rate_limits={"heat": (None, 3)})
    gas_price = xr.DataArray([20.0] * 4, {"time": TIME.tz_convert("UTC")}, "time")
    system = fs.FlowSystem(TIME, scenarios=["mild", "cold"], scenario_weights={"mild": 3, "cold": 1})
    return system.add_elements(
        fs.Bus("gas"),
        fs.Bus("power"),
        fs.Bus("Wärme", unit="MW"),
        fs.Bus("far", imbalance_penalty_per_flow_hour=1000),
        fs.Effect("CO₂", unit="t", maximum_total=np.inf),
        fs.Source("gas grid", outputs=[fs.Flow("gas", "gas", effects_per_flow_hour={"costs": gas_price, "CO₂": 0.2})]),
        fs.Component("grid", outputs=(fs.Flow("power", "power", effects_per_flow_hour=pd.Series(50, TIME)),)),
        fs.Sink("town", inputs=[fs.Flow("heat", "Wärme", size=1, fixed_relative_profile=DEMAND)]),
        fs.Boiler(
            "boiler",
            efficiency=np.full(4, 0.8),
            fuel=fs.Flow("fuel", "gas"),
            heat=fs.Flow("heat", "Wärme", size=10, relative_minimum=0.2, on_off_parameters=rules),
        ),
        fs.CHP(
            "chp",
            thermal_efficiency=0.1,
            electrical_efficiency=[0.1] * 4,
            fuel=fs.Flow("fuel", "gas"),
            heat=fs.Flow("heat", "Wärme", size=10, relative_minimum=0.2, on_off_parameters=rules),
            power=fs.Flow("power", "power"),
        ),
        fs.HeatPump(
            "pump",
            cop=4,
            power=fs.Flow("power", "power"),
            heat=fs.Flow("heat", "Wärme", size=fs.InvestParameters(maximum_size=2, effects_of_investment_per_size=1)),
        ),
        fs.LinearConverter(
            "spare",
            inputs=[fs.Flow("fuel", "gas", size=30)],
            outputs=[fs.Flow("heat", "Wärme", size=3, relative_minimum=0.1)],
            modes=[mode],
            on_off_parameters=serviced,
        ),
        fs.Storage(
            "tank",
            charging=fs.Flow("in", "Wärme", size=1, effects_per_flow_hour=1),
            discharging=fs.Flow("out", "Wärme", size=1),
            capacity=5,
            initial_charge_state="cyclic",
        ),
        fs.Transmission("pipe", bus_a="Wärme", bus_b="far", size=1, bidirectional=False),
        fs.Reserve("headroom", requirement=1, flows=["boiler(heat)"]),
    )
