"""Seams stacked in plane coordinates: one floor, then thicknesses and partings, never negative."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats
from .dummies import Bounds
from .pinch_outs import crossings, pinched_thickness
from .seam_fields import Field, Interpolator, inverse_distance


@dataclass(frozen=True, eq=False)
class Horizon:
    """One seam. `anchor` is its floor if it grows `upward` from it, otherwise its roof.

    `thickness` is measured along the normal of the plane, and is zero or less past a pinch-out.
    `picked` holds u, v and thickness at the intersections, `barren` u and v at the pinch-outs.
    """

    anchor: Field
    thickness: Field
    upward: bool
    picked: Floats
    barren: Floats

    def walls(self, places: Floats) -> tuple[Floats, Floats]:
        """The w of the floor and of the roof."""
        anchor, thickness = self.anchor(places), np.fmax(self.thickness(places), 0)
        return (anchor, anchor + thickness) if self.upward else (anchor - thickness, anchor)

    def middle(self, places: Floats) -> Floats:
        return np.mean(self.walls(places), axis=0)


@dataclass(frozen=True, eq=False)
class Columns:
    """Walls `[hole, seam, (u, v, w)]`, lowest seam first and NaN where a hole has no pick.

    `traces[seam]` maps hole names to the (n, 3) traces of holes that did not find the seam.
    `unmeasured[hole, seam]` marks where a seam was cut but has no pick.
    """

    holes: list[str]
    floors: Floats
    roofs: Floats
    levels: Floats
    traces: list[dict[str, Floats]]
    unmeasured: Booleans

    @property
    def present(self) -> Booleans:
        return np.isfinite(self.floors[..., 0])

    @property
    def settled(self) -> Booleans:
        """Where a hole has a pick, or shows by its picks on both sides that the seam is absent."""
        return _between(self.present) & ~self.unmeasured


def stack_seams(columns: Columns, interpolator: Interpolator, halfway: bool) -> list[Horizon]:
    """Model the best drilled seam, then build the others on it, upward and downward.

    A seam ends `halfway` to a barren hole, or else where its thinning leads, at the hole at most.
    """
    reference = int(np.argmax(columns.present.sum(axis=0)))
    floors, roofs = _fill_missing(columns, reference)
    count = len(columns.levels)
    horizons: dict[int, Horizon] = {}
    for seam in [*range(reference, count), *range(reference - 1, -1, -1)]:
        upward = seam >= reference
        near = (floors if upward else roofs)[:, seam]
        known = near[np.isfinite(near[:, 0])]
        if seam == reference:
            anchor = interpolator.surface(known[:, :2], known[:, 2])
        else:
            anchor = _beyond(
                horizons[seam - 1 if upward else seam + 1], known, interpolator, upward
            )
        picked = _picked_thickness(columns, seam, anchor, upward)
        barren = _barren_places(columns, seam, near, anchor, interpolator.bounds)
        pinched = np.column_stack([barren, pinched_thickness(picked, barren, halfway)])
        room = _room_left(columns, seam, anchor, upward)
        thickness = _thickness_within(np.concatenate([picked, pinched]), room, interpolator)
        horizons[seam] = Horizon(anchor, thickness, upward, picked, barren)
    return [horizons[seam] for seam in range(count)]


def _room_left(columns: Columns, seam: int, anchor: Field, upward: bool) -> Floats:
    """u, v and the distance to the next pick, in holes that stop or start short of the seam."""
    further = columns.floors[:, seam + 1 :] if upward else columns.roofs[:, :seam][:, ::-1]
    picked = np.isfinite(further[..., 0])
    holes = np.flatnonzero(picked.any(axis=1) & ~columns.settled[:, seam])
    if not len(holes):
        return np.empty((0, 3))
    nearest = further[holes, picked[holes].argmax(axis=1)]
    distances = (nearest[:, 2] - anchor(nearest[:, :2])) * (1 if upward else -1)
    return np.column_stack([nearest[:, :2], np.fmax(distances, 0)])


def _thickness_within(known: Floats, room: Floats, interpolator: Interpolator) -> Field:
    """Thinned wherever it would push the next seam off its pick."""
    thickness = interpolator.width(known[:, :2], known[:, 2])
    if not len(room) or not ((free := thickness(room[:, :2])) > room[:, 2]).any():
        return thickness
    held = np.fmin(free, room[:, 2])
    return interpolator.width(np.r_[known[:, :2], room[:, :2]], np.r_[known[:, 2], held])


def _beyond(base: Horizon, known: Floats, interpolator: Interpolator, upward: bool) -> Field:
    """The near wall of the next seam: the far wall of `base` and a parting."""
    sign = 1 if upward else -1
    gaps = sign * (known[:, 2] - base.walls(known[:, :2])[upward])
    parting = interpolator.width(known[:, :2], np.maximum(np.nan_to_num(gaps), 0))
    return lambda places: base.walls(places)[upward] + sign * parting(places)


def _picked_thickness(columns: Columns, seam: int, anchor: Field, upward: bool) -> Floats:
    """Measured from the modelled near wall to the far pick, so an oblique hole fits both walls."""
    floors, roofs = columns.floors[:, seam], columns.roofs[:, seam]
    lengths = np.linalg.norm(roofs - floors, axis=1)
    far = (roofs if upward else floors)[lengths > 0]
    thickness = (far[:, 2] - anchor(far[:, :2])) * (1 if upward else -1)
    return np.column_stack([far[:, :2], np.fmax(thickness, 0.01 * lengths[lengths > 0])])


def _fill_missing(columns: Columns, reference: int) -> tuple[Floats, Floats]:
    """Place, in each hole, the reference seam and every seam between two that are placed.

    Without this a hole that misses the reference seam would not shape the structure, and its
    other seams could be pushed away from their picks.
    """
    floors, roofs = columns.floors.copy(), columns.roofs.copy()
    present = columns.present
    lowest, highest = present.argmax(axis=1), present.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
    nearest = np.clip(reference, lowest, highest)
    gaps = np.where(present, np.abs(np.arange(present.shape[1]) - reference), np.inf)
    nearest = np.where(columns.unmeasured[:, reference], gaps.argmin(axis=1), nearest)
    for seam in set(nearest.tolist()) - {reference}:
        holes = nearest == seam
        floors[holes, reference] = roofs[holes, reference] = _reach(columns, holes, seam, reference)
    placed = np.isfinite(floors[..., 0])
    for hole, seam in np.argwhere(_between(placed) & ~placed & ~columns.unmeasured):
        below = np.flatnonzero(placed[hole, :seam])[-1]
        above = seam + np.flatnonzero(placed[hole, seam:])[0]
        low, level, high = columns.levels[[below, seam, above]]
        share = (level - low) / (high - low) if high > low else 0.5
        place = roofs[hole, below] + share * (floors[hole, above] - roofs[hole, below])
        floors[hole, seam] = roofs[hole, seam] = place
    return floors, roofs


def _between(present: Booleans) -> Booleans:
    return np.maximum.accumulate(present, 1) & np.maximum.accumulate(present[:, ::-1], 1)[:, ::-1]


def _reach(columns: Columns, holes: Booleans, seam: int, reference: int) -> Floats:
    """The reference floor seen from `seam`, at their distance apart in the nearest holes."""
    walls = (columns.floors if seam > reference else columns.roofs)[:, seam]
    apart = columns.floors[:, reference, 2] - walls[:, 2]
    both = np.isfinite(apart)
    starts = walls[holes]
    if both.any():
        starts[:, 2] += inverse_distance(walls[both, :2], apart[both], starts[:, :2])
    else:
        starts[:, 2] += columns.levels[reference] - columns.levels[seam]
    return starts


def _barren_places(
    columns: Columns, seam: int, near: Floats, anchor: Field, bounds: Bounds
) -> Floats:
    """Where holes pass the horizon: between their other seams, at a nil pick, or on their trace."""
    thick = np.linalg.norm(columns.roofs[:, seam] - columns.floors[:, seam], axis=1) > 0
    passed = columns.settled[:, seam]
    settled = {hole for hole, known in zip(columns.holes, passed, strict=True) if known}
    traces = [trace for hole, trace in columns.traces[seam].items() if hole not in settled]
    return np.concatenate([near[passed & ~thick, :2], crossings(traces, anchor, bounds)])
