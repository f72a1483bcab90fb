"""Reading results, also after a user has added to them."""

import pytest

from tests.plants import plant, unit_g


def test_variables_of_the_user_s_own_do_not_get_in_the_way(tmp_path):
    results = plant([10, 6], unit_g()).solve()
    results.solution["note"] = 3.0
    results.solution["all flows"] = results.solution["flow_rate"].sum("flow")
    results.solution["kilowatts"] = results.solution["flow_rate"] * 1000
    assert results["G(out)"].kilowatts.values == pytest.approx([10_000, 6_000])
    assert "G(out) kilowatts" in results.to_csv(tmp_path / "all.csv").read_text(encoding="utf-8-sig")


def test_a_small_objective_keeps_its_digits():
    assert "Objective: 0.0016 (costs)" in str(plant([10, 6], unit_g(1e-4)).solve())


def test_an_element_given_for_its_label_gets_the_label_as_a_cure():
    unit = unit_g(label="engine")
    with pytest.raises(KeyError, match="did you mean 'engine'"):
        plant([10], unit).solve()[unit]
