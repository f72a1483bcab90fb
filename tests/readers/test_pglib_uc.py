import json

import pytest

import flowsys as fs


def instance():
    """Coal is on and cheap; gas has been off for 2 h, and its start is cold after 3 h."""
    common = {"must_run": 0, "time_up_minimum": 1, "time_down_minimum": 1, "ramp_down_limit": 100}
    coal = common | {
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_startup_limit": 20,
        "ramp_shutdown_limit": 20,
        "unit_on_t0": 1,
        "power_output_t0": 40,
        "time_up_t0": 5,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 900}],
        "piecewise_production": [{"mw": 20, "cost": 200}, {"mw": 60, "cost": 600}, {"mw": 100, "cost": 1400}],
    }
    gas = common | {
        "power_output_minimum": 10,
        "power_output_maximum": 50,
        "ramp_up_limit": 15,
        "ramp_startup_limit": 50,
        "ramp_shutdown_limit": 50,
        "unit_on_t0": 0,
        "power_output_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 2,
        "startup": [{"lag": 1, "cost": 50}, {"lag": 3, "cost": 80}],
        "piecewise_production": [{"mw": 10, "cost": 500}, {"mw": 50, "cost": 2500}],
    }
    wind = {"power_output_minimum": [0, 0, 0], "power_output_maximum": [0, 10, 0]}
    return {
        "time_periods": 3,
        "demand": [50, 110, 80],
        "reserves": [0, 0, 0],
        "thermal_generators": {"coal": coal, "gas": gas},
        "renewable_generators": {"wind": wind},
    }


@pytest.fixture
def read(tmp_path):
    def write_and_read(data, encoding="utf-8", **options):
        (tmp_path / "case.json").write_text(data if isinstance(data, str) else json.dumps(data), encoding)
        return fs.read_pglib_uc(tmp_path / "case.json", **options)

    return write_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_optimum_of_a_small_instance(read, encoding):
    # Coal ramps 50, 80, 80. Gas starts cold for the 20 MW that coal and wind leave in the second hour.
    results = read(instance(), encoding).solve(mip_gap=0)
    assert results.objective == pytest.approx(500 + 1000 + 1000 + 80 + 1000)
    assert results.effects_by_component().loc["gas", "costs"] == pytest.approx(1080)


def test_reserve_respects_the_ramp_in_the_step_of_a_start(read):
    # In the second hour coal and gas can reach 80 + 25 MW, or 70 + 25 if gas starts earlier; they must give 100.
    assert read(instance() | {"reserves": [0, 5, 0]}).solve(mip_gap=0).objective == pytest.approx(3580)
    with pytest.raises(fs.InfeasibleError):
        read(instance() | {"reserves": [0, 6, 0]}).solve()


def test_only_the_first_hours(read):
    assert read(instance(), hours=1).solve().objective == pytest.approx(500)
    with pytest.raises(fs.ModelError, match="hours=4.*time_periods=3"):
        read(instance(), hours=4)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("ramp_up_limit", None),
        ("ramp_up_limit", "fast"),
        ("ramp_down_limit", float("nan")),
        ("power_output_maximum", 5),
        ("ramp_startup_limit", 5),
        ("unit_on_t0", 2),
        ("time_up_minimum", -1),
        ("startup", []),
        ("startup", [{"lag": 3, "cost": 1}, {"lag": 1, "cost": 2}]),
        ("piecewise_production", [{"mw": 10}]),
        ("piecewise_production", [7]),
        ("piecewise_production", [{"mw": 10, "cost": 1}, {"mw": 40, "cost": 2}]),
    ],
)
def test_a_bad_field_is_named_with_its_unit(read, field, value):
    data = instance()
    data["thermal_generators"]["gas"][field] = value
    if value is None:
        del data["thermal_generators"]["gas"][field]
    with pytest.raises(fs.ModelError, match=f"unit 'gas'.*{field}"):
        read(data)


def test_all_faults_are_reported_together(read):
    data = instance() | {"demand": [1, 2]}
    data["thermal_generators"]["coal"] = "none"
    data["renewable_generators"]["wind"]["power_output_minimum"] = [0, 11, 0]
    with pytest.raises(fs.ModelError) as caught:
        read(data)
    demand, coal, wind = caught.value.problems
    assert "demand has 2 values" in demand
    assert "unit 'coal'" in coal
    assert "unit 'wind': power_output_minimum[1]=11" in wind


@pytest.mark.parametrize("text", ["", "[1, 2]", '{"time_periods": 3', '{"time_periods": 1, "time_periods": 2}'])
def test_a_file_that_is_no_instance_is_refused(read, text):
    with pytest.raises(fs.ModelError, match="case.json"):
        read(text)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(fs.ModelError, match="none.json"):
        fs.read_pglib_uc(tmp_path / "none.json")
