"""Picks where each hole enters and leaves a unit, by logged code or by cutoff."""

import math

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..kernel import kernel
from ..runner import Runner, spans
from .core import SettledCore
from .intervals import RESOLUTION, Intervals, ends_group, starts_group

_HOLES_PER_CHUNK = 50


def pick_by_code(
    core: SettledCore, unit: int, minimum_width: float = 0.0, maximum_waste: float = math.inf
) -> Intervals:
    """From the unit's first top to its last base. Past a longer parting, the best part counts."""
    pieces = core.intervals.select(core.domains == unit)
    begins = starts_group(pieces.holes)
    begins[1:] |= pieces.starts[1:] - pieces.ends[:-1] > maximum_waste + RESOLUTION
    runs = Intervals(pieces.holes[begins], pieces.starts[begins], pieces.ends[np.roll(begins, -1)])
    net = np.bincount(np.cumsum(begins) - 1, pieces.lengths)
    wide = runs.lengths >= minimum_width - RESOLUTION
    runs, net = runs.select(wide), net[wide]
    runs = runs.select(np.lexsort((-net, runs.holes)))
    return runs.select(starts_group(runs.holes))


def pick_by_cutoff(
    core: SettledCore,
    variable: int,
    cutoff: float,
    minimum_width: float = 0.0,
    maximum_waste: float = math.inf,
    runner: Runner | None = None,
) -> Intervals:
    """In each hole, the stretch with the most metal above the cutoff.

    It averages at least the cutoff, is at least `minimum_width` long (diluted with whole samples
    if need be), and holds no run of waste longer than `maximum_waste`. Unassayed core is waste
    that brings no metal.
    """
    pieces, grades = core.intervals, core.values[:, variable]
    gains = (np.nan_to_num(grades) - cutoff) * core.masses
    is_ore, lengths = grades >= cutoff, pieces.lengths
    tops = np.flatnonzero(starts_group(pieces.holes))
    bottoms = np.flatnonzero(ends_group(pieces.holes)) + 1
    limits = (minimum_width - RESOLUTION, maximum_waste + RESOLUTION)

    def pick(holes: slice) -> Integers:
        return _best_stretches(tops[holes], bottoms[holes], gains, lengths, is_ore, *limits)

    chunks = spans(len(tops), _HOLES_PER_CHUNK)
    best = np.concatenate(list((runner or Runner()).map(pick, chunks)))
    first, last = best[best[:, 0] >= 0].T
    return Intervals(pieces.holes[first], pieces.starts[first], pieces.ends[last])


@kernel
def _best_stretches(
    tops: Integers,
    bottoms: Integers,
    gains: Floats,
    lengths: Floats,
    is_ore: Booleans,
    minimum_width: float,
    maximum_waste: float,
) -> Integers:
    """The first and last piece in each hole, or −1."""
    best = np.full((len(tops), 2), -1)
    for hole in range(len(tops)):
        record, widest = 0.0, 0.0
        for first in range(tops[hole], bottoms[hole]):
            gain, width, waste, has_ore = 0.0, 0.0, 0.0, False
            for last in range(first, bottoms[hole]):
                if is_ore[last] and has_ore and waste > maximum_waste:
                    break
                if not is_ore[first] and width - lengths[first] >= minimum_width:
                    break
                diluting = width < minimum_width
                gain, width = gain + gains[last], width + lengths[last]
                waste = 0.0 if is_ore[last] else waste + lengths[last]
                has_ore = has_ore or is_ore[last]
                if not has_ore or width < minimum_width or not (is_ore[last] or diluting):
                    continue
                slack = 1e-12 * (1.0 + abs(record))
                if gain > record + slack or (gain >= record - slack and width > widest):
                    record, widest = gain, width
                    best[hole, 0], best[hole, 1] = first, last
    return best
