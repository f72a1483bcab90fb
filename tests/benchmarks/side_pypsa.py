"""The benchmark plant in PyPSA: committable links from gas to heat and power."""

import logging

import linopy
import plant
import pypsa

logging.disable(logging.WARNING)
_UNLIMITED = 1e5


def declare(data, copies):
    data = data.set_axis(data.index.tz_convert(None))
    units = plant.units(copies)
    network = pypsa.Network()
    network.set_snapshots(data.index)
    network.add("Bus", ["gas", "heat", "power"])
    network.add("Generator", "gas grid", bus="gas", p_nom=_UNLIMITED, marginal_cost=data["gas_price"])
    network.add("Generator", "backup", bus="heat", p_nom=_UNLIMITED, marginal_cost=plant.BACKUP_PRICE)
    network.add(
        "Generator", "market", bus="power", p_nom=_UNLIMITED, p_min_pu=-1, p_max_pu=0, marginal_cost=data["power_price"]
    )
    network.add("Load", "town", bus="heat", p_set=data["heat"] * copies)
    network.add(
        "StorageUnit",
        "tank",
        bus="heat",
        p_nom=plant.TANK_RATE * copies,
        max_hours=plant.TANK_CAPACITY / plant.TANK_RATE,
        standing_loss=plant.TANK_LOSS,
    )
    network.add(
        "Link",
        [unit.name for unit in units],
        bus0="gas",
        bus1="heat",
        bus2="power",
        efficiency=[unit.heat_efficiency for unit in units],
        efficiency2=[unit.power_efficiency for unit in units],
        p_nom=[unit.size / unit.heat_efficiency for unit in units],
        p_min_pu=[unit.minimum_load for unit in units],
        committable=True,
        min_up_time=[unit.minimum_on for unit in units],
        min_down_time=[unit.minimum_off for unit in units],
        start_up_cost=[unit.start_cost for unit in units],
        up_time_before=0,
        down_time_before=plant.HOURS_OFF_BEFORE,
    )
    return network


def load(data, copies):
    model = declare(data, copies).optimize.create_model()
    return linopy.solvers.Solver.from_name("highs", model, io_api="direct", set_names=False).solver_model


def solve(data, copies, gap, seconds):
    network = declare(data, copies)
    options = {"mip_rel_gap": gap, "time_limit": seconds, "threads": 1, "output_flag": False}
    network.optimize(solver_name="highs", io_api="direct", solver_options=options)
    info = network.model.solver_model.getInfo()
    return info.objective_function_value, info.mip_dual_bound
