"""How large should a heat pump and a tank be, if the winter may be mild or cold and gas cheap or dear?

One week stands for the heating season. The plant is sized twice: for the lowest expected cost, and with half of the
weight on the worst outcomes.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import flowsys as fs

OUTPUT = Path("output/sizing")
TIME = pd.date_range("2026-01-12", periods=168, freq="h")
WEEKS_OF_HEATING = 26
WEIGHTS = {"mild": 0.5, "cold": 0.4, "cold, dear gas": 0.1}

hours = np.arange(len(TIME))
day, weather = np.cos((hours - 9) * 2 * np.pi / 24), np.sin(hours * np.pi / 168)
cold = 16 + 5 * day + 10 * weather
DEMAND = pd.DataFrame({"mild": 0.6 * cold, "cold": cold, "cold, dear gas": cold}, TIME)  # MW
GAS_PRICE = pd.Series({"mild": 38, "cold": 42, "cold, dear gas": 95})  # EUR/MWh
POWER_PRICE = 80 + 35 * np.cos((hours - 15) * 2 * np.pi / 24)  # EUR/MWh


def per_week(investment, years):
    """The part of an investment that the modelled week has to earn."""
    return investment * fs.annuity(0.05, years) / WEEKS_OF_HEATING


def make_system(cvar_weight):
    pump_size = fs.InvestParameters(
        minimum_size=2,
        maximum_size=30,
        effects_of_investment=per_week(300_000, 20),
        effects_of_investment_per_size=per_week(900_000, 20),
    )
    tank_size = fs.InvestParameters(maximum_size=400, effects_of_investment_per_size=per_week(12_000, 30))
    system = fs.FlowSystem(
        TIME, scenarios=list(WEIGHTS), scenario_weights=WEIGHTS, cvar_weight=cvar_weight, cvar_level=0.9
    )
    return system.add_elements(
        fs.Effect("costs", unit="EUR"),
        *(fs.Bus(label, unit="MW") for label in ("gas", "power", "heat")),
        fs.Source("gas grid", outputs=[fs.Flow("gas", "gas", effects_per_flow_hour=GAS_PRICE)]),
        fs.Source("power grid", outputs=[fs.Flow("power", "power", effects_per_flow_hour=POWER_PRICE)]),
        fs.Sink("town", inputs=[fs.Flow("heat", "heat", size=1, fixed_relative_profile=DEMAND)]),
        fs.Boiler("boiler", efficiency=0.9, fuel=fs.Flow("fuel", "gas"), heat=fs.Flow("heat", "heat", size=35)),
        fs.HeatPump("heat pump", cop=3, power=fs.Flow("power", "power"), heat=fs.Flow("heat", "heat", size=pump_size)),
        fs.Storage(
            "tank",
            charging=fs.Flow("in", "heat", size=15),
            discharging=fs.Flow("out", "heat", size=15),
            capacity=tank_size,
            initial_charge_state="cyclic",
            relative_loss_per_hour=0.001,
        ),
    )


OUTPUT.mkdir(parents=True, exist_ok=True)
plans = {}
for name, cvar_weight in (("neutral", 0), ("cautious", 0.5)):
    results = make_system(cvar_weight).solve()
    costs = results["costs"].total.to_series()
    plans[name] = {
        "heat pump (MW)": results["heat pump(heat)"]["size"].item(),
        "tank (MWh)": results["tank"].capacity.item(),
        "expected costs (EUR)": costs @ pd.Series(WEIGHTS),
        **costs.add_prefix("costs if "),
    }
    results.plot.dispatch("heat", scenario="cold").savefig(OUTPUT / f"{name}.png")
    results.save(OUTPUT / f"{name}.nc")
print(pd.DataFrame(plans).round(1))
