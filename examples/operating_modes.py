"""An electrolyser with two modes: it produces, or waits in standby to spare itself a cold start.

It bridges short price peaks in standby and switches off for long ones. Prints the summary and writes
./output/operating-modes.png.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import flowsys as fs

time = pd.date_range("2026-04-13", periods=72, freq="h")
hour = np.arange(72)
daily_peaks = 70 * np.exp(-(((hour % 24 - 7) / 1.8) ** 2)) + 90 * np.exp(-(((hour % 24 - 19) / 2.2) ** 2))
calm_spell = 75 * np.exp(-(((hour - 38) / 8) ** 2))
price = 45 + daily_peaks + calm_spell

electrolyser = fs.LinearConverter(
    "electrolyser",
    inputs=[fs.Flow("power", "power", size=10)],
    outputs=[fs.Flow("hydrogen", "hydrogen")],
    # The converter is on in either mode, so only a start from off pays this.
    on_off_parameters=fs.OnOffParameters(effects_per_switch_on=500, previous_on_hours=8),
    modes=[
        fs.OperatingMode(
            "production",
            conversion_factors=[{"power": 19, "hydrogen": 1}],
            rate_limits={"power": (2, 10)},
            on_off_parameters=fs.OnOffParameters(consecutive_on_hours_min=3, previous_on_hours=8),
        ),
        # This mode does not mention the hydrogen flow, which is therefore zero in it.
        fs.OperatingMode("standby", rate_limits={"power": (0.5, 0.5)}),
    ],
)
system = fs.FlowSystem(time).add_elements(
    fs.Effect("costs", unit="EUR"),
    fs.Bus("power", unit="MW"),
    fs.Bus("hydrogen", unit="kg/h"),
    electrolyser,
    fs.Source("grid", outputs=[fs.Flow("power", "power", effects_per_flow_hour=price)]),
    fs.Sink("pipeline", inputs=[fs.Flow("hydrogen", "hydrogen", effects_per_flow_hour=-4.2)]),
)
results = system.solve()
print(results)

figure, (upper, lower) = plt.subplots(2, figsize=(9, 4.6), layout="constrained")
results.plot.prices("power", ax=upper)
results.plot.commitment(ax=lower)
upper.set_xlabel("")
Path("output").mkdir(exist_ok=True)
figure.savefig("output/operating-modes.png")
