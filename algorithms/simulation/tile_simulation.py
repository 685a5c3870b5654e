"""One tile of one level, for a batch of realizations: the chunk that a thread or worker runs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..grid import Grid
from ..runner import spans
from .block_points import Known, Streams, average_points, new_workspace, simulate_steps
from .conditioning import Conditioning
from .lanes import WIDTH, padded
from .matrices import aligned_zeros
from .neighbours import Path, Surroundings, choose_neighbours, steps_at_a_time
from .tables import Offsets
from .tiles import Level

ABSENT, KNOWN, WANTED = 0, 1, 2
MOST_REALIZATIONS = 100_000

# Points are turned into grades this many at a time, while the processor's cache still has them.
_VALUES_AT_A_TIME = 400_000

Check = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Stage:
    """What the tiles of one level share. `cells` are the offsets of a halo, nearest first."""

    grid: Grid
    conditioning: Conditioning
    level: Level
    cells: Integers
    offsets: Offsets
    neighbours: int
    key: int
    realizations: range


@dataclass(frozen=True, eq=False)
class Tile:
    """A window of a level from cell `corner`, each cell ABSENT, KNOWN or WANTED.

    `known` is [cell, factor, realization]. `kept` lists the points to return, as block and point.
    """

    corner: tuple[int, ...]
    states: Integers
    known: Floats
    kept: Integers


@dataclass(frozen=True, eq=False)
class SimulatedTile:
    """Each is [wanted cell or kept point, factor or variable, realization]."""

    factors: Floats
    grades: Floats
    points: Floats


def simulate_tile(tile: Tile, stage: Stage, check: Check = lambda: None) -> SimulatedTile:
    """`check` is called now and then, and may raise `Cancelled`."""
    wanted, earlier = np.argwhere(tile.states == WANTED), np.argwhere(tile.states == KNOWN)
    cells = np.concatenate([wanted, earlier])
    indices = (cells + tile.corner) * stage.level.stride + stage.level.first
    blocks = np.ravel_multi_index(tuple(indices.T), stage.grid.shape)
    centres = (indices[:, ::-1] + 0.5) * stage.grid.size

    order = np.random.PCG64([stage.key, int(blocks[0])]).random_raw(len(wanted)).argsort()
    path, samples = _plan_path(
        order, cells, centres[: len(wanted)], tile.states.shape, stage, check
    )
    known = _gather(tile, stage, centres, blocks, samples)

    kept_steps = order.argsort()[np.searchsorted(blocks[: len(wanted)], tile.kept[:, 0])]
    grades, points = _walk(path, known, stage, kept_steps, tile.kept[:, 1], check)
    factors = known.values[:, : len(wanted), : len(stage.realizations)].transpose(1, 0, 2)
    return SimulatedTile(np.ascontiguousarray(factors), grades[order.argsort()], points)


def _plan_path(
    order: Integers,
    cells: Integers,
    centres: Floats,
    shape: tuple[int, ...],
    stage: Stage,
    check: Check,
) -> tuple[Path, Integers]:
    """The path with its neighbours, and the samples that follow the blocks in its rows."""
    halo = stage.level.halo
    _, rows, columns = framed = np.add(shape, 2 * halo)
    strides = np.array([rows * columns, columns, 1])
    places = (cells + halo) @ strides
    occupants = np.full(framed.prod(), -1, np.int64)
    occupants[places[len(order) :]] = np.arange(len(order), len(cells))

    count = stage.neighbours - min(stage.neighbours // 2, len(cells) - len(order))
    distances, nearest = stage.conditioning.nearest(centres, count)
    # The last entry stands for no sample.
    used = np.zeros(len(stage.conditioning.positions) + 1, bool)
    used[nearest] = True
    samples = np.flatnonzero(used[:-1])
    numbers = np.empty(len(used), np.int64)
    numbers[samples], numbers[-1] = len(cells) + np.arange(len(samples)), -1

    around = Surroundings(occupants, places, stage.cells @ strides, numbers[nearest], distances)
    return choose_neighbours(order, around, stage.offsets, stage.neighbours, check), samples


def _gather(tile: Tile, stage: Stage, centres: Floats, blocks: Integers, used: Integers) -> Known:
    samples, batch, cells = stage.conditioning, len(stage.realizations), len(blocks)
    values = aligned_zeros(samples.factors.shape[1], cells + len(used), padded(batch))
    values[:, cells - len(tile.known) : cells, :batch] = tile.known.transpose(1, 0, 2)
    values[:, cells:, :batch] = samples.factors[used].T[:, :, None]
    return Known(
        values,
        np.concatenate([centres, samples.positions[used]]),
        np.concatenate([blocks, samples.homes[used]]),
        np.concatenate([np.full(cells, -1), samples.points[used]]),
    )


def _walk(
    path: Path,
    known: Known,
    stage: Stage,
    kept_steps: Integers,
    kept_points: Integers,
    check: Check,
) -> tuple[Floats, Floats]:
    """The grades of the blocks in the order of the path, and those of the kept points."""
    support, transform = stage.conditioning.support, stage.conditioning.transform
    factors, batch, count = len(known.values), len(stage.realizations), support.points.size
    streams = Streams(stage.key, stage.realizations.start, MOST_REALIZATIONS, batch)
    work = new_workspace(count, stage.neighbours, batch)
    length = max(1, _VALUES_AT_A_TIME // (factors * batch * count))
    length = min(length, len(path.rows), steps_at_a_time(stage.neighbours))
    drawn, reverted = aligned_zeros(2, factors, padded(length * batch * count) + WIDTH)
    grades = np.empty((len(path.rows), factors, batch), np.float32)
    kept = np.empty((len(kept_steps), factors, batch), np.float32)
    for steps in spans(len(path.rows), length):
        check()
        ends = (steps.start, steps.stop)
        simulate_steps(ends, path, known, support, stage.offsets, streams, work, drawn)
        points = drawn if transform is None else transform.to_grades(drawn, reverted)
        average_points(points, count, grades[steps])
        for index in np.flatnonzero(kept_steps // length == steps.start // length):
            start = (kept_steps[index] - steps.start) * batch * count + kept_points[index]
            kept[index] = points[:, start : start + batch * count : count]
    return grades, kept
