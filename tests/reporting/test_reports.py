import base64
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import flowsys as fs
from flowsys.plotting import StudyPlots
from flowsys.reporting import study_html, write_study_report
from tests.plotting import systems
from tests.plotting.systems import AWKWARD, hours

OWN_TAGS = "html head meta title style body div h1 h2 p table thead tbody tr th td img details summary"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.images, self.texts = set(), [], []
        self.feed(html)
        assert self.tags <= set(OWN_TAGS.split())
        for image in self.images:
            assert base64.b64decode(image["src"].removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")

    @classmethod
    def at(cls, path):
        return cls(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            self.images.append(dict(attributes))

    def handle_data(self, data):
        self.texts.append(data)

    def after(self, text):
        return self.texts[self.texts.index(text) + 1]

    def says(self, start):
        return any(text.startswith(start) for text in self.texts)


def test_a_report_holds_figures_plots_and_the_verdict(tmp_path):
    open_figures = plt.get_fignums()
    path = systems.stored().solve().report(tmp_path / "new" / "report.html")
    page = Page.at(path)
    assert [page.after(name).split()[0] for name in ("Status", "Objective", "Gap")] == ["optimal", "10.00", "0.000%"]
    assert page.after("Solver").startswith("highs")
    assert page.says("Verified")
    titles = {image["alt"] for image in page.images}
    assert {"costs: 10 EUR", "Energy totals", "Dispatch of heat", "Commitment", "Level of tank"} <= titles
    assert list(path.parent.iterdir()) == [path]
    assert plt.get_fignums() == open_figures


def test_a_report_lists_broken_rules_and_admits_what_it_cannot_check(tmp_path):
    model = systems.stored().build()
    model.linopy.add_constraints(model["G(out)"].on.sum() <= 2, name="own")
    results = model.solve()
    results.solution["flow_rate"].loc["G(out)"] = [12, 0]
    results.solution = results.solution.drop_vars("price")
    page = Page.at(results.report(tmp_path / "report.html"))
    assert page.says("Verification failed")
    assert not page.says("Verified")
    assert page.after("heat") == "balance"
    assert page.says("The model had constraints")


def test_labels_stay_text_in_reports_and_notebooks(tmp_path):
    results = systems.awkward()
    report = Page.at(results.report(tmp_path / "report.html"))
    assert f"Level of {AWKWARD[1]}" in {image["alt"] for image in report.images}
    assert "Effects by scenario" in report.texts
    for page in (report, Page(results._repr_html_()), Page(results.system._repr_html_())):
        assert {AWKWARD[2], "_$e^$<i>", "<u>$"} <= set(page.texts)


def test_a_folder_is_no_place_for_a_report(tmp_path):
    with pytest.raises(fs.ModelError, match="is a folder"):
        systems.uncertain().report(tmp_path)


def test_a_notebook_shows_long_tables_folded_and_cut():
    page = Page(systems.fleet()._repr_html_())
    assert {"Flows (201 rows)", "… and 1 more"} <= set(page.texts)


@pytest.mark.parametrize(
    ("system", "shown"),
    [
        (fs.FlowSystem(None), "FlowSystem: timesteps=None"),
        (fs.FlowSystem(hours(2)[::-1]), "FlowSystem: timesteps is not sorted"),
        (fs.FlowSystem(hours(2), scenarios=3), "FlowSystem: scenarios=3"),
        (fs.FlowSystem(hours(2)).add_elements(fs.Source(5, outputs="heat")), "'heat'"),
        (
            fs.FlowSystem(hours(2)).add_elements(fs.Sink("a", inputs=fs.Flow("x", "b", size=pd.Series([1, 2])))),
            "b (size",
        ),
        (fs.FlowSystem(hours(2)).add_elements(systems.tank(capacity=fs.InvestParameters())), "to be chosen"),
    ],
)
def test_a_notebook_shows_even_a_bad_declaration(system, shown):
    assert Page(system._repr_html_()).says(shown)


def test_a_study_report_names_the_best_case_and_the_failures(tmp_path):
    page = Page.at(write_study_report(StudyPlots(*systems.study()), tmp_path / "study.html"))
    assert page.after("Cases") == "6 (5 optimal, 1 infeasible)"
    assert page.after("Lowest objective") == "0 at gas=20, tank=200"
    assert "heat is <short>" in page.texts
    assert page.says("Verified")
    assert len(page.images) == 4


def test_a_study_report_owns_up_to_an_unverified_case(tmp_path):
    table, parameters, breakdown = systems.study(gas=[20], failed=())
    table.loc[1, "verified"] = False
    page = Page.at(write_study_report(StudyPlots(table, parameters, breakdown), tmp_path / "study.html"))
    assert page.says("Verification failed for 1 of 3")


def test_a_study_without_any_result_is_reported_and_shown(tmp_path):
    table, parameters, breakdown = systems.study(failed=range(6))
    page = Page.at(write_study_report(StudyPlots(table, parameters, breakdown), tmp_path / "study.html"))
    assert page.says("No result for 6 of 6")
    assert not page.says("Verified")
    assert "heat is <short>" in Page(study_html(table, parameters)).texts


def test_a_report_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(fs.ModelError, match="report: cannot write"):
        systems.uncertain().report(tmp_path / "file" / "report.html")
