"""A biomass boiler that needs five hours to reach full load, so gas fills in at the start of the factory's day.

Prints the summary and writes ./output/warm-up.png.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import flowsys as fs

time = pd.date_range("2026-03-02", periods=48, freq="30min")
hour = np.arange(48) / 2
steam = np.select([hour < 5, hour < 18, hour < 21], [2, 19, 9], 2)

rules = fs.OnOffParameters(
    # At most 30 % of size in the first 1.5 hours, 55 % until the third has passed, and 80 % until the fifth.
    warm_up={1.5: 0.3, 3: 0.55, 5: 0.8},
    effects_per_switch_on=300,
    previous_off_hours=30,
)
system = fs.FlowSystem(time).add_elements(
    fs.Effect("costs", unit="EUR"),
    fs.Bus("steam", unit="MW"),
    fs.Source(
        "biomass boiler",
        outputs=[
            fs.Flow("steam", "steam", size=20, relative_minimum=0.25, effects_per_flow_hour=25, on_off_parameters=rules)
        ],
    ),
    fs.Source("gas boiler", outputs=[fs.Flow("steam", "steam", size=20, effects_per_flow_hour=70)]),
    fs.Sink("factory", inputs=[fs.Flow("steam", "steam", size=1, fixed_relative_profile=steam)]),
)
results = system.solve()
print(results)

figure, (upper, lower) = plt.subplots(2, figsize=(9, 4.6), height_ratios=[4, 1], layout="constrained")
results.plot.dispatch("steam", ax=upper)
results.plot.commitment(ax=lower)
upper.set_xlabel("")
Path("output").mkdir(exist_ok=True)
figure.savefig("output/warm-up.png")
