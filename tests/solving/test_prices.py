import numpy as np
import pytest

import flowsys as fs
from tests.plants import converter, gas, plant, sink, source, store, unit_g

STEP = 1e-3


def test_prices_with_on_off_are_per_flow_hour():
    assert plant([7, 12], unit_g(), hours=[2, 2]).solve().prices()["heat"].tolist() == pytest.approx([1, 10])


def test_at_a_corner_the_price_is_that_of_one_more():
    results = plant([10, 5, 0], unit_g(), *gas(30)).solve()
    assert results.prices()["heat"].tolist() == pytest.approx([10, 1, 10])
    assert results.prices()["gas"].tolist() == pytest.approx([30] * 3)


def test_where_no_more_can_be_had_the_price_is_that_of_one_less_or_missing():
    results = plant([10, 0], unit_g(3), fs.Bus("power"), sink("sale", -40, bus="power"), backup=None).solve()
    assert results.prices()["heat"].tolist() == pytest.approx([3, np.nan], nan_ok=True)
    assert results.prices()["power"].tolist() == pytest.approx([40, 40])


def mixed_plant(demand, cap=60.0, hourly_cap=11.0, **options):
    return plant(
        demand,
        fs.Effect("CO2", maximum_total=cap, maximum_per_hour=hourly_cap),
        unit_g({"costs": [1, 3, 2, 4, 1.5, 2.5], "CO2": 1}, effects_per_switch_on=30),
        source("oil", {"costs": 5, "CO2": 0.45}, size=4),
        store(rate=2, capacity=3, charge_efficiency=0.9, relative_loss_per_hour=0.02),
        hours=[1, 0.5, 2, 1, 0.25, 3],
        **options,
    )


DEMAND = np.array([7.1, 13.3, 8.7, 16.9, 6.3, 9.4])


@pytest.mark.parametrize("strategy", ["direct", "windows"])
def test_prices_match_finite_differences(strategy):
    base = mixed_plant(DEMAND).solve(mip_gap=0, strategy=strategy)
    for step, hours in enumerate(base.solution["hours"].values):
        more = mixed_plant(DEMAND + STEP * (np.arange(6) == step)).solve(mip_gap=0)
        assert base.prices()["heat"].iloc[step] == pytest.approx(
            (more.objective - base.objective) / STEP / hours, rel=1e-4
        )


def test_prices_do_not_depend_on_a_scenarios_weight():
    results = mixed_plant({"mild": DEMAND, "cold": DEMAND + 1}, scenario_weights=[0.1, 0.9]).solve(mip_gap=0)
    alone = mixed_plant(DEMAND).solve(mip_gap=0).prices()["heat"].tolist()
    assert results.prices("mild")["heat"].tolist() == pytest.approx(alone)
    assert results.prices()["mild", "heat"].tolist() == pytest.approx(alone)


def test_prices_under_risk_aversion_are_still_each_scenarios_own_cost():
    results = plant({"mild": [7], "cold": [12]}, unit_g(), cvar_weight=0.5).solve()
    assert results.prices().iloc[0].tolist() == pytest.approx([1, 10])


@pytest.mark.parametrize(
    ("limit", "argument", "tight"), [("maximum_total", "cap", 60.0), ("maximum_per_hour", "hourly_cap", 7.0)]
)
def test_shadow_prices_match_finite_differences(limit, argument, tight):
    demand = {"mild": DEMAND, "cold": DEMAND + 1}
    base, eased = (mixed_plant(demand, **{argument: tight + extra}).solve(mip_gap=0) for extra in (0, STEP))
    saved = (base.objective - eased.objective) / STEP
    assert saved > 1
    assert base.shadow_prices().loc["CO2", limit] == pytest.approx(saved, rel=1e-4)
    assert base.shadow_prices().loc["costs"].isna().all()


def test_prices_survive_saving(tmp_path):
    loaded = fs.load(plant([7, 12], unit_g()).solve().save(tmp_path / "results.nc"))
    assert loaded.prices()["heat"].tolist() == pytest.approx([1, 10])


def test_at_a_corner_of_a_curve_the_price_is_the_slope_of_the_next_segment():
    curve = {"fuel": [0, 4, 6, 11], "heat": [0, 2, 4, 6]}
    system = plant([1, 2, 4, 3], *gas(), converter(operating_points=curve, on_off_parameters=fs.OnOffParameters()))
    assert system.solve(mip_gap=0).prices()["heat"].tolist() == pytest.approx([2, 1, 2.5, 1])


@pytest.mark.parametrize("ends", [("heat", "far"), ("far", "heat")])
def test_an_idle_line_can_serve_one_more_whichever_way_it_points(ends):
    line = fs.Transmission("line", bus_a=ends[0], bus_b=ends[1], size=5, relative_loss=0.1)
    system = plant([2], source("paid", -5, size=10), fs.Bus("far"), source("local", 2, bus="far", size=4), line)
    assert system.solve(mip_gap=0).prices()["far"].tolist() == pytest.approx([-5 / 0.9])


def test_a_cap_that_is_just_met_is_worth_nothing_but_makes_more_heat_dear():
    results = plant([5], fs.Effect("CO2", maximum_total=5), source("coal", {"costs": 2, "CO2": 1})).solve()
    assert results.shadow_prices().loc["CO2", "maximum_total"] == pytest.approx(0)
    assert results.prices()["heat"].tolist() == pytest.approx([10])
