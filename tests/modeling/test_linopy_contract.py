"""What ``flowsys.modeling.rows`` relies on in linopy. A failure here after an upgrade shows what has to change."""

import linopy
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from linopy.constraints import CSRConstraint
from linopy.csr import Grid

from flowsys.modeling.linear import Linear
from flowsys.modeling.rows import add_sparse_rows, set_objective, to_expression

STEPS = pd.RangeIndex(3, name="time")


@pytest.fixture
def x():
    return linopy.Model().add_variables(0, 10, coords=[STEPS], name="x")


def solve(model):
    return model.solve("highs", output_flag=False)[1]


def test_labels_count_on_through_masked_cells_and_the_counter_is_the_next_one(x):
    y = x.model.add_variables(coords=[STEPS], mask=np.array([True, False, True]))
    assert (x.labels.values.tolist(), y.labels.values.tolist(), x.model._xCounter) == ([0, 1, 2], [3, -1, 5], 6)


def test_a_sparse_constraint_places_its_rows_and_survives_later_variables(x):
    model, matrix = x.model, scipy.sparse.csr_array([[1.0, 0, 0], [0, 0, 2.0]])
    rows = CSRConstraint(matrix, np.array([0, 2]), np.array([4.0, 6.0]), ">=", Grid.from_coords([STEPS]), model)
    model.add_constraints(rows, name="rows", freeze=True)
    model.add_objective(x.sum() + model.add_variables(1, 2))
    assert (model.constraints["rows"].labels.values >= 0).tolist() == [True, False, True]
    assert solve(model) == "optimal"
    assert x.solution.values == pytest.approx([4, 0, 3])


def test_a_binary_keeps_the_bounds_it_is_given():
    fixed = linopy.Model().add_variables(np.array([1, 0, 0]), np.array([1, 0, 1]), coords=[STEPS], binary=True)
    assert (fixed.model.matrices.lb.tolist(), fixed.model.matrices.ub.tolist()) == ([1, 0, 0], [1, 0, 1])


def test_repeated_terms_are_summed_and_the_objective_may_hold_a_constant(x):
    cells = Linear.of_labels(x.labels.values)
    add_sparse_rows(x.model, "twice", [STEPS], cells + cells >= np.array([2, 4, -np.inf]))
    set_objective(x.model, cells.sum() + 100)
    assert solve(x.model) == "optimal"
    assert x.model.objective.value == pytest.approx(103)


@pytest.mark.parametrize(("limit", "ending"), [(0, "optimal"), (5, "infeasible")])
def test_a_row_without_terms_still_counts(x, limit, ending):
    cells = Linear.of_labels(x.labels.values)
    add_sparse_rows(x.model, "empty", [STEPS], cells * 0 >= limit)
    set_objective(x.model, cells.sum() * 0)
    assert solve(x.model) == ending


def test_an_expression_works_in_linopys_own_arithmetic(x):
    running_total = to_expression(x.model, Linear.of_labels(x.labels.values).window_sum(0, np.arange(3)) + 1, [STEPS])
    x.model.add_constraints(2 * running_total == pd.Series([4, 8, 14], index=STEPS))
    x.model.add_objective(x.sum())
    assert solve(x.model) == "optimal"
    assert x.solution.values == pytest.approx([1, 2, 3])
