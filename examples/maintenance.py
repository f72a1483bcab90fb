"""Three engines that each need 36 hours of service within two weeks. The optimiser finds the quiet weekends.

Prints the summary and writes ./output/maintenance.png.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import flowsys as fs

time = pd.date_range("2026-05-06", periods=14 * 6, freq="4h")
daytime = np.sin((time.hour.to_numpy() - 6) * np.pi / 12)
demand = np.where(time.day_of_week < 5, 23 + 5 * daytime, 13 + 3 * daytime)

system = fs.FlowSystem(time).add_elements(fs.Effect("costs", unit="EUR"), fs.Bus("power", unit="MW"))
for name, cost, due in (("engine A", 60, None), ("engine B", 66, None), ("engine C", 72, "2026-05-12")):
    rules = fs.OnOffParameters(
        maintenance=fs.Maintenance(hours=36, latest=due, effects_per_hour=90),
        effects_per_switch_on=400,
        previous_on_hours=48,
    )
    power = fs.Flow(
        "power", "power", size=10, relative_minimum=0.3, effects_per_flow_hour=cost, on_off_parameters=rules
    )
    system.add_elements(fs.Source(name, outputs=[power]))
system.add_elements(
    fs.Source("grid", outputs=[fs.Flow("power", "power", effects_per_flow_hour=140)]),
    fs.Sink("works", inputs=[fs.Flow("power", "power", size=1, fixed_relative_profile=demand)]),
)
results = system.solve()
print(results)

figure, (upper, lower) = plt.subplots(2, figsize=(9, 5), height_ratios=[3, 2], layout="constrained")
results.plot.dispatch("power", ax=upper)
results.plot.commitment(ax=lower)
upper.set_xlabel("")
Path("output").mkdir(exist_ok=True)
figure.savefig("output/maintenance.png")
