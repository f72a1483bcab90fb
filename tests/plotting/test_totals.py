"""The breakdown of effects, the Sankey diagram and the topology."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.patches import FancyBboxPatch, Rectangle

import flowsys as fs
from tests.plotting import systems
from tests.plotting.reading import bars, render, texts, words
from tests.plotting.systems import demand, heat_system, hours, source, switched


@pytest.fixture(scope="module")
def emitting():
    """G runs throughout, at 1 EUR and 2 t per MWh; a tonne costs 3, the start 50, and the sun's 1 MW cost 7."""
    size = fs.InvestParameters(fixed_size=1, mandatory=True, effects_of_investment=7)
    return (
        fs.FlowSystem(hours(3))
        .add_elements(
            fs.Bus("heat"),
            fs.Effect("costs", unit="EUR", share_from={"CO2": 3}),
            fs.Effect("CO2", unit="t"),
            fs.Effect("unused"),
            switched("G", {"costs": 1, "CO2": 2}, {"effects_per_switch_on": 50}),
            source("sun", -4, size=size),
            demand([6, 7, 8]),
        )
        .solve()
    )


def test_each_effect_that_something_adds_to_has_a_panel(emitting):
    costs, emissions = emitting.plot.effects().axes
    assert bars(costs) == pytest.approx({"G": 18 * 7 + 50, "sun": 7 - 12})
    assert bars(emissions) == pytest.approx({"G": 36})
    assert (costs.get_title("left"), emissions.get_xlabel()) == ("costs: 171 EUR", "CO2 (t)")


def test_a_range_holds_its_own_starts_and_shares_but_no_investments(emitting):
    assert bars(emitting.plot.effects("costs", end=1).axes[0]) == pytest.approx({"G": 5 * 7 + 50, "sun": -4})
    figure = emitting.plot.effects("costs", start=1)
    assert bars(figure.axes[0]) == pytest.approx({"G": 13 * 7, "sun": -8})
    assert "without investments" in words(figure)


def test_several_effects_do_not_fit_one_axes(emitting):
    with pytest.raises(fs.ModelError, match="a panel each"):
        emitting.plot.effects(["costs", "CO2"], ax=plt.subplots()[1])


@pytest.mark.parametrize(
    ("scenario", "end", "cost"), [(None, None, 10), ("cold", None, 16), (None, 1, 2), ("cold", 1, 8)]
)
def test_effects_by_scenario(scenario, end, cost):
    assert bars(systems.uncertain().plot.effects(scenario=scenario, end=end).axes[0]) == pytest.approx({"G": cost})


def test_grouped_bars_still_sum_to_the_total():
    shown = bars(systems.fleet().plot.effects().axes[0])
    assert len(shown) == 14
    assert sum(shown.values()) == pytest.approx(sum(10 * n * (n + 1) / 2 for n in (100, 150, 190, 120)), rel=2e-4)


def test_sankey_nodes_are_as_high_as_their_energy():
    figure = systems.stored().solve().plot.sankey()
    ax = figure.axes[0]
    heights = [patch.get_height() for patch in ax.patches if isinstance(patch, Rectangle)]
    shown = dict(zip((text.get_text() for text in ax.texts), 14 * np.array(heights) / max(heights), strict=False))
    totals = {"G": 10, "heat": 14, "tank, in": 4, "tank, out": 4, "town": 10}
    assert shown == pytest.approx({f"{name}\n{total} MWh": total for name, total in totals.items()})


def ring():
    """Three buses in a cycle, each with a demand of 1 that only the way round can serve."""
    system = fs.FlowSystem(hours(3)).add_elements(source("G", 1, "a"))
    for number, (here, there) in enumerate(itertools.pairwise("abca")):
        system.add_elements(
            fs.Bus(here, unit="MW"),
            fs.Transmission(here + there, bus_a=here, bus_b=there, size=9, bidirectional=False),
            demand(1, here, f"load {here}"),
        )
        if number:
            system.add_elements(source(f"G {here}", np.where(np.arange(3) == number, 0, 9), here))
    return system


def test_sankey_cuts_a_cycle_at_one_component():
    names = [text.split("\n")[0] for text in texts(render(ring().solve().plot.sankey()))]
    assert {"ab", "bc", "ca, in", "ca, out"} <= set(names)


def test_topology_draws_every_element_once_and_an_arrow_for_every_flow():
    figure = render(ring().plot())
    ax = figure.axes[0]
    assert {"a", "b", "c", "ab", "bc", "ca", "G", "G b", "G c", "load a"} <= set(texts(figure))
    boxes = [patch.get_bbox() for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
    assert len(boxes) == 12
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    arrows = [each.get_marker() for each in ax.lines]
    assert (arrows.count(">"), arrows.count("<")) == (11, 1)


def test_topology_groups_many_like_units():
    assert {"191 others", "town"} <= set(texts(systems.fleet().system.plot()))


def test_topology_shows_a_bus_without_flows():
    assert "spare" in texts(heat_system(hours(1), source("G", 1), demand(1), fs.Bus("spare")).plot())
