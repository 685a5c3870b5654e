"""Walls, true thickness and grade of picked units, and what the holes without them show."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Booleans, Floats, Integers
from .core import Averages, SettledCore, average
from .intervals import RESOLUTION, Intervals, depth_keys, ends_group, starts_group
from .paths import Paths

_UP = np.array([0.0, 0.0, 1.0])
_GRAZING = np.sin(np.radians(15))


class Status(enum.IntEnum):
    INTERSECTED = 0
    BARREN = 1
    SHORT = 2


@dataclass(frozen=True, eq=False)
class Intersections:
    """One unit. `statuses` has an entry per hole; all else has one per pick.

    The hangingwall is the wall on the side of `normal`, which points up.
    """

    statuses: Integers
    picks: Intervals
    hangingwalls: Floats
    footwalls: Floats
    thicknesses: Floats
    means: Averages
    normal: Floats


def normal_from_dip(dip: float, direction: float) -> Floats:
    """The upward normal of a plane that dips `dip` degrees towards the azimuth `direction`."""
    dip, direction = np.radians(dip), np.radians(direction)
    return np.array([np.sin(dip) * np.sin(direction), np.sin(dip) * np.cos(direction), np.cos(dip)])


def dip_from_normal(normal: Floats) -> tuple[float, float]:
    dip = np.degrees(np.arctan2(np.hypot(normal[0], normal[1]), normal[2]))
    return float(dip), float(np.degrees(np.arctan2(normal[0], normal[1])) % 360)


def fit_normal(entries: Floats, exits: Floats) -> Floats:
    """Of the plane through the picks' midpoints.

    Picks on a single section fix only the apparent dip, and a lone pick fixes nothing. The plane
    is then the flattest that fits, unless the holes would graze it: then it is square to them.
    """
    middles, drilled = (entries + exits) / 2, exits - entries
    drilled = drilled / np.maximum(np.linalg.norm(drilled, axis=1), 1e-300)[:, None]
    centred = middles - middles.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    line = axes[:, 2] * (variances[2] > 1e-9)
    along_holes = np.linalg.eigh(drilled.T @ drilled)[1][:, 2]
    options = [axes[:, 0]] if variances[1] > max(1e-3 * variances[2], 1e-9) else []
    options += [vector - line * (vector @ line) for vector in (_UP, along_holes)]
    for normal in options:
        size = np.linalg.norm(normal)
        if size > 1e-6 and np.median(np.abs(drilled @ normal)) > _GRAZING * size:
            return normal / size * (1 if normal[2] >= 0 else -1)
    return along_holes * (1 if along_holes[2] >= 0 else -1)


def whole_holes(core: SettledCore, hole_lengths: Floats) -> Intervals:
    """From the collar to the stated length or the last interval, whichever is deeper."""
    ends = np.fmax(core.intervals.deepest(len(hole_lengths)), hole_lengths)
    return Intervals(np.arange(len(ends)), np.zeros(len(ends)), ends)


def intersect(
    core: SettledCore,
    paths: Paths,
    units: Sequence[Intervals],
    hole_lengths: Floats,
    normal: Floats | None = None,
) -> list[Intersections]:
    """`units` hold at most one pick per hole, sorted. `hole_lengths` is NaN where unknown."""
    holes = whole_holes(core, hole_lengths)
    ends = [paths.at(holes.holes, depths) for depths in (holes.starts, holes.ends)]
    middles = np.full((len(units), len(holes)), np.nan)
    for index, picks in enumerate(units):
        middles[index, picks.holes] = (picks.starts + picks.ends) / 2
    results = []
    for index, picks in enumerate(units):
        entries, exits = (paths.at(picks.holes, depths) for depths in (picks.starts, picks.ends))
        unfinished = _ends_inside(core, picks, hole_lengths)
        whole = ~unfinished | unfinished.all()
        plane = normal
        if plane is None:
            plane = fit_normal(entries[whole], exits[whole]) if len(picks) else _UP
        passed = _passes_horizon(ends, (entries + exits)[whole] / 2, plane)
        statuses = np.where(passed | _reaches_beyond(middles, index), Status.BARREN, Status.SHORT)
        statuses[picks.holes] = np.where(unfinished, Status.SHORT, Status.INTERSECTED)
        across = (entries - exits) @ plane
        upper, lower = np.where(across[:, None] >= 0, (entries, exits), (exits, entries))
        means = average(core, picks)
        results.append(Intersections(statuses, picks, upper, lower, np.abs(across), means, plane))
    return results


def _ends_inside(core: SettledCore, picks: Intervals, hole_lengths: Floats) -> Booleans:
    """A table that lists the units alone ends with a unit in every hole, and proves nothing."""
    pieces = core.intervals
    at_end = picks.ends >= pieces.ends[ends_group(pieces.holes)][picks.holes] - RESOLUTION
    stated = hole_lengths[picks.holes]
    keys = depth_keys(pieces.holes, pieces.starts)
    firsts = np.searchsorted(keys, depth_keys(picks.holes, picks.starts))
    host_above = core.logged[firsts - 1] & ~starts_group(pieces.holes)[firsts]
    fully_logged = (host_above | (picks.starts == 0)) & (not at_end.all())
    return at_end & np.where(np.isnan(stated), fully_logged, picks.ends >= stated - 0.005)


def _passes_horizon(ends: list[Floats], middles: Floats, normal: Floats) -> Booleans:
    """Whether a hole's two ends lie on opposite sides of the unit, as nearby picks place it."""
    if len(middles) == 0:
        return np.ones(len(ends[0]), bool)
    origin = middles.mean(axis=0)
    heights = (middles - origin) @ normal
    tree = cKDTree(middles - origin - np.outer(heights, normal))
    sides = []
    for points in ends:
        own = (points - origin) @ normal
        ranks = list(range(1, min(4, len(middles)) + 1))
        distances, near = tree.query(points - origin - np.outer(own, normal), ranks)
        weights = 1 / (distances**2 + 1e-12)
        sides.append(own - (weights * heights[near]).sum(axis=1) / weights.sum(axis=1))
    return sides[0] * sides[1] <= 0


def _reaches_beyond(middles: Floats, unit: int) -> Booleans:
    """Holes that cut a unit which, wherever the two were drilled together, lies deeper."""
    below = middles - middles[unit]
    deeper = (below > 0).any(axis=1) & ~(below <= 0).any(axis=1)
    return ~np.isnan(middles[deeper]).all(axis=0)
