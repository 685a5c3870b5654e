"""Tiles of a bench that shift from pass to pass, so that no border stays in one place."""

import itertools
from typing import TypeAlias

Window: TypeAlias = tuple[slice, slice]

_GOLDEN_FRACTION = 0.6180339887


def shifted_tiles(shape: tuple[int, ...], side: int, number: int) -> list[Window]:
    """Windows of at most `side` blocks a side that cover a bench once, for pass `number`."""
    shift = int(number * _GOLDEN_FRACTION % 1 * side)

    def cuts(length: int) -> list[slice]:
        inner = range(shift or side, length, side) if length > side else ()
        return [slice(*ends) for ends in itertools.pairwise([0, *inner, length])]

    return list(itertools.product(cuts(shape[0]), cuts(shape[1])))


def grown(window: Window, margin: int, shape: tuple[int, ...]) -> Window:
    """Move outward by `margin`, or inward if negative, the sides that are not the bench's own."""

    def grow(side: slice, length: int) -> slice:
        start = min(max(side.start - margin, 0), side.stop) if side.start else 0
        return slice(start, max(start, side.stop + margin) if side.stop < length else length)

    return grow(window[0], shape[0]), grow(window[1], shape[1])


def within(window: Window, outer: Window) -> Window:
    """The same blocks, counted from the corner of `outer`."""
    rows, columns = (
        slice(side.start - whole.start, side.stop - whole.start)
        for side, whole in zip(window, outer, strict=True)
    )
    return rows, columns
