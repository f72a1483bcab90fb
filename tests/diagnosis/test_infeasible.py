"""Conflicts whose size and causes follow from arithmetic."""

import numpy as np
import pytest

import flowsys as fs
from tests.diagnosis.outcomes import gaps, hour, named, refusal
from tests.plants import converter, gas, horizon, mode, plant, sink, source, store, unit_g

DEMAND = ("town(in)", "fixed_relative_profile")


def alone(demand, *elements, **options):
    return plant(demand, *elements, backup=None, **options)


def test_minimum_load_names_the_bus_the_step_and_the_rule():
    error = refusal(alone([10, 2, 10], unit_g()))
    assert gaps(error) == [("heat", "short", 1, 2, 2)]
    assert named(error) == {("G(out)", "relative_minimum"): 0.5, DEMAND: 2}
    assert tuple(map(hour, error.period)) == (1, 2)
    assert error.complete
    assert "heat is 2 short on 2026-01-05 01:00 to 02:00" in str(error)
    assert "G(out) has a minimum load of relative_minimum=0.5 (5); lower it" in str(error)


def test_minimum_off_time_comes_first_with_the_unit_of_the_bus():
    system = horizon([1] * 5).add_elements(
        fs.Bus("heat", unit="MW"),
        sink("town", size=1, fixed_relative_profile=[0, 8, 8, 8, 8]),
        unit_g(consecutive_off_hours_min=4, previous_off_hours=1),
    )
    error = refusal(system)
    assert list(named(error))[:2] == [("G(out)", "consecutive_off_hours_min"), ("G(out)", "previous_off_hours")]
    assert "heat is 8 MW short on 2026-01-05 01:00 to 03:00" in str(error)
    assert "G(out) is held off by consecutive_off_hours_min=4" in str(error)
    assert error.imbalances[0].flow_hours == pytest.approx(16)


