"""Times one sweep of the benchmark plant on one worker and on two, start-up included. The target ratio is 1.7.

python tests/benchmarks/sweep_speedup.py [--cases 40] [--hours 168] [--threads 1]
"""

import argparse
import time

import numpy as np
import pandas as pd
from side_flowsys import declare

import flowsys as fs


def make_system(gas_price, hours):
    step = np.arange(hours)
    day, weather = np.cos((step - 8) * 2 * np.pi / 24), np.sin(step * 2 * np.pi / 130)
    noise = np.random.default_rng(0).normal(size=(2, hours))
    data = {
        "heat": 170 + 40 * day + 50 * weather + 5 * noise[0],
        "power_price": 40 + 15 * np.cos((step - 18) * 2 * np.pi / 12) - 10 * weather + 5 * noise[1],
        "gas_price": gas_price,
    }
    return declare(pd.DataFrame(data, pd.date_range("2026-01-05", periods=hours, freq="h")))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--hours", type=int, default=168)
    parser.add_argument("--threads", type=int, help="per worker; by default a lone worker may use both cores")
    arguments = parser.parse_args()
    grid = {"gas_price": np.linspace(20, 35, arguments.cases), "hours": [arguments.hours]}
    seconds, tables = {}, {}
    for workers in (1, 2):
        started = time.perf_counter()
        tables[workers] = fs.sweep(make_system, grid, workers=workers, threads=arguments.threads, mip_gap=1e-3).table
        seconds[workers] = time.perf_counter() - started
        if (tables[workers]["status"] != "optimal").any():
            raise SystemExit(f"not every case was solved:\n{tables[workers][['status', 'reason']]}")
        print(f"{arguments.cases} cases of {arguments.hours} h, workers={workers}: {seconds[workers]:.1f} s")
    np.testing.assert_allclose(tables[1]["objective"], tables[2]["objective"], rtol=1.1e-3)
    print(f"ratio: {seconds[1] / seconds[2]:.2f}")


if __name__ == "__main__":
    main()
