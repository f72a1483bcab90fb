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
    relaxation = relax_in_pieces(search, layout) or search.relax()
    if relaxation is None or search.is_over or (values := ForwardPass(search, relaxation, layout).run()) is None:
        return
    search.offer(values)
    if search.best is not None and search.best.program is search.program and not search.is_over:
        Refinement(search, relaxation, layout, search.best.values).run()
