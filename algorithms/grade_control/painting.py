"""Moves that keep a minimum mining width, and annealing with them.

A move paints one square with a destination. Blocks that are then in no pure square are painted
over in turn with the same destination, so the move always ends with the width restored.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Floats, Integers
from ..kernel import kernel
from .draws import uniform

# The ore count of a square that leaves its zone: so low that it never looks pure.
_OFF_BENCH = -(1 << 40)


class Canvas(NamedTuple):
    """Flat arrays padded by the width. A square goes by its lower left cell."""

    to_plant: Integers
    profit: Floats
    ore_counts: Integers  # per square
    covers: Integers  # per cell: the pure squares that hold it
    paintable: Booleans  # per square
    offsets: Integers  # from a square to its cells
    flipped: Integers  # the cells changed by the current move
    orphans: Integers  # the cells that it has left without cover
    counts: Integers  # of those two


def whole_squares(zones: Integers, width: int) -> Booleans:
    """Whether the square whose lower left block this is lies wholly in one zone."""
    where = {"size": width, "mode": "constant", "cval": -1, "origin": -(width // 2)}
    lowest = ndimage.minimum_filter(zones, **where)
    return (lowest >= 0) & (lowest == ndimage.maximum_filter(zones, **where))


def count_in_squares(values: Booleans, width: int, backward: bool = False) -> Integers:
    """For the square whose lower left block this is, or with `backward` its upper right."""
    padding = (width, 0) if backward else (1, width - 1)
    running = np.pad(values, padding).cumsum(axis=0, dtype=np.int64).cumsum(axis=1)
    rows = running[width:] - running[:-width]
    return rows[:, width:] - rows[:, :-width]


def make_canvas(
    to_plant: Booleans, profit: Floats, squares: Booleans, paintable: Booleans, width: int
) -> Canvas:
    ore_counts = np.where(squares, count_in_squares(to_plant, width), _OFF_BENCH)
    pure = (ore_counts == 0) | (ore_counts == width * width)
    covers = count_in_squares(pure, width, backward=True)
    rows, columns = np.indices((width, width), dtype=np.int64)
    cells = (to_plant.shape[0] + 2 * width) * (to_plant.shape[1] + 2 * width)
    return Canvas(
        np.pad(to_plant.astype(np.int64), width).ravel(),
        np.pad(profit.astype(float), width).ravel(),
        np.pad(ore_counts, width, constant_values=_OFF_BENCH).ravel(),
        np.pad(covers, width).ravel(),
        np.pad(paintable, width).ravel(),
        (rows * (to_plant.shape[1] + 2 * width) + columns).ravel(),
        np.zeros(cells, dtype=np.int64),
        np.zeros(2 * cells, dtype=np.int64),
        np.zeros(2, dtype=np.int64),
    )


@kernel
def mend(canvas: Canvas, cells: Integers) -> None:
    """Bring each of these cells into a pure square, with whichever destination earns more."""
    for cell in cells:
        if canvas.covers[cell] == 0:
            best, most = 0, -np.inf
            for destination in range(2):
                gain = _move(canvas, _best_square(canvas, cell, destination), destination, -np.inf)
                _undo(canvas)
                if gain > most:
                    best, most = destination, gain
            _move(canvas, _best_square(canvas, cell, best), best, -np.inf)


@kernel
def anneal(
    canvas: Canvas, squares: Integers, temperatures: Floats, share: float, state: Integers
) -> None:
    """Try a random `share` of `squares` at each temperature, in units of profit."""
    area, ore_counts = len(canvas.offsets), canvas.ore_counts
    for temperature in temperatures:
        for square in squares:
            ore = ore_counts[square]
            pure = ore == 0 or ore == area
            # Opening a new patch seldom pays, and most squares are pure.
            if uniform(state) > (0.1 * share if pure else share):
                continue
            destination = int(ore == 0) if pure else int(uniform(state) * area < ore)
            floor = temperature * np.log(1 - uniform(state))
            if _gain(canvas, square, destination) >= floor and (
                _move(canvas, square, destination, floor) < floor
            ):
                _undo(canvas)


@kernel
def _move(canvas: Canvas, square: int, destination: int, floor: float) -> float:
    """Paint, and return the gain; minus infinity if given up below `floor` and to be undone."""
    counts = canvas.counts
    counts[0] = counts[1] = 0
    gain = 0.0
    while square >= 0:
        gain += _gain(canvas, square, destination)
        if gain < floor:
            break
        for offset in canvas.offsets:
            if canvas.to_plant[square + offset] != destination:
                _flip(canvas, square + offset)
                canvas.flipped[counts[0]] = square + offset
                counts[0] += 1
        while counts[1] > 0 and canvas.covers[canvas.orphans[counts[1] - 1]] > 0:
            counts[1] -= 1
        if counts[1] == 0:
            return gain
        square = _best_square(canvas, canvas.orphans[counts[1] - 1], destination)
    return -np.inf


@kernel
def _undo(canvas: Canvas) -> None:
    canvas.counts[1] = 0
    for change in range(canvas.counts[0] - 1, -1, -1):
        _flip(canvas, canvas.flipped[change])


@kernel
def _flip(canvas: Canvas, cell: int) -> None:
    offsets, ore_counts, covers = canvas.offsets, canvas.ore_counts, canvas.covers
    step = 1 - 2 * canvas.to_plant[cell]
    canvas.to_plant[cell] += step
    was_pure = 0 if step > 0 else len(offsets)
    for back in offsets:
        square = cell - back
        ore_counts[square] += step
        if ore_counts[square] == len(offsets) - was_pure:
            for offset in offsets:
                covers[square + offset] += 1
        elif ore_counts[square] - step == was_pure:
            for offset in offsets:
                covers[square + offset] -= 1
                if covers[square + offset] == 0:
                    canvas.orphans[canvas.counts[1]] = square + offset
                    canvas.counts[1] += 1


@kernel
def _gain(canvas: Canvas, square: int, destination: int) -> float:
    gain = 0.0
    for offset in canvas.offsets:
        gain += (destination - canvas.to_plant[square + offset]) * canvas.profit[square + offset]
    return gain


@kernel
def _best_square(canvas: Canvas, cell: int, destination: int) -> int:
    """Of the squares over a cell that need the fewest changes, the one that earns most, or -1."""
    best, fewest, most = -1, len(canvas.offsets) + 1, -np.inf
    for back in canvas.offsets:
        square = cell - back
        ore = canvas.ore_counts[square]
        changes = len(canvas.offsets) - ore if destination else ore
        if canvas.paintable[square] and changes <= fewest:
            gain = _gain(canvas, square, destination)
            if changes < fewest or gain > most:
                best, fewest, most = square, changes, gain
    return best
