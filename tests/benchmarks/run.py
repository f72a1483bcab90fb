"""Compares flowsys with PyPSA and flixopt, checks that the optima agree, and prints the tables.

    python tests/benchmarks/run.py district_heating_2020.csv --pglib FOLDER --peer-python python3.12

Each peer is installed from PyPI into an environment of its own, with the HiGHS release that flowsys uses here.
Every measurement is a fresh process with one solver thread. Run nothing else meanwhile.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

PEERS = {"pypsa": "pypsa==1.4.*", "flixopt": "flixopt==9.1.*"}
BUILDS = {"5 units, 168 h": (168, 1), "200 units, 168 h": (168, 40), "5 units, 8,760 h": (8760, 1)}
GROWTH = {"2,000 units, 168 h": ((168, 400), (168, 40)), "5 units, 87,600 h": ((87600, 1), (8760, 1))}
# Start, hours, copies, and the range in which the optimum is known to lie.
CASES = {
    "168 h from 01-13": ("01-13", 168, 1, 956_845.12, 956_845.12),
    "168 h from 04-06": ("04-06", 168, 1, 559_198.41, 559_198.41),
    "168 h from 10-05": ("10-05", 168, 1, 285_127.20, 285_127.20),
    "720 h from 03-01": ("03-01", 720, 1, 3_266_955, 3_267_928),
    "168 h from 04-06, 20 units": ("04-06", 168, 4, 2_248_861, 2_248_926),
}
YEAR_OPTIMUM = (24_406_250, 24_466_664)
PGLIB_EIGHT_HOURS = {"2020-06-09": 524_563.63, "2020-07-06": 519_517.65, "2020-08-12": 427_727.01}
PGLIB = {
    "rts_gmlc_2020-06-09": (3_713_273, 3_724_196),
    "rts_gmlc_2020-07-06": (3_726_569, 3_729_643),
    "rts_gmlc_2020-08-12": (5_058_947, 5_078_916),
    "rts_gmlc_2020-01-27": (1_226_814, 1_237_790),
    "ca_2014-09-01_reserves_3": (48_401.7, 48_430.1),
    "ferc_2015-07-01_hw": (-math.inf, math.inf),
}


class Benchmark:
    def __init__(self, options):
        self.options = options
        self.disagreements = []
        self._pythons = {"flowsys": sys.executable}

    def build(self):
        heading("Declaration to loaded solver", "flowsys s", "PyPSA s", "ratio")
        for name, (hours, copies) in BUILDS.items():
            own, peer = (
                self._plant(side, "01-01", hours, copies, repeats=5)["seconds"] for side in ("flowsys", "pypsa")
            )
            row(name, f"{own:.3f}", f"{peer:.2f}", f"{peer / own:.1f}")
        heading("Ten times the size", "s", "times the time", "MB added", "times the memory")
        for name, sizes in GROWTH.items():
            large, small = (self._plant("flowsys", "01-01", *size, repeats=5) for size in sizes)
            added = [each["megabytes"] - each["megabytes_before"] for each in (large, small)]
            growth = large["seconds"] / small["seconds"]
            row(name, f"{large['seconds']:.2f}", f"{growth:.1f}", f"{added[0]:.0f}", f"{added[0] / added[1]:.1f}")

    def optima(self):
        heading("Solved to 1e-7", "objective", "known optimum")
        for name, (start, hours, copies, low, high) in CASES.items():
            if low == high:
                found = self._plant("flowsys", start, hours, copies, gap=1e-7)
                self._agree(name, [found], low, high)
                row(name, f"{found['objective']:,.2f}", f"{low:,.2f}")
        for day, optimum in PGLIB_EIGHT_HOURS.items() if self.options.pglib else ():
            found = self._measure("flowsys", path=f"{self.options.pglib}/rts_gmlc_{day}.json", gap=1e-7, hours=8)
            self._agree(day, [found], optimum, optimum)
            row(f"rts_gmlc_{day}, 8 h", f"{found['objective']:,.2f}", f"{optimum:,.2f}")

    def solve(self):
        heading("Build and solve to 0.1 %", "flowsys s", "PyPSA s", "flixopt s")
        times = []
        for name, (start, hours, copies, low, high) in CASES.items():
            runs = [self._plant(side, start, hours, copies, gap=1e-3, seconds=600.0) for side in ("flowsys", *PEERS)]
            self._agree(name, runs, low, high)
            times.append([each["seconds"] for each in runs])
            row(name, *(f"{seconds:.2f}" for seconds in times[-1]))
        means = [statistics.geometric_mean(column) for column in zip(*times, strict=True)]
        row("geometric mean", *(f"{mean:.2f}" for mean in means))
        row("ratio to flowsys", *(f"{mean / means[0]:.1f}" for mean in means))

    def year(self):
        heading("The year 2020", "s", "gap", "objective", "bound", "peak MB")
        own = self._year("flowsys, to 0.5 %", "flowsys", gap=5e-3)
        peer = self._year("PyPSA, stopped at 15 times that", "pypsa", gap=5e-3, seconds=15 * own["seconds"])
        finer = self._year("flowsys, to 0.25 %", "flowsys", gap=2.5e-3, seconds=900.0)
        self._agree("the year", [own, peer, finer], *YEAR_OPTIMUM)
        self._year("flowsys, 15-minute steps, to 1 %", "flowsys", gap=1e-2, step="15min", seconds=900.0)

    def pglib(self):
        heading("pglib-uc to 0.5 %", "read and build s", "in all s", "gap", "objective", "bound")
        for name, bracket in PGLIB.items():
            seconds = 600.0 if name.startswith("ferc") else 240.0
            found = self._measure("flowsys", path=f"{self.options.pglib}/{name}.json", gap=5e-3, seconds=seconds)
            self._agree(name, [found], *bracket)
            row(name, f"{found['build_seconds']:.2f}", f"{found['seconds']:.1f}", *gap_columns(found))

    def _year(self, name, side, **options):
        found = self._plant(side, "01-01", 8784, 1, **options)
        row(name, f"{found['seconds']:.1f}", *gap_columns(found), f"{found['megabytes']:.0f}")
        return found

    def _agree(self, name, runs, low, high):
        """No side's schedule may cost less than any side's bound, or than the known range allows."""
        cheapest, proven = min(high, *(r["objective"] for r in runs)), max(low, *(r["bound"] for r in runs))
        if proven > cheapest + 1e-6 * abs(cheapest) or any(each.get("violations") for each in runs):
            self.disagreements.append(f"{name}: {runs} against the known range {low} to {high}")

    def _plant(self, side, start, hours, copies, **options):
        return self._measure(side, side=side, csv=self.options.csv, start=start, hours=hours, copies=copies, **options)

    def _measure(self, environment, /, **arguments):
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "figures.json"
            command = [self._python(environment), Path(__file__).with_name("measure.py"), json.dumps(arguments), output]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return json.loads(output.read_text())

    def _python(self, side):
        if side not in self._pythons:
            home = Path(self.options.peers) / side
            python = self._pythons[side] = home / "bin" / "python"
            if not python.exists():
                subprocess.run([self.options.peer_python, "-m", "venv", home], check=True)
            wanted = [PEERS[side], f"highspy=={version('highspy')}"]
            subprocess.run([python, "-m", "pip", "install", "-qq", *wanted], check=True)
        return self._pythons[side]


def gap_columns(found):
    objective, bound = found["objective"], found["bound"]
    gap = f"{(objective - bound) / objective:.2%}" if math.isfinite(objective) else "no schedule"
    return gap, f"{objective:,.0f}", f"{bound:,.0f}"


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def main():
    parts = ["build", "optima", "solve", "year", "pglib"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("csv", help="the district heating data of 2020; docs/performance.md says where it is from")
    parser.add_argument("--pglib", help="a folder with the pglib-uc instances")
    parser.add_argument("--only", nargs="+", choices=parts, help="the parts to run; by default all")
    parser.add_argument("--peers", default=".peers", help="the folder for the peers' environments")
    parser.add_argument("--peer-python", default=sys.executable, help="Python 3.12 or newer, which PyPSA needs")
    options = parser.parse_args()
    if options.only and "pglib" in options.only and not options.pglib:
        parser.error("the part pglib needs --pglib")
    benchmark = Benchmark(options)
    for part in options.only or [each for each in parts if each != "pglib" or options.pglib]:
        getattr(benchmark, part)()
    if benchmark.disagreements:
        sys.exit("\n".join(["The sides disagree:", *benchmark.disagreements]))


if __name__ == "__main__":
    main()
