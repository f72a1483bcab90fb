"""The whole problem in another solver, through linopy."""

from __future__ import annotations

from typing import Any

import numpy as np

from flowsys.errors import ModelError
from flowsys.solving.control import Control
from flowsys.solving.direct import solve_directly
from flowsys.solving.highs import Ending
from flowsys.solving.search import Search, raise_if_hopeless

# Each solver's names for the gap, the time limit and the threads, and the options that keep it quiet.
_OPTION_NAMES: dict[str, tuple[str, str, str | None, dict[str, Any]]] = {
    "cbc": ("ratioGap", "sec", "threads", {}),
    "copt": ("RelGap", "TimeLimit", "Threads", {"Logging": 0}),
    "cplex": ("mip.tolerances.mipgap", "timelimit", "threads", {}),
    "glpk": ("mipgap", "tmlim", None, {}),
    "gurobi": ("MIPGap", "TimeLimit", "Threads", {"OutputFlag": 0}),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_IPAR_NUM_THREADS", {}),
    "scip": ("limits/gap", "limits/time", "lp/threads", {"display/verblevel": 0}),
    "xpress": ("miprelstop", "timelimit", "threads", {"outputlog": 0}),
}
_ENDINGS = {"optimal": Ending.OPTIMAL, "infeasible": Ending.INFEASIBLE, "unbounded": Ending.UNBOUNDED}


def solve_externally(search: Search) -> None:
    """HiGHS still solves the LP that cleans the schedule and gives the prices."""
    control, model = search.control, search.program.linopy
    status, condition = model.solve(control.solver, progress=False, **_options(control))
    if condition == "infeasible_or_unbounded":
        solve_directly(search)
        return
    raise_if_hopeless(_ENDINGS.get(condition, Ending.STOPPED))
    if status != "ok" or model.objective.value is None or not np.isfinite(model.objective.value):
        return
    search.offer(np.nan_to_num(model.matrices.sol))
    search.raise_bound(_proven_bound(search, is_optimal=condition == "optimal"))


def _proven_bound(search: Search, is_optimal: bool) -> float:
    control, model = search.control, search.program.linopy
    objective, report = float(model.objective.value or 0), getattr(model.solver, "report", None)
    if is_optimal and not search.program.problem.integer.any():
        return objective
    if control.solver == "scip":
        return model.solver_model.getDualbound() / model.objective.scaling
    if report is not None and report.dual_bound is not None:
        return report.dual_bound / model.objective.scaling
    # "Optimal" means within the gap that was asked for, unless one of the user's options says otherwise.
    is_known = is_optimal and control.solver in _OPTION_NAMES and not control.solver_options
    return objective - control.mip_gap * abs(objective) if is_known else -np.inf


def _options(control: Control) -> dict[str, Any]:
    gap, seconds, threads, quiet = _OPTION_NAMES.get(control.solver, (None, None, None, {}))
    options = dict(quiet) | ({gap: control.mip_gap} if gap else {})
    limit = None if control.time_limit == np.inf else int(np.ceil(control.remaining))
    for argument, name, value in (("time_limit", seconds, limit), ("threads", threads, control.threads)):
        if value is not None and name is None:
            raise ModelError(f"solve: flowsys cannot pass {argument} to {control.solver!r}; use solver_options")
        if value is not None and name is not None:
            options[name] = value
    return options | control.solver_options
