"""Reads the cases of a sweep, and finds one again by its values."""

from __future__ import annotations

import inspect
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flowsys.elements.base import brief
from flowsys.errors import ModelError
from flowsys.inputs.arguments import suggest

MOST_CASES = 1_000_000
_FORMS = "give {parameter: [values]} for a full grid, or a list of dicts or a DataFrame with a row per case"


@dataclass
class Cases:
    """Each case's keywords, the names of all parameters, and for a full grid the values along each."""

    keywords: list[dict[str, Any]]
    parameters: list[str]
    grid: dict[str, list[Any]] | None = None

    def column(self, name: str) -> pd.Series:
        return as_column([case.get(name) for case in self.keywords])

    def describe(self, number: int) -> str:
        return ", ".join(f"{name}={brief(value)}" for name, value in self.keywords[number].items())

    def find(self, wanted: Mapping[str, Any]) -> int:
        for name in wanted:
            if name not in self.parameters:
                raise ModelError(f"results: {name!r} is no parameter of this study; {suggest(name, self.parameters)}")
        found = self._matching(wanted, _same) or self._matching(wanted, _close)
        stated = ", ".join(f"{name}={brief(value)}" for name, value in wanted.items())
        if not found:
            offers = {name: list(dict.fromkeys(map(brief, self.column(name).tolist()))) for name in wanted}
            listed = "; ".join(f"{name} takes {', '.join(values[:12])}" for name, values in offers.items())
            raise ModelError(f"results: no case has {stated}; {listed}")
        if exact := [number for number in found if self.keywords[number].keys() == wanted.keys()]:
            return exact[0]
        first = self.keywords[found[0]]
        if open_ones := [
            name
            for name in self.parameters
            if name not in wanted and not all(_same(self.keywords[each].get(name), first.get(name)) for each in found)
        ]:
            raise ModelError(f"results: {len(found)} cases fit ({stated}); name also {', '.join(open_ones)}")
        return found[0]

    def _matching(self, wanted: Mapping[str, Any], fits: Callable[[Any, Any], bool]) -> list[int]:
        return [
            number
            for number, case in enumerate(self.keywords)
            if all(fits(case.get(name), value) for name, value in wanted.items())
        ]


def as_column(values: list[Any]) -> pd.Series:
    """One cell per value, even if the values are lists or tables themselves."""
    return pd.Series(np.fromiter(values, object, len(values)), dtype=object).infer_objects()


def _same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if pd.api.types.is_scalar(one) and pd.api.types.is_scalar(other) and (pd.isna(one) or pd.isna(other)):
        return pd.isna(one) and pd.isna(other)
    if hasattr(one, "equals"):
        return bool(one.equals(other))
    try:
        return bool(np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other)
    except (TypeError, ValueError):
        return False


def _close(one: Any, other: Any) -> bool:
    """``np.arange(0, 1, 0.1)`` has no 0.3."""
    if isinstance(one, numbers.Real) and isinstance(other, numbers.Real):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-15)
    return _same(one, other)


def read_cases(stated: Any, make_system: Any) -> Cases:
    if not callable(make_system):
        raise ModelError(
            f"sweep: make_system is a {type(make_system).__name__}; give a function that takes the parameters as "
            "keywords and returns a FlowSystem"
        )
    cases = _read_grid(stated) if isinstance(stated, Mapping) else _read_rows(stated)
    if not cases.keywords or not cases.parameters:
        raise ModelError(f"sweep: there are no cases, or they have no parameters; {_FORMS}")
    if strangers := [name for name in cases.parameters if not isinstance(name, str)]:
        raise ModelError(f"sweep: the parameter {strangers[0]!r} is no text; name it like an argument of make_system")
    _check_signature(make_system, cases)
    return cases


def _read_grid(stated: Mapping[str, Any]) -> Cases:
    grid = {}
    for name, values in stated.items():
        is_single = isinstance(values, str | bytes | Mapping | pd.DataFrame) or getattr(values, "ndim", 1) == 0
        if is_single or not isinstance(values, Iterable):
            raise ModelError(f"sweep: {name}={brief(values)} is no list of values; put a single value in [ ]")
        grid[name] = _listed(values)
        if not grid[name]:
            raise ModelError(f"sweep: {name} has no values; give at least one")
    _check_count(math.prod(map(len, grid.values())))
    return Cases(
        [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())], list(grid), grid
    )


def _read_rows(stated: Any) -> Cases:
    if isinstance(stated, pd.DataFrame):
        if stated.columns.has_duplicates:
            raise ModelError(f"sweep: the column {stated.columns[stated.columns.duplicated()][0]!r} repeats; drop one")
        _check_count(len(stated))
        stated = stated.to_dict("records")
    rows = _listed(stated) if isinstance(stated, Iterable) else [stated]
    if strangers := [row for row in rows if not isinstance(row, Mapping)]:
        raise ModelError(f"sweep: {brief(strangers[0])} is no case; {_FORMS}")
    return Cases([dict(row) for row in rows], list(dict.fromkeys(name for row in rows for name in row)))


def _listed(values: Iterable[Any]) -> list[Any]:
    if isinstance(values, Sized):
        _check_count(len(values))
    items = list(itertools.islice(values, MOST_CASES + 1))
    _check_count(len(items))
    return [item.item() if isinstance(item, np.generic) and item.dtype.kind in "biufU" else item for item in items]


def _check_count(count: int) -> None:
    if count > MOST_CASES:
        raise ModelError(f"sweep: {count:,} cases are above the limit of {MOST_CASES:,}; use fewer values")


def _check_signature(make_system: Callable[..., Any], cases: Cases) -> None:
    try:
        signature = inspect.signature(make_system, follow_wrapped=False)
    except ValueError:
        return
    for names in dict.fromkeys(tuple(case) for case in cases.keywords):
        try:
            signature.bind(**dict.fromkeys(names))
        except TypeError as error:
            raise ModelError(
                f"sweep: make_system{signature} does not fit the parameters {list(names)} ({error}); "
                "make the names agree"
            ) from None
