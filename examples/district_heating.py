"""A winter week of a town's heating plant: a CHP unit, a heat pump, two boilers and a hot-water tank.

The plant buys gas, trades power at hourly prices and pays for its CO2. The script makes up the weather and the
prices, prints the cheapest schedule's summary, and writes plots and a report to ./output/.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import flowsys as fs

GAS_PRICE = 36  # EUR per MWh
GAS_CO2 = 0.202  # t per MWh
CO2_PRICE = 75  # EUR per t
GRID_FEE = 45  # EUR per MWh bought


def winter_week() -> pd.DataFrame:
    """A cold, calm start to the week, then mild and windy weather with cheap power."""
    time = pd.date_range("2026-01-12", periods=168, freq="h", tz="Europe/Berlin")
    hour, day = time.hour.to_numpy(), np.arange(168) / 24
    random = np.random.default_rng(12)

    def peak(at: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - at) / width) ** 2))

    temperature = np.interp(day, [0, 1.5, 3, 5, 7], [-2, -8, -2, 8, 4]) + 3 * np.cos((hour - 14) * np.pi / 12)
    wind = np.interp(day, [0, 2.5, 4, 5.2, 7], [0.2, 0, 0.5, 1, 0.4])
    heat = 9 + 2.3 * (16 - temperature) + 11 * peak(7, 2.5) + 8 * peak(18, 3.5) + random.normal(0, 0.7, 168)
    price = 72 - 85 * wind + 75 * peak(8.5, 3) + 130 * peak(18, 3) + random.normal(0, 4, 168)
    return pd.DataFrame({"heat": heat, "power_price": price, "cop": 2.9 + 0.05 * temperature}, index=time)


def heating_plant(week: pd.DataFrame) -> fs.FlowSystem:
    chp_rules = fs.OnOffParameters(
        consecutive_on_hours_min=6, consecutive_off_hours_min=4, effects_per_switch_on=1500, previous_on_hours=12
    )
    heat_pump_rules = fs.OnOffParameters(consecutive_on_hours_min=3, effects_per_switch_on=100)
    boiler_rules = fs.OnOffParameters(consecutive_on_hours_min=4, effects_per_switch_on=250)
    return fs.FlowSystem(week.index).add_elements(
        fs.Effect("costs", unit="EUR", share_from={"CO2": CO2_PRICE}),
        fs.Effect("CO2", unit="t"),
        fs.Bus("heat", unit="MW"),
        fs.Bus("power", unit="MW"),
        fs.Bus("gas", unit="MW"),
        fs.CHP(
            "CHP",
            thermal_efficiency=0.46,
            electrical_efficiency=0.41,
            fuel=fs.Flow("fuel", "gas", effects_per_flow_hour={"CO2": GAS_CO2}),
            heat=fs.Flow("heat", "heat", size=32, relative_minimum=0.5, on_off_parameters=chp_rules),
            power=fs.Flow("power", "power", effects_per_flow_hour=6),
        ),
        fs.Boiler(
            "main boiler",
            efficiency=0.94,
            fuel=fs.Flow("fuel", "gas", effects_per_flow_hour={"CO2": GAS_CO2}),
            heat=fs.Flow("heat", "heat", size=25, relative_minimum=0.3, on_off_parameters=boiler_rules),
        ),
        fs.HeatPump(
            "heat pump",
            cop=week["cop"],
            power=fs.Flow("power", "power"),
            heat=fs.Flow("heat", "heat", size=18, relative_minimum=0.4, on_off_parameters=heat_pump_rules),
        ),
        fs.Boiler(
            "peak boiler",
            efficiency=0.86,
            fuel=fs.Flow("fuel", "gas", effects_per_flow_hour={"CO2": GAS_CO2}),
            heat=fs.Flow("heat", "heat", size=30),
        ),
        fs.Storage(
            "tank",
            charging=fs.Flow("in", "heat", size=20, effects_per_flow_hour=0.5),
            discharging=fs.Flow("out", "heat", size=20),
            capacity=120,
            initial_charge_state=60,
            minimum_final_charge_state=60,
            relative_loss_per_hour=0.001,
        ),
        fs.Source("gas grid", outputs=[fs.Flow("gas", "gas", effects_per_flow_hour=GAS_PRICE)]),
        fs.Source(
            "power purchase", outputs=[fs.Flow("power", "power", effects_per_flow_hour=week["power_price"] + GRID_FEE)]
        ),
        fs.Sink("power sale", inputs=[fs.Flow("power", "power", effects_per_flow_hour=-week["power_price"])]),
        fs.Sink("town", inputs=[fs.Flow("heat", "heat", size=1, fixed_relative_profile=week["heat"])]),
    )


if __name__ == "__main__":
    results = heating_plant(winter_week()).solve(mip_gap=1e-3)
    print(results)

    output = Path("output")
    output.mkdir(exist_ok=True)
    results.plot.dispatch("heat").savefig(output / "district-heating.png")
    results.plot.commitment().savefig(output / "district-heating-commitment.png")
    results.plot.storage("tank").savefig(output / "district-heating-tank.png")
    results.report(output / "district-heating.html")
    print(f"\nThe plots and district-heating.html are in {output.resolve()}")
