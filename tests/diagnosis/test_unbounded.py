import numpy as np
import pandas as pd

import flowsys as fs
from tests.diagnosis.outcomes import hour, refusal
from tests.plants import converter, gas, plant, sink, source, store, unit_g


def runaway(system):
    return refusal(system, fs.UnboundedError)


def test_loop_through_a_converter_names_its_flows_and_step_only():
    boiler = converter(conversion_factors=[{"fuel": 0.5, "heat": 1}])
    error = runaway(plant([5, 5, 5], *gas(1), boiler, unit_g(), sink("market", [0, -3, 0])))
    assert set(error.flows) == {"gas grid(out)", "C(fuel)", "C(heat)", "market(in)"}
    assert {hour(member.time) for member in error.loop} == {1}
    assert "market(in) at 2026-01-05 01:00" in str(error)
    assert error.complete


def test_scenario_is_named():
    error = runaway(plant({"a": [1, 1], "b": [1, 1]}, sink("market", pd.DataFrame({"a": [0, 0], "b": [0, -11]}))))
    assert {(member.scenario, hour(member.time)) for member in error.loop} == {("b", 1)}
    assert "in scenario 'b'" in str(error)


def test_investment_that_pays_for_itself():
    size = fs.InvestParameters(effects_of_investment_per_size=1)
    error = runaway(plant([1, 1], source("wind", size=size, fixed_relative_profile=[0.5, 1]), sink("market", -2)))
    assert fs.errors.LoopMember("wind(out)", "size") in error.loop
    assert "maximum_size" in str(error)


def test_penalty_below_a_price():
    error = runaway(plant([1], sink("market", -5), penalty=2))
    assert {(each.element, each.quantity) for each in error.loop} == {("heat", "shortage"), ("market(in)", "flow_rate")}
    assert "raise imbalance_penalty_per_flow_hour" in str(error)


def test_loop_across_steps_through_a_store():
    endless = store(rate=None, capacity=np.inf, prevent_simultaneous=False)
    error = runaway(plant([1, 1], endless, sink("market", [0, -5]), backup=[1, 10]))
    assert {(each.element, hour(each.time)) for each in error.loop} == {
        *((label, 0) for label in ("backup(out)", "store(in)", "store")),
        *((label, 1) for label in ("store(out)", "market(in)")),
    }


def test_own_variable():
    model = plant([1]).build()
    model.linopy.objective += model.linopy.add_variables(name="rebate")
    error = runaway(model)
    assert error.loop == (fs.errors.LoopMember("rebate", "variable"),)
    assert "your variable 'rebate'" in str(error)
