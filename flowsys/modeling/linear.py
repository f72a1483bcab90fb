"""Sparse arrays of linear expressions, with the arithmetic of numpy.

linopy's own expressions cost tens of milliseconds per operation and pad ragged sums to a rectangle. These cost
microseconds, and hold only the terms that exist.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flowsys.errors import ModelError

Operand: TypeAlias = "Linear | ArrayLike"
_MOST_TERMS = 200_000_000


@dataclass(frozen=True, eq=False)
class Linear:
    """An array whose cells are ``constant + sum(coefficient * variable)``.

    Term i belongs to the flat cell ``cells[i]`` and refers to the linopy variable label ``labels[i]``.
    """

    constant: np.ndarray
    cells: np.ndarray
    labels: np.ndarray
    coefficients: np.ndarray

    # Makes `array * linear` come here instead of looping over the array.
    __array_ufunc__ = None

    @classmethod
    def of_labels(cls, labels: np.ndarray) -> Linear:
        """One variable per cell; a cell whose label is -1 (masked) is zero."""
        flat = labels.ravel()
        cells = np.flatnonzero(flat >= 0).astype(np.int32)
        return cls(np.zeros(labels.shape), cells, flat[cells].astype(np.int32, copy=False), np.ones(len(cells)))

    @classmethod
    def of_constant(cls, values: ArrayLike) -> Linear:
        nothing = np.empty(0, dtype=np.int32)
        return cls(np.asarray(values, dtype=float), nothing, nothing, np.empty(0))

    @classmethod
    def concatenate(cls, parts: Sequence[Linear]) -> Linear:
        """Join along the first axis."""
        offsets = np.cumsum([0, *(part.constant.size for part in parts[:-1])], dtype=np.int32)
        return cls(
            np.concatenate([part.constant for part in parts]),
            np.concatenate([part.cells + offset for part, offset in zip(parts, offsets, strict=True)]),
            np.concatenate([part.labels for part in parts]),
            np.concatenate([part.coefficients for part in parts]),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        """The cells' values, given a value for every variable label."""
        terms = np.bincount(self.cells, self.coefficients * values[self.labels], minlength=self.constant.size)
        return self.constant + terms.reshape(self.shape)

    def cell_numbers(self) -> np.ndarray:
        return np.arange(self.constant.size, dtype=np.int32).reshape(self.shape)

    def take(self, sources: np.ndarray) -> Linear:
        """An array shaped like ``sources`` that holds the flat cells it names, and zero where it says -1."""
        flat = np.ravel(sources)
        in_order = np.all(self.cells[1:] >= self.cells[:-1])
        # The extra last cell is empty, and is what -1 picks.
        counts = np.bincount(self.cells, minlength=self.constant.size + 1)
        cells, terms = expand_ranges((np.cumsum(counts) - counts)[flat], counts[flat])
        if not in_order:
            terms = np.argsort(self.cells, kind="stable")[terms]
        constant = np.append(self.constant, 0.0)[flat].reshape(np.shape(sources))
        return Linear(constant, cells, self.labels[terms], self.coefficients[terms])

    def collect(self, targets: np.ndarray, shape: tuple[int, ...]) -> Linear:
        """An array of ``shape`` in which each cell is the sum of the cells whose flat target it is."""
        flat = np.broadcast_to(targets, self.shape).ravel().astype(np.int32, copy=False)
        constant = np.bincount(flat, self.constant.ravel(), minlength=int(np.prod(shape))).astype(float, copy=False)
        return Linear(constant.reshape(shape), flat[self.cells], self.labels, self.coefficients)

    def __getitem__(self, key: Any) -> Linear:
        return self.take(self.cell_numbers()[key])

    def reshape(self, shape: tuple[int, ...]) -> Linear:
        return Linear(self.constant.reshape(shape), self.cells, self.labels, self.coefficients)

    def broadcast_to(self, shape: tuple[int, ...]) -> Linear:
        return self if shape == self.shape else self.take(np.broadcast_to(self.cell_numbers(), shape))

    def sum(self, axis: int = -1) -> Linear:
        kept = tuple(np.delete(self.shape, axis).astype(int))
        return self.collect(np.expand_dims(np.arange(int(np.prod(kept))).reshape(kept), axis), kept)

    def sum_by(self, groups: ArrayLike, count: int) -> Linear:
        """Add up the entries of the first axis by group; the result has ``count`` entries on that axis."""
        shape = (count, *self.shape[1:])
        numbers = np.arange(int(np.prod(shape)), dtype=np.int32).reshape(shape)
        return self.collect(numbers[np.asarray(groups, dtype=int)], shape)

    def shift(self, steps: ArrayLike) -> Linear:
        """The value ``steps`` earlier on the last axis (later if negative), and zero beyond its ends."""
        source = np.arange(self.shape[-1]) - np.asarray(steps)
        inside = (source >= 0) & (source < self.shape[-1])
        return self.take(np.where(inside, self.cell_numbers() - np.asarray(steps), -1))

    def previous(self, before_first: Operand) -> Linear:
        """The value one step earlier on the last axis, with ``before_first`` at the first step."""
        first = np.arange(self.shape[-1]) == 0
        if isinstance(before_first, Linear):
            return self.shift(1) + before_first * first
        return self.shift(1) + np.where(first, before_first, 0.0)

    def window_sum(self, first: ArrayLike, last: ArrayLike) -> Linear:
        """For each cell, the sum over the positions ``first`` to ``last`` (inclusive) of the last axis."""
        steps = self.shape[-1]
        begin = np.broadcast_to(np.maximum(first, 0), self.shape)
        lengths = np.maximum(np.minimum(last, steps - 1) - begin + 1, 0)
        owners, sources = expand_ranges((self.cell_numbers()[..., :1] + begin).ravel(), lengths.ravel())
        return self.take(sources).collect(owners, self.shape)

    def __add__(self, other: Operand) -> Linear:
        if not isinstance(other, Linear):
            constant = self.constant + np.asarray(other, dtype=float)
            own = self.broadcast_to(constant.shape)
            return Linear(constant, own.cells, own.labels, own.coefficients)
        shape = np.broadcast_shapes(self.shape, other.shape)
        left, right = self.broadcast_to(shape), other.broadcast_to(shape)
        return Linear(
            left.constant + right.constant,
            np.concatenate([left.cells, right.cells]),
            np.concatenate([left.labels, right.labels]),
            np.concatenate([left.coefficients, right.coefficients]),
        )

    def __mul__(self, factor: ArrayLike) -> Linear:
        factors = np.asarray(factor, dtype=float)
        own = self.broadcast_to(np.broadcast_shapes(self.shape, factors.shape))
        flat = np.broadcast_to(factors, own.shape).ravel()
        coefficients = own.coefficients * flat[own.cells]
        kept = slice(None) if factors.all() else coefficients != 0
        # A zero constant stays zero under an infinite factor, in a row that is masked anyway.
        constant = np.multiply(own.constant, factors, out=np.zeros(own.shape), where=own.constant != 0)
        return Linear(constant, own.cells[kept], own.labels[kept], coefficients[kept])

    def __neg__(self) -> Linear:
        return Linear(-self.constant, self.cells, self.labels, -self.coefficients)

    def __sub__(self, other: Operand) -> Linear:
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: Operand) -> Linear:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __le__(self, other: Operand) -> Relation:
        return Relation(self - other, "<=")

    def __ge__(self, other: Operand) -> Relation:
        return Relation(self - other, ">=")

    def equals(self, other: Operand) -> Relation:
        return Relation(self - other, "=")


@dataclass(frozen=True, eq=False)
class Relation:
    """``expression <sign> 0`` in every cell."""

    expression: Linear
    sign: str


def expand_ranges(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All members of the ranges ``start, ..., start + length - 1``: the number of their range, and their value."""
    if (total := int(lengths.sum(dtype=np.int64))) > _MOST_TERMS:
        raise ModelError(
            f"one family of rows would have {total:,} terms, above the limit of {_MOST_TERMS:,}; "
            "use longer steps, a shorter horizon or shorter durations"
        )
    owners = np.repeat(np.arange(len(starts), dtype=np.int32), lengths)
    offsets = starts - (np.cumsum(lengths) - lengths)
    return owners, np.arange(len(owners)) + offsets[owners]
