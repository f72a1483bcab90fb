"""One solved system as HTML: a summary for notebooks, and the full report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from flowsys.reporting import markup
from flowsys.reporting.pictures import picture
from flowsys.results.outcome import Outcome
from flowsys.results.summary import key_figures, summary_tables
from flowsys.verification import Violation

if TYPE_CHECKING:
    from flowsys.plotting import ResultPlots

_MOST_ROWS, _MOST_VIOLATIONS, _MOST_PLOTS_OF_A_KIND = 5000, 100, 8


def results_html(outcome: Outcome) -> str:
    tables = (markup.folded_table(title, table, 200, 20) for title, table in summary_tables(outcome).items())
    return markup.fragment([markup.facts(key_figures(outcome)), *tables])


def write_results_report(plots: ResultPlots, violations: Sequence[Violation], path: str | PathLike[str]) -> Path:
    return markup.write_page(path, "Results", _sections(plots, violations))


def _sections(plots: ResultPlots, violations: Sequence[Violation]) -> Iterator[str]:
    outcome = plots._outcome
    yield markup.facts(key_figures(outcome) | _solver_facts(outcome))
    yield from _verification(outcome, violations)
    yield markup.heading("Totals")
    yield picture(plots.effects)
    yield picture(plots.sankey)
    yield from _operation(plots)
    yield markup.heading("Tables")
    for title, table in _tables(outcome).items():
        yield markup.folded_table(title, table, _MOST_ROWS, open_up_to=40)


def _solver_facts(outcome: Outcome) -> dict[str, str]:
    attrs = outcome.solution.attrs
    parts = {"solver": "{}", "strategy": "strategy {}", "seconds": "{:,.1f} s"}
    return {"Solver": ", ".join(form.format(attrs[name]) for name, form in parts.items() if name in attrs)}


def _verification(outcome: Outcome, violations: Sequence[Violation]) -> Iterator[str]:
    if violations:
        yield markup.verdict(
            f"Verification failed. Broken rules: {len(violations):,}. Do not use this schedule.", False
        )
        yield markup.table(pd.DataFrame(map(asdict, violations)), _MOST_VIOLATIONS, index=False)
    else:
        yield markup.verdict("Verified: the schedule keeps every declared rule, and the totals add up.", True)
    if outcome.solution.attrs.get("own_constraints"):
        yield markup.paragraph("The model had constraints of its user's own, which the verification does not cover.")


def _operation(plots: ResultPlots) -> Iterator[str]:
    outcome, plant = plots._outcome, plots._plant
    # Buses with a demand come first: they are what the plant is for.
    served = {flow.bus for flow in plant.flows.values() if flow.is_input and flow.has_profile}
    buses = sorted(plant.buses, key=lambda bus: bus not in served)
    yield markup.heading("Operation")
    for bus in buses[:_MOST_PLOTS_OF_A_KIND]:
        yield picture(plots.dispatch, bus)
    if plant.units:
        yield picture(plots.commitment)
    for storage in list(plant.storages)[:_MOST_PLOTS_OF_A_KIND]:
        yield picture(plots.storage, storage)
    for kind, count in (("buses", len(buses)), ("storages", len(plant.storages))):
        if count > _MOST_PLOTS_OF_A_KIND:
            yield markup.paragraph(f"Only {_MOST_PLOTS_OF_A_KIND} of the {count} {kind} are drawn over time.")
    if served:
        yield picture(plots.load_duration, buses[0])
    if "price" in outcome.solution:
        yield picture(plots.prices)


def _tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    tables = summary_tables(outcome)
    by_component = outcome.effects_by_component()
    tables["Effects by component"] = by_component[by_component.abs().max(axis=1) > 1e-6]
    if "scenario" in outcome.solution.dims:
        tables["Effects by scenario"] = pd.DataFrame(outcome.solution["total"].T.to_pandas())
    return {title: table for title, table in tables.items() if len(table)}