@pytest.mark.parametrize(
    ("demand", "rules", "causes", "gap"),
    [
        ([10, 0], {"consecutive_on_hours_min": 2}, [], ("over", 1, 2, 5)),
        ([0, 0], {"previous_on_hours": 1, "consecutive_on_hours_min": 2}, [], ("over", 0, 1, 5)),
        ([9, 6, 9], {"consecutive_on_hours_max": 2}, [], ("short", 1, 2, 6)),
        ([9, 0, 0, 9], {"consecutive_off_hours_max": [9, 9, 1, 9]}, [], ("over", 2, 3, 5)),
        ([9, 1], {"must_run": True}, ["relative_minimum"], None),
        ([9, 0], {"must_run": [False, True]}, [], ("over", 1, 2, 5)),
        ([9, 7], {"available": [True, False]}, [], ("short", 1, 2, 7)),
        ([9, 6], {"on_hours_total_max": 1}, [], ("short", 1, 2, 6)),
        ([9, 0], {"on_hours_total_min": 2}, [], ("over", 1, 2, 5)),
        ([9, 0, 9], {"switch_on_total_max": 1}, [], ("over", 1, 2, 5)),
        ([5, 9], {"ramp_up_per_hour": 3}, [], ("short", 1, 2, 1)),
        ([9, 5], {"ramp_down_per_hour": 3}, [], ("short", 0, 1, 1)),
        ([9], {"previous_flow_rate": 5, "ramp_up_per_hour": 1}, [], ("short", 0, 1, 3)),
        ([9], {"startup_rate_max": 6}, [], ("short", 0, 1, 3)),
        ([9, 0], {"shutdown_rate_max": 6}, [], ("short", 0, 1, 3)),
        ([6, 9], {"warm_up": {2: 0.7}}, [], ("short", 1, 2, 2)),
        ([6, 9], {"startup_sequence": [(1, 0.2)]}, [], ("short", 0, 1, 4)),
        ([9, 6, 0], {"shutdown_sequence": [(1, 0.4)]}, [], ("short", 1, 2, 2)),
        ([9, 6, 9], {"maintenance": fs.Maintenance(hours=1)}, [], ("short", 1, 2, 6)),
        ([9, 9], {"relative_maximum": [1, 0.8]}, [], ("short", 1, 2, 1)),
        ([9, 9], {"flow_hours_total_max": 17}, [], ("short", 1, 2, 1)),
        ([9, 9], {"flow_hours_total_min": 19}, [], ("over", 1, 2, 1)),
        ([9, 9], {"load_factor_max": 0.85}, [], ("short", 1, 2, 1)),
        ([9, 9], {"load_factor_min": 0.95}, [], ("over", 1, 2, 1)),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_each_rule_of_a_unit_is_named(demand, rules, causes, gap):
    error = refusal(alone(demand, unit_g(**rules)))
    for argument in causes or rules:
        assert ("G(out)", argument) in named(error)
        assert f"{argument}=" in str(error)
    assert gaps(error) == [("heat", *(gap or ("over", 1, 2, 4)))]
    assert error.complete


def test_rules_that_do_not_bind_are_not_named():
    error = refusal(alone([5, 9], unit_g(ramp_up_per_hour=3, consecutive_on_hours_min=2, flow_hours_total_max=99)))
    assert set(named(error)) == {("G(out)", "ramp_up_per_hour"), DEMAND}


def test_two_conflicts_name_rules_to_change_together():
    error = refusal(alone([5, 9, 9, 5], unit_g(ramp_up_per_hour=3, ramp_down_per_hour=3)))
    assert {each.argument for each in error.causes if not each.alone} == {"ramp_up_per_hour", "ramp_down_per_hour"}
    assert "all of these together" in str(error)


def test_peak_is_refused_before_any_solve_even_without_time():
    error = refusal(alone([8, 14, 13, 8], unit_g(), hours=[1, 0.5, 2, 1]), time_limit=0)
    assert gaps(error) == [("heat", "short", 1, 3.5, 4)]
    assert error.imbalances[0].flow_hours == pytest.approx(4 * 0.5 + 3 * 2)
    assert "the demand on heat is 14, but all its suppliers can give at most 10" in str(error)
    assert named(error)["G(out)", "size"] == 10


def test_forced_supply_above_all_use():
    error = refusal(plant([3, 3], source("sun", size=10, fixed_relative_profile=[0.1, 0.8])))
    assert gaps(error) == [("heat", "over", 1, 2, 5)]
    assert named(error)["sun(out)", "fixed_relative_profile"] == 0.8


def test_bound_that_came_from_the_bus_does_not_hide_the_surplus():
    error = refusal(alone([1, 1], unit_g(size=1e6, relative_minimum=1e-5, must_run=True)))
    assert gaps(error) == [("heat", "over", 0, 2, 9)]


def test_huge_size_does_not_leak_through_a_unit_that_is_off():
    error = refusal(alone([5, 0, 5], unit_g(size=1e7, relative_minimum=1e-7, switch_on_total_max=1)))
    assert gaps(error) == [("heat", "over", 1, 2, 1)]


def test_effect_limit_says_how_far_it_has_to_move():
    error = refusal(alone([10, 10], source("coal", {"co2": 0.3}), fs.Effect("co2", maximum_total=5)))
    assert error.causes[0].element == "co2"
    assert (error.causes[0].value, error.causes[0].enough) == (5, 6)
    assert "co2 is capped by maximum_total=5; raise it to 6" in str(error)


def test_effect_limit_per_hour():
    error = refusal(alone([5, 10], source("coal", {"co2": 0.5}), fs.Effect("co2", maximum_per_hour=4)))
    assert named(error)["co2", "maximum_per_hour"] == 4
    assert gaps(error) == [("heat", "short", 1, 2, 2)]


def test_final_level_that_no_supply_can_reach():
    error = refusal(plant([1, 1], store(rate=2, minimum_final_charge_state=9)))
    assert not error.imbalances
    assert "No extra supply or use on any bus" in str(error)
    assert named(error) == {
        ("store", "minimum_final_charge_state"): 9,
        ("store", "initial_charge_state"): 0,
        ("store(in)", "size"): 2,
    }
    assert error.causes[0].enough == 4


def test_store_runs_out_in_the_last_step():
    error = refusal(alone([4, 4, 4], store(initial_charge_state=10)))
    assert gaps(error) == [("heat", "short", 2, 3, 2)]


def test_cyclic_level():
    error = refusal(alone([4, 4], store(initial_charge_state="cyclic")))
    assert named(error)["store", "initial_charge_state"] == "cyclic"


def test_reserve():
    error = refusal(plant([9, 9], unit_g(), fs.Reserve("spin", requirement=[1, 7], flows=["G(out)"])))
    assert named(error)["spin", "requirement"] == 7
    assert tuple(map(hour, error.period)) == (1, 2)
    assert not error.imbalances


def test_maintenance_against_must_run():
    error = refusal(plant([9, 9], unit_g(must_run=True, maintenance=fs.Maintenance(hours=1))))
    assert set(named(error)) == {("G(out)", "maintenance"), ("G(out)", "must_run")}
    assert "maintenance=Maintenance(hours=1, count=1)" in str(error)


@pytest.mark.parametrize(
    ("sizing", "flow", "argument"),
    [
        ({"maximum_size": 8}, {}, "maximum_size"),
        ({"fixed_size": 8}, {}, "fixed_size"),
        ({"minimum_size": 20, "maximum_size": 30}, {"relative_minimum": 0.5}, "minimum_size"),
    ],
)
def test_sizing(sizing, flow, argument):
    error = refusal(alone([6, 9], source("new", size=fs.InvestParameters(**sizing), **flow)))
    assert named(error)["new(out)", argument] == sizing[argument]


def test_conflict_among_investments_has_no_period():
    size = fs.InvestParameters(fixed_size=8, mandatory=True, effects_of_investment={"land": 3})
    error = refusal(plant([6, 9], source("new", size=size), fs.Effect("land", maximum_total=2)))
    assert set(named(error)) == {("land", "maximum_total"), ("new(out)", "mandatory")}
    assert error.period is None


def test_shared_commitment_names_the_scenario():
    error = refusal(alone({"cold": [8, 8], "mild": [8, 0]}, unit_g(), shared_commitment=True))
    assert ("FlowSystem", "shared_commitment") in named(error)
    assert gaps(error) == [("heat", "over", 1, 2, 5)]
    assert "in scenario 'mild'" in str(error)


def test_rule_against_charging_while_discharging():
    lossy = store(rate=100, initial_charge_state=10, charge_efficiency=0.9, discharge_efficiency=0.9)
    error = refusal(alone([1], source("sun", size=1, fixed_relative_profile=2), lossy))
    assert named(error)["store", "prevent_simultaneous"] is True
    assert gaps(error) == [("heat", "over", 0, 1, 1)]


def test_curve_must_be_followed_in_order():
    # Heat 2 takes fuel 10 on the curve, but only 2 if the second segment could be filled first.
    boiler = converter(operating_points={"fuel": [0, 10, 12], "heat": [0, 2, 4]})
    error = refusal(alone([2], fs.Bus("gas"), source("grid", bus="gas", size=5), boiler))
    assert gaps(error) == [("heat", "short", 0, 1, 1)]
    assert {("C", "operating_points"), ("grid(out)", "size")} <= set(named(error))


def test_gap_between_modes():
    error = refusal(alone([4], *gas(), converter(modes=[mode("low", 1, 1, 3), mode("high", 1, 6, 9)])))
    assert named(error)["C[low]", "rate_limits"] == {"heat": (1, 3)}
    assert gaps(error) == [("heat", "short", 0, 1, 1)]


def test_transmission_is_named_as_declared():
    line = fs.Transmission("pipe", bus_a="far", bus_b="heat", size=4)
    error = refusal(alone([6], fs.Bus("far"), source("well", bus="far"), line))
    assert named(error)["pipe", "size"] == 4


def test_forgotten_supplier_is_blamed_before_the_demand():
    error = refusal(alone([9], fs.Bus("gas"), converter(conversion_factors=[{"fuel": 0.9, "heat": 1}])))
    assert gaps(error) == [("gas", "short", 0, 1, 10)]
    assert "Nothing supplies gas; add a Source" in str(error)


def test_many_gaps_are_counted_not_listed():
    error = refusal(alone(np.tile([10, 2], 9), unit_g()))
    assert len(error.imbalances) == 9
    assert "and 5 more" in str(error)


def test_minimum_off_times_together_come_before_a_single_size():
    units = [unit_g(label=label, relative_minimum=0.9, consecutive_off_hours_min=2) for label in "AB"]
    error = refusal(alone([20, 0, 20], *units, source("small", size=0.5)))
    assert [(each.element, each.argument, each.alone) for each in error.causes[:3]] == [
        ("A(out)", "consecutive_off_hours_min", False),
        ("B(out)", "consecutive_off_hours_min", False),
        ("small(out)", "size", True),
    ]
