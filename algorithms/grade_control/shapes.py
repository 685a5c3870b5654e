"""The shapes of mining units, their indices and their penalties (Wilde and Deutsch)."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from ..errors import InputError

# Blocks as (row, column), rows counted upward, sorted, and shifted to the lower left.
Shape: TypeAlias = tuple[tuple[int, int], ...]

UNIT_SIZES = (2, 3, 4)
DEFAULT_PENALTY = 0.05
_FREE_OF_PENALTY = {4: (52, 805)}


def normalise(blocks: Iterable[tuple[int, int]]) -> Shape:
    rows, columns = zip(*blocks, strict=True)
    bottom, left = min(rows), min(columns)
    return tuple(sorted((r - bottom, c - left) for r, c in zip(rows, columns, strict=True)))


@functools.cache
def all_shapes(size: int) -> tuple[Shape, ...]:
    """Every shape of `size` blocks joined by edges or corners, in order of index."""
    if size == 1:
        return (((0, 0),),)
    grown = {
        normalise((*shape, (row + up, column + right)))
        for shape in all_shapes(size - 1)
        for (row, column), up, right in itertools.product(shape, (-1, 0, 1), (-1, 0, 1))
        if (row + up, column + right) not in shape
    }
    return tuple(sorted(grown, key=shape_index))


def shape_index(blocks: Iterable[tuple[int, int]]) -> int:
    """1 + Σ 2^(n·row + column) over the n blocks. The square is 52."""
    shape = normalise(blocks)
    return 1 + sum(2 ** (len(shape) * row + column) for row, column in shape)


def facing_upper_right(shape: Shape, quadrant: int) -> Shape:
    """Turn a shape so that mining advances to the upper right.

    Quadrants count anticlockwise around the start point from 0, the upper right.
    """
    for _ in range(quadrant):
        shape = normalise((-column, row) for row, column in shape)
    return shape


@functools.cache
def default_penalties(size: int) -> Mapping[int, float]:
    check_unit_size(size)
    free = _FREE_OF_PENALTY.get(size, ())
    indices = map(shape_index, all_shapes(size))
    return {index: 0.0 if index in free else DEFAULT_PENALTY for index in indices}


def check_unit_size(size: int) -> None:
    if size not in UNIT_SIZES:
        raise InputError(f"A mining unit holds 2, 3 or 4 blocks, not {size}.")


def check_penalty(index: int, penalty: float, size: int, place: str = "The penalties") -> None:
    if index not in default_penalties(size):
        fitting = [other for other in UNIT_SIZES if index in default_penalties(other)]
        remedy = (
            f"It is a shape of {fitting[0]} blocks: set the unit size to match the file."
            if fitting
            else "The report of a run without a penalty file pictures every shape and its index."
        )
        raise InputError(f"{place}: {index} is not the index of a {size}-block shape. {remedy}")
    if not 0 <= penalty <= 1:
        raise InputError(
            f"{place}: shape {index} has the penalty {penalty:g}. Give a fraction from 0 to 1, "
            "such as 0.05 for 5%."
        )


def check_penalties(penalties: Mapping[int, float], size: int) -> None:
    check_unit_size(size)
    if not penalties:
        raise InputError("The penalties allow no shape at all. List at least one.")
    for index, penalty in penalties.items():
        check_penalty(index, penalty, size)
