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
