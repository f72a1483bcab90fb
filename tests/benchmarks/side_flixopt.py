"""The benchmark plant in flixopt."""

import logging

import flixopt as fx
import numpy as np
import plant

logging.disable(logging.WARNING)


def declare(data, copies):
    system = fx.FlowSystem(data.index.tz_convert(None).rename("time"))
    heat_demand, gas_price, power_price = (data[name].to_numpy() for name in ("heat", "gas_price", "power_price"))
    system.add_elements(
        *(fx.Bus(label, imbalance_penalty_per_flow_hour=None) for label in ("gas", "heat", "power")),
        fx.Effect("costs", "EUR", is_standard=True, is_objective=True),
        fx.Source("gas grid", outputs=[fx.Flow("gas", bus="gas", effects_per_flow_hour=gas_price)]),
        fx.Source("backup", outputs=[fx.Flow("heat", bus="heat", effects_per_flow_hour=plant.BACKUP_PRICE)]),
        fx.Sink("market", inputs=[fx.Flow("power", bus="power", effects_per_flow_hour=-power_price)]),
        fx.Sink("town", inputs=[fx.Flow("heat", bus="heat", size=copies, fixed_relative_profile=heat_demand)]),
        fx.Storage(
            "tank",
            charging=fx.Flow("in", bus="heat", size=plant.TANK_RATE * copies),
            discharging=fx.Flow("out", bus="heat", size=plant.TANK_RATE * copies),
            capacity_in_flow_hours=plant.TANK_CAPACITY * copies,
            initial_charge_state=0,
            relative_loss_per_hour=plant.TANK_LOSS,
            # The tank has no conversion loss, so these binaries could only slow flixopt down.
            prevent_simultaneous_charge_and_discharge=False,
        ),
    )
    for unit in plant.units(copies):
        rules = fx.StatusParameters(
            effects_per_startup=unit.start_cost, min_uptime=unit.minimum_on, min_downtime=unit.minimum_off
        )
        heat = fx.Flow(
            "heat",
            bus="heat",
            size=unit.size,
            relative_minimum=unit.minimum_load,
            status_parameters=rules,
            previous_flow_rate=np.zeros(plant.HOURS_OFF_BEFORE),
        )
        common = {"thermal_efficiency": unit.heat_efficiency, "fuel_flow": fx.Flow("fuel", bus="gas")}
        if unit.power_efficiency:
            power = {"electrical_efficiency": unit.power_efficiency, "electrical_flow": fx.Flow("power", bus="power")}
            system.add_elements(fx.linear_converters.CHP(unit.name, thermal_flow=heat, **common, **power))
        else:
            system.add_elements(fx.linear_converters.Boiler(unit.name, thermal_flow=heat, **common))
    return system


def solve(data, copies, gap, seconds):
    system = declare(data, copies)
    system.build_model()
    system.solve(fx.solvers.HighsSolver(gap, seconds, log_to_console=False, threads=1), progress=False)
    info = system.model.solver_model.getInfo()
    return info.objective_function_value, info.mip_dual_bound
