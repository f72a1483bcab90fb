from __future__ import annotations

import numpy as np

from flowsys.solving.problem import Problem
from flowsys.solving.search import Search
from flowsys.solving.windows.forward import ForwardPass
from flowsys.solving.windows.layout import Layout
from flowsys.solving.windows.pieces import relax_in_pieces
from flowsys.solving.windows.refine import Refinement

_LEAST_WINDOWS = 3


def windows_pay(problem: Problem, hours: np.ndarray) -> bool:
    return len(hours) >= _LEAST_WINDOWS * Layout.choose(problem, hours).kept


def solve_by_windows(search: Search, hours: np.ndarray) -> None:
    """Leaves to the direct solve whatever remains: a gap still open, or no schedule found."""
    layout = Layout.choose(search.program.problem, hours)
    relaxation = relax_in_pieces(search, layout)
    if relaxation is None and not search.control.must_stop:
        relaxation = search.relax()
    if relaxation is None or search.needs_binaries or search.is_closed:
        return
    values = ForwardPass(search, relaxation, layout).run()
    if values is None:
        return
    search.offer(values)
    if search.best is not None and search.best.program is search.program and not search.is_over:
        Refinement(search, relaxation, layout, search.best.values).run()
