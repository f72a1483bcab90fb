"""Conflicts in models that the user has changed."""

import pytest

from flowsys.diagnosis import explained
from flowsys.errors import InfeasibleError
from flowsys.solving.control import Control
from tests.diagnosis.outcomes import gaps, named, refusal
from tests.plants import plant, source, unit_g


def test_own_constraint_is_named_and_a_harmless_one_is_not():
    model = plant([8, 16], unit_g(label="A"), unit_g(label="B"), backup=None).build()
    model.linopy.add_constraints(model["A(out)"].on + model["B(out)"].on <= 1, name="one crew")
    model.linopy.add_constraints(model["A(out)"].flow_rate <= 50, name="harmless")
    error = refusal(model)
    assert [each.element for each in error.causes if each.argument == "constraint"] == ["one crew"]
    assert "your constraint 'one crew'" in str(error)
    assert gaps(error) == [("heat", "short", 1, 2, 6)]


def test_own_variables_and_counters_are_carried_into_every_test():
    model = plant([8, 8, 8], unit_g(ramp_up_per_hour=1), backup=None).build()
    shift = model.linopy.add_variables(0, 2, name="shift")
    model.linopy.add_constraints(model["G(out)"].consecutive_on_hours <= shift, name="tired")
    assert set(named(refusal(model))) == {("tired", "constraint"), ("town(in)", "fixed_relative_profile")}


def test_own_rows_that_contradict_each_other():
    model = plant([8], unit_g()).build()
    x = model.linopy.add_variables(name="x")
    model.linopy.add_constraints(x >= 2, name="high")
    model.linopy.add_constraints(x <= 1, name="low")
    error = refusal(model)
    assert set(named(error)) == {("high", "constraint"), ("low", "constraint")}
    assert error.period is None


def test_changed_bounds_are_named():
    model = plant([8, 8], unit_g(), backup=None).build()
    model.linopy.variables["on_off|on"].update(upper=0)
    error = refusal(model)
    assert ("on_off|on", "bounds") in named(error)
    assert gaps(error) == [("heat", "short", 0, 2, 8)]


def test_changed_balance_is_named_and_measured():
    model = plant([8, 8], source("S", size=10), backup=None).build()
    model.linopy.remove_constraints("bus|balance")
    surplus = (model["S(out)"].flow_rate - model["town(in)"].flow_rate).expand_dims(bus=["heat"])
    model.linopy.add_constraints(surplus == 3, name="bus|balance")
    error = refusal(model)
    assert ("bus|balance", "constraint") in named(error)
    assert gaps(error) == [("heat", "short", 0, 2, 1)]


def test_peak_is_no_proof_once_the_user_has_lifted_the_limit():
    model = plant([14], source("S", size=10), backup=None).build()
    with pytest.raises(InfeasibleError), explained(model._assembly, Control()):
        pytest.fail("the solve was reached")
    model.linopy.variables["flow|flow_rate"].update(upper=20)
    with explained(model._assembly, Control()):
        pass


def test_empty_row_keeps_its_own_words():
    model = plant([8], unit_g()).build()
    model.linopy.add_constraints(0 * model["G(out)"].flow_rate >= 5, name="hollow")
    error = refusal(model)
    assert "'hollow'" in str(error)
    assert "without variables" in str(error)
