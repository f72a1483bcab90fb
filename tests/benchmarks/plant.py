"""The district heating plant that every side of the benchmark solves. It imports no modelling library."""

from dataclasses import dataclass, replace

import pandas as pd

BACKUP_PRICE = 150
TANK_CAPACITY, TANK_RATE, TANK_LOSS = 400, 80, 0.001
HOURS_OFF_BEFORE = 24


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    minimum_load: float
    heat_efficiency: float
    power_efficiency: float
    minimum_on: int
    minimum_off: int
    start_cost: float


UNITS = [
    Unit("chp1", 90, 0.50, 0.45, 0.40, 8, 6, 3000),
    Unit("chp2", 60, 0.45, 0.48, 0.36, 6, 4, 1500),
    Unit("chp3", 30, 0.40, 0.50, 0.34, 4, 3, 500),
    Unit("boiler1", 100, 0.30, 0.92, 0, 3, 2, 400),
    Unit("boiler2", 60, 0.25, 0.89, 0, 2, 2, 150),
]


def units(copies):
    return [
        replace(
            unit,
            name=f"{unit.name}_{k}",
            heat_efficiency=unit.heat_efficiency - 0.01 * k / copies,
            start_cost=unit.start_cost + 7 * k,
        )
        for k in range(copies)
        for unit in UNITS
    ]


def read_data(path, start, hours, step="h"):
    """Heat demand and prices from local midnight of ``start`` (month-day); past the file's end the year repeats."""
    table = pd.read_csv(path, usecols=["Q_Netz/MW", "Strompr.€/MWh", "Gaspr.€/MWh"])
    table.columns = ["heat", "power_price", "gas_price"]
    table.index = pd.date_range("2020-01-01", periods=len(table), freq="15min", tz="Europe/Berlin")
    table = table.resample(step).mean().loc[f"2020-{start}" :]
    steps = round(pd.Timedelta(hours=hours) / table.index.freq)
    repeated = pd.concat([table] * (steps // len(table) + 1)).iloc[:steps]
    return repeated.set_axis(pd.date_range(table.index[0], periods=steps, freq=step))
