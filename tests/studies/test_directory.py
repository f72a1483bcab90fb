"""A sweep with a directory solves what is missing or has changed, and nothing else."""

import functools
import gc
import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import flowsys as fs
from flowsys.studies import fingerprint
from tests.plants import plant, source, unit_g

SETTINGS = {}


@pytest.fixture
def sweep(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        yield functools.partial(fs.sweep, executor=executor, directory=tmp_path)


def make(d):
    return plant([10, d], unit_g(), backup=None)


def test_a_second_sweep_solves_only_new_cases(sweep, monkeypatch):
    first = sweep(make, {"d": [2, 5]})
    solved, solve = [], fs.FlowSystem.solve
    monkeypatch.setattr(fs.FlowSystem, "solve", lambda system, **options: solved.append(1) or solve(system, **options))
    second = sweep(make, {"d": [2, 5, 6]})
    assert (first.reused, second.reused, len(solved)) == (0, 2, 1)
    assert second.table.iloc[:2].equals(first.table)
    assert second.results(d=5).objective == pytest.approx(15)


def test_data_changed_behind_the_same_parameters_is_solved_again(sweep):
    demand = np.ones(2000)
    for value in (1, 2):
        demand[1000] = value
        study = sweep(lambda price: plant(demand, backup=price), {"price": [1]})
        assert study.table.loc[0, "objective"] == pytest.approx(1999 + value)


def test_options_and_version_are_part_of_the_key(sweep, monkeypatch):
    changes = [{}, {"mip_gap": 0.1}, {"solver_options": {"presolve": "off"}}, {"window_hours": 1}]
    assert [sweep(make, {"d": [5]}, **options).reused for options in changes * 2] == [0] * 4 + [1] * 4
    monkeypatch.setattr(fingerprint, "release", lambda: "99")
    assert sweep(make, {"d": [5]}).reused == 0


class Capped(fs.Source):
    def add_constraints(self, model):
        model.linopy.add_constraints(model[self.label]["out"].flow_rate <= SETTINGS["cap"], name="cap")


class Bespoke(fs.FlowSystem):
    def solve(self, **options):
        return with_row(10).solve(**options)


def with_subclass(d):
    return plant([d], Capped("cheap", outputs=[fs.Flow("out", "heat", effects_per_flow_hour=1)]))


def with_row(d):
    model = plant([d], source("cheap", 1)).build()
    model.linopy.add_constraints(model["cheap(out)"].flow_rate <= SETTINGS["cap"], name="cap")
    return model


def with_own_solve(d):
    return Bespoke(plant([d]).timesteps, 1)


@pytest.mark.parametrize(("maker", "reused"), [(with_subclass, 1), (with_row, 1), (with_own_solve, 0)])
def test_own_code_is_judged_by_what_it_does(sweep, monkeypatch, maker, reused):
    studies = []
    for cap in (3, 4, 4):
        monkeypatch.setitem(SETTINGS, "cap", cap)
        studies.append(sweep(maker, {"d": [10]}))
    assert [study.table.loc[0, "objective"] for study in studies] == pytest.approx([73, 64, 64])
    assert [study.reused for study in studies] == [0, 0, reused]


def test_spoilt_files_are_solved_again(sweep, tmp_path):
    cases = {"d": [2, 5, 6, 7, 8]}
    sweep(make, cases)
    cut, empty, swapped, sound = tmp_path.glob("*.nc")
    cut.write_bytes(cut.read_bytes()[:5000])
    empty.write_bytes(b"")
    shutil.copy(sound, swapped)
    next(tmp_path.glob("*.json")).write_text('{"case_key": "')
    study = sweep(make, cases)
    assert study.reused == 1
    assert study.table["objective"].tolist() == pytest.approx([np.nan, 15, 16, 17, 18], nan_ok=True)
    assert sweep(make, cases).reused == 5


def test_interrupted_and_failed_solves_are_not_stored(sweep, tmp_path, monkeypatch):
    sweep(make, {"d": [5]}, time_limit=0)
    results = make(5).solve()
    results.solution.attrs["status"] = "interrupted"
    monkeypatch.setattr(fs.FlowSystem, "solve", lambda system, **options: results)
    assert sweep(make, {"d": [5]}).results(0).status == "interrupted"
    assert not list(tmp_path.iterdir())


def test_a_full_disk_loses_no_results(sweep, monkeypatch, tmp_path):
    replace = os.replace

    def full(draft, target):
        if target.parent == tmp_path.resolve():
            raise OSError(28, "No space left on device")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", full)
    with pytest.warns(fs.FlowSysWarning, match="in memory only.*No space"):
        assert sweep(make, {"d": [5]}).results(d=5).objective == pytest.approx(15)


def test_stored_cases_take_next_to_no_memory(sweep):
    def alive():
        gc.collect()
        return sum(isinstance(each, fs.Results) for each in gc.get_objects())

    before, demand = alive(), np.random.default_rng(0).random(2000)
    study = sweep(lambda price: plant(demand, backup=price), {"price": range(1, 6)})
    assert alive() <= before
    assert len(pickle.dumps(study)) < demand.nbytes
