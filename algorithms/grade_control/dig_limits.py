"""Dig limits: the most profitable destinations that keep a minimum mining width."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Floats, Integers
from ..errors import InputError
from ..runner import Runner, spans
from .draws import new_state
from .effort import Effort
from .painting import Canvas, anneal, count_in_squares, make_canvas, mend, whole_squares
from .smu import select_at_best_offset
from .tiles import Window, grown, shifted_tiles, within

_PASSES = (4, 12, 40, 120)
_SWEEPS, _FINAL_SWEEPS = 60, 4
_FULL_SWEEP_AREA, _LARGE_AREA = 16, 64
# Starting temperatures, taken in turn, as shares of the profit along one side of a square.
_HEAT = (0.16, 0.33, 0.08)
_COLD = 0.1


@dataclass(frozen=True, eq=False)
class DigLimits:
    """`exempt` blocks lie where no square fits. `profits` holds the start, then each pass."""

    to_plant: Booleans
    exempt: Booleans
    profits: Floats


class _Bench(NamedTuple):
    to_plant: Booleans
    profit: Floats
    squares: Booleans
    width: int


def draw_dig_limits(
    profit: Floats,
    width: int,
    zones: Integers | None = None,
    effort: Effort = Effort.NORMAL,
    seeds: tuple[int, ...] = (0,),
    runner: Runner | None = None,
) -> DigLimits:
    """Put each block in a `width` × `width` square of one destination and one of `zones`.

    `profit` is `[row, column]`, NaN where there is no block. A block that no square can cover
    goes where it earns most.
    """
    if width < 1:
        raise InputError(f"The mining width must be one block or more, not {width}.")
    runner = runner or Runner()
    inside = np.isfinite(profit)
    known = np.where(inside, profit, 0.0).astype(float)
    if width == 1 or width > min(profit.shape):
        return DigLimits(known > 0, inside & (width > 1), np.array([known[known > 0].sum()]))
    zones = np.where(inside, 0 if zones is None else zones, -1)
    squares = whole_squares(zones, width)
    covered = count_in_squares(squares, width, backward=True) > 0
    reblocked = select_at_best_offset(np.where(covered, known, np.nan), width, zones)
    bench = _Bench(np.where(covered, reblocked, known > 0), known, squares, width)
    _mend(bench, covered, runner.part(0, 0.05))
    profits = [known[bench.to_plant].sum()]
    passes = _PASSES[effort.raised_for(int(inside.sum()))]
    for number in range(passes):
        _run_pass(bench, (*seeds, number), runner.part(0.05, 1).step(number, passes))
        profits.append(known[bench.to_plant].sum())
    return DigLimits(bench.to_plant, inside & ~covered, np.array(profits))


def _destinations(canvas: Canvas, shape: tuple[int, ...], width: int) -> Booleans:
    return canvas.to_plant.reshape(shape[0] + 2 * width, -1)[width:-width, width:-width] > 0


def _mend(bench: _Bench, covered: Booleans, runner: Runner) -> None:
    canvas = make_canvas(bench.to_plant, bench.profit, bench.squares, bench.squares, bench.width)
    stranded = np.flatnonzero(np.pad(covered, bench.width).ravel() & (canvas.covers == 0))
    for span in spans(len(stranded), 64):
        runner.check()
        mend(canvas, stranded[span])
    bench.to_plant[:] = _destinations(canvas, covered.shape, bench.width)


def _run_pass(bench: _Bench, seeds: tuple[int, ...], runner: Runner) -> None:
    shape, reach = bench.profit.shape, bench.width - 1
    heat = _HEAT[seeds[-1] % len(_HEAT)]

    def improve(numbered: tuple[int, Window]) -> tuple[Window, Booleans]:
        # Blocks within `reach` of a border stay as they are, so that no block's cover depends on
        # changes in two tiles. To know their cover, the tile is read with as much around it.
        place, window = numbered
        around, core = grown(window, reach, shape), grown(window, -reach, shape)
        tile = _Bench(
            bench.to_plant[around], bench.profit[around], bench.squares[around], bench.width
        )
        free = np.zeros(tile.profit.shape, dtype=bool)
        free[within(core, around)] = True
        after = _anneal_tile(tile, free, heat, new_state(*seeds, place), runner)
        return core, _keep_gains(tile.to_plant, after, tile.profit, tile.width)[
            within(core, around)
        ]

    windows = shifted_tiles(shape, 64 + 8 * bench.width, seeds[-1])
    for core, improved in list(runner.map(improve, list(enumerate(windows)))):
        bench.to_plant[core] = improved


def _anneal_tile(
    tile: _Bench, free: Booleans, heat: float, state: Integers, runner: Runner
) -> Booleans:
    """Melt and cool the limits near the ore contacts, changing only `free` blocks."""
    width, area = tile.width, tile.width**2
    squares = tile.squares & (count_in_squares(np.ones_like(free), width) == area)
    paintable = squares & (count_in_squares(free, width) == area)
    paying = count_in_squares(tile.profit > 0, width)
    contact = (paying > 0) & (paying < area)
    open_to_gain = squares & (contact | (count_in_squares(tile.to_plant, width) != paying))
    candidates = paintable & ndimage.maximum_filter(open_to_gain, 3)
    if not candidates.any():
        return tile.to_plant
    at_stake = np.abs(tile.profit[count_in_squares(open_to_gain, width, backward=True) > 0]).mean()
    cooling = np.append(np.geomspace(1, _COLD, _SWEEPS), np.zeros(_FINAL_SWEEPS))
    canvas = make_canvas(tile.to_plant, tile.profit, squares, paintable, width)
    cells = np.flatnonzero(np.pad(candidates, width))
    # Wide squares cost more to paint and differ less from their neighbours, so fewer are tried.
    share = min(1.0, _FULL_SWEEP_AREA / area) * min(1.0, _LARGE_AREA / area)
    for span in spans(len(cooling), max(1, 100 // area)):
        runner.check()
        anneal(canvas, cells, heat * at_stake * width * cooling[span], share, state)
    return _destinations(canvas, free.shape, width)


def _keep_gains(before: Booleans, after: Booleans, profit: Floats, width: int) -> Booleans:
    """Take from `after` each cluster of changes that earns more.

    A block's cover depends on blocks within `width - 1` of it, so clusters more than twice that
    apart can be chosen independently.
    """
    near = ndimage.maximum_filter(before != after, 2 * width - 2)
    clusters, _ = ndimage.label(near, np.ones((3, 3)))
    gains = np.bincount(clusters.ravel(), (profit * (after.astype(int) - before)).ravel())
    return np.where(gains[clusters] > 0, after, before)
