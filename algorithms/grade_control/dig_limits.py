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
from .painting import Canvas, anneal, make_canvas, mend, whole_squares, window_sums
from .smu import select_at_best_offset
from .tiles import Window, shifted_tiles

_PASSES = (4, 12, 40, 120)
_SWEEPS = 60
_HEAT = (0.5, 1.0, 0.25)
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
    covered = window_sums(squares.astype(np.int64), width, backward=True) > 0
    reblocked = select_at_best_offset(np.where(covered, known, np.nan), width, zones)
    bench = _Bench(np.where(covered, reblocked, known > 0), known, squares, width)
    _mend(bench, covered, runner.part(0, 0.05))
    profits = [known[bench.to_plant].sum()]
    passes = _PASSES[effort]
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
    windows = shifted_tiles(bench.profit.shape, 64 + 8 * bench.width, seeds[-1])
    tiles = [(window, (*seeds, place)) for place, window in enumerate(windows)]
    for improved, window in zip(list(runner.map(_improve, tiles, bench, runner)), windows, strict=True):
        bench.to_plant[window] = improved


def _improve(tile: tuple[Window, tuple[int, ...]], bench: _Bench, runner: Runner) -> Booleans:
    """Anneal one tile afresh, and keep those of its changes that pay."""
    window, seeds = tile
    width, reach = bench.width, bench.width - 1
    # Blocks within `reach` of a border stay as they are, so that no block's cover depends on
    # changes in two tiles. The tile is read with that much around it.
    around = tuple(slice(max(side.start - reach, 0), side.stop + reach) for side in window)
    before, profit, squares = bench.to_plant[around], bench.profit[around], bench.squares[around]
    free = np.zeros(bench.profit.shape, dtype=bool)
    free[
        tuple(
            slice(side.start and side.start + reach, side.stop if side.stop == end else max(side.stop - reach, 0))
            for side, end in zip(window, free.shape, strict=True)
        )
    ] = True
    paintable = squares & (window_sums(free[around].astype(np.int64), width) == width * width)
    squares = squares & (window_sums(np.ones(squares.shape, np.int64), width) == width * width)
    canvas = make_canvas(before, profit, squares, paintable, width)
    paying = window_sums((profit > 0).astype(np.int64), width)
    contact = squares & (paying > 0) & (paying < width * width)
    scale = np.abs(profit[window_sums(contact.astype(np.int64), width, backward=True) > 0])
    after = before
    if len(scale):
        ore = window_sums(before.astype(np.int64), width)
        active = paintable & ndimage.maximum_filter(contact | (ore != paying), 3)
        candidates = np.flatnonzero(np.pad(active, width))
        heat = _HEAT[seeds[-2] % len(_HEAT)] * scale.mean() * width / 3
        state = new_state(*seeds)
        temperatures = np.append(np.geomspace(heat, heat * _COLD, _SWEEPS), np.zeros(4))
        for span in spans(len(temperatures), 8):
            runner.check()
            anneal(canvas, candidates, temperatures[span], state)
        after = _keep_gains(before, _destinations(canvas, before.shape, width), profit, width)
    return after[tuple(slice(w.start - a.start, w.stop - a.start) for w, a in zip(window, around, strict=True))]


def _keep_gains(before: Booleans, after: Booleans, profit: Floats, width: int) -> Booleans:
    """Take from `after` each cluster of changes that earns more.

    A block's cover depends on blocks within `width - 1` of it, so clusters more than twice that
    apart can be chosen independently.
    """
    near = ndimage.maximum_filter(before != after, 2 * width - 2)
    clusters, _ = ndimage.label(near, np.ones((3, 3)))
    gains = np.bincount(clusters.ravel(), (profit * (after.astype(int) - before)).ravel())
    return np.where(gains[clusters] > 0, after, before)
