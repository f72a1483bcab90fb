"""The forms that a varying value may take."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flowsys as fs
from tests.plants import sink, source, unit_g

STEPS = pd.date_range("2026-01-05", periods=3, freq="h", tz="Europe/Berlin")
LONGER = pd.Series([9, 1, 2, 3, 9], pd.date_range("2026-01-04 22:00", periods=5, freq="h", tz="UTC"))


def system(*elements, **options):
    return fs.FlowSystem(STEPS, **options).add_elements(fs.Bus("heat"), source("backup", 1), *elements)


def rates(profile, **options):
    return system(sink("town", size=1, fixed_relative_profile=profile), **options).solve()["town(in)"].flow_rate.values


@pytest.mark.parametrize(
    "profile",
    [(1, 2, 3), np.arange(1, 4), pd.Series([1, 2, 3]), LONGER, LONGER[::-1], xr.DataArray(LONGER.rename_axis("time"))],
    ids=["tuple", "array", "plain series", "longer, in another zone", "reversed", "DataArray"],
)
def test_over_time(profile):
    assert rates(profile) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        (pd.DataFrame({"b": LONGER * 2, "a": LONGER}), [[1, 2, 3], [2, 4, 6]]),
        (xr.DataArray([[2, 1], [4, 2], [6, 3]], {"time": STEPS, "scenario": ["b", "a"]}), [[1, 2, 3], [2, 4, 6]]),
        (pd.Series({"b": 2, "a": 1}), [[1, 1, 1], [2, 2, 2]]),
        (xr.DataArray([2, 1], {"scenario": ["b", "a"]}), [[1, 1, 1], [2, 2, 2]]),
    ],
    ids=["DataFrame", "DataArray", "Series by scenario", "DataArray by scenario"],
)
def test_scenarios_are_matched_by_name(profile, expected):
    assert rates(profile, scenarios=["a", "b"]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "limit", [timedelta(hours=2), np.timedelta64(120, "m"), [pd.Timedelta("2h")] * 3, pd.to_timedelta([2] * 3, "h")]
)
def test_hours_as_timedeltas(limit):
    unit = unit_g(-1, consecutive_on_hours_max=limit)
    assert system(unit, sink("dump")).solve().objective == pytest.approx(-20)


# pandas gives evenly spaced whole numbers a RangeIndex, just as it does row numbers.
YEARS = pd.RangeIndex(2040, 2020, -10)


@pytest.mark.parametrize("weights", [pd.Series([1, 3], YEARS), pd.Series([3, 1]), {2040: 1, 2030: 3}])
def test_numbered_scenarios_are_matched_by_name(weights):
    town = sink("town", size=1, fixed_relative_profile=pd.Series([8, 4], YEARS))
    results = system(town, scenarios=[2030, 2040], scenario_weights=weights).solve()
    assert results.objective == pytest.approx(3 * (0.75 * 4 + 0.25 * 8))


def test_weights_of_other_years_are_refused():
    with pytest.raises(fs.ModelError, match="scenario_weights"):
        system(scenarios=[2030, 2050], scenario_weights=pd.Series([1, 3], YEARS)).build()


def test_a_series_that_fits_both_steps_and_scenarios_has_to_say_which():
    values = pd.Series([1, 2, 3])
    with pytest.raises(fs.ModelError, match="could be the steps or the scenarios"):
        rates(values, scenarios=range(3))
    assert rates(values.rename_axis("time"), scenarios=range(3))[0] == pytest.approx([1, 2, 3])
    assert rates(values.rename_axis("scenario"), scenarios=range(3))[:, 0] == pytest.approx([1, 2, 3])


def test_an_infinite_size_is_named_as_given():
    with pytest.raises(fs.ModelError, match="but size=inf"):
        system(unit_g(size=np.inf)).build()
