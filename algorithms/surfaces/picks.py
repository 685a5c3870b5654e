"""Where holes enter and leave seams, and the order in which the seams lie."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats, Integers, Objects
from .plane import Plane

# Walls rounded to centimetres may overlap by this much without being out of order.
_ROUNDING = 0.02

# The hole and seam of intersections that were cut, but whose walls cannot be used.
Unmeasured = frozenset[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Picks:
    """Intersections, one a row. The walls are (n, 3) in world coordinates, in either order.

    Walls that coincide mark a pinch-out. `grades` is (n, variables), NaN where unassayed. `limbs`
    names the parts that are modelled apart. `net` is the share of the length that is seam.
    """

    holes: Objects
    seams: Objects
    limbs: Objects
    hangingwall: Floats
    footwall: Floats
    grades: Floats
    net: Floats

    def __len__(self) -> int:
        return len(self.holes)

    @property
    def middles(self) -> Floats:
        return (self.hangingwall + self.footwall) / 2

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.hangingwall - self.footwall, axis=1)

    def select(self, rows: Booleans | Integers) -> "Picks":
        return Picks(*(getattr(self, field.name)[rows] for field in dataclasses.fields(self)))

    def facing(self, plane: Plane) -> "Picks":
        """With the hangingwall on the upper side of the plane, whichever way a hole was drilled."""
        swap = ((self.hangingwall - self.footwall) @ plane.axes[2] < 0)[:, None]
        return dataclasses.replace(
            self,
            hangingwall=np.where(swap, self.footwall, self.hangingwall),
            footwall=np.where(swap, self.hangingwall, self.footwall),
        )


@dataclass(frozen=True, eq=False)
class BarrenHole:
    """A hole without `seam`: a pinch-out if its (n, 3) `trace` passes the horizon.

    An empty `seam` stands for every seam.
    """

    hole: str
    seam: str
    trace: Floats


def number_labels(*columns: Objects) -> tuple[Integers, Integers]:
    """A group number for each row, by first appearance of its labels, and each one's first row."""
    numbers: dict[tuple, int] = {}
    groups = [numbers.setdefault(key, len(numbers)) for key in zip(*columns, strict=True)]
    return np.array(groups, dtype=np.int64), np.unique(groups, return_index=True)[1]


def merge_samples(samples: Picks) -> Picks:
    """One pick per hole, seam and limb: the outermost walls and length-weighted grades."""
    groups, first = number_labels(samples.holes, samples.seams, samples.limbs)
    if len(first) == len(samples):
        return samples
    ends = np.concatenate([samples.hangingwall, samples.footwall])
    owners = np.tile(groups, 2)
    one_end = _farthest(ends, owners, samples.middles[first])
    other_end = _farthest(ends, owners, one_end)
    lengths = samples.lengths
    grades = np.full((len(first), samples.grades.shape[1]), np.nan)
    for index, values in enumerate(samples.grades.T):
        assayed = np.bincount(groups, np.where(np.isnan(values), 0, lengths))
        metal = np.bincount(groups, np.nan_to_num(values) * lengths)
        np.divide(metal, assayed, out=grades[:, index], where=assayed > 0)
    span = np.linalg.norm(one_end - other_end, axis=1)
    net = np.divide(
        np.bincount(groups, lengths * samples.net), span, out=np.ones(len(span)), where=span > 0
    )
    return dataclasses.replace(
        samples.select(first),
        hangingwall=one_end,
        footwall=other_end,
        grades=grades,
        net=np.minimum(net, 1),
    )


def _farthest(points: Floats, groups: Integers, starts: Floats) -> Floats:
    order = np.lexsort((np.linalg.norm(points - starts[groups], axis=1), groups))
    return points[order[np.cumsum(np.bincount(groups)) - 1]]


def seam_levels(picks: Picks, plane: Plane) -> dict[str, float]:
    """Each seam's typical height above the plane, lowest first, judged within holes.

    Plain means would put a deep seam on top if it were drilled only on the crest of a dome.
    """
    holes, _ = number_labels(picks.holes)
    seams, first = number_labels(picks.seams)
    local = plane.to_local(picks.middles - picks.middles.mean(axis=0) + plane.origin)
    hole_columns = np.bincount(holes)
    members = np.zeros((len(hole_columns), len(first)))
    members[holes, seams] = 1
    # Least squares of height = hole's term + seam's term, with the holes' terms eliminated.
    normal = np.diag(members.sum(axis=0)) - members.T @ (members / hole_columns[:, None])
    within = local[:, 2] - (np.bincount(holes, local[:, 2]) / hole_columns)[holes]
    means = np.bincount(seams, local[:, 2]) / np.bincount(seams)
    # The faint pull towards the means places seams that share no hole.
    faint = 1e-6
    levels = np.linalg.solve(
        normal + faint * np.eye(len(first)), np.bincount(seams, within) + faint * means
    )
    return {picks.seams[first[seam]]: float(levels[seam]) for seam in np.argsort(levels)}


def out_of_order(picks: Picks, plane: Plane, order: list[str]) -> Booleans:
    """The picks to set aside so that no hole contradicts `order` (lowest seam first).

    Of two that clash, the pick of the seam that clashes most often goes.
    """
    holes, _ = number_labels(picks.holes)
    rank = np.array([order.index(seam) for seam in picks.seams])
    rows = np.full((holes.max() + 1, len(order)), -1)
    rows[holes, rank] = np.arange(len(picks))
    roof, floor = (
        np.where(rows >= 0, plane.to_local(wall)[rows, 2], np.nan)
        for wall in (picks.hangingwall, picks.footwall)
    )
    aside = np.zeros(len(picks), dtype=bool)
    # Walls of an inclined hole keep their order along the normal, as they lie on one line.
    while True:
        clashes = np.zeros(rows.shape)
        for lower in range(len(order) - 1):
            crossed = roof[:, [lower]] > floor[:, lower + 1 :] + _ROUNDING
            clashes[:, lower] += crossed.sum(axis=1)
            clashes[:, lower + 1 :] += crossed
        if not clashes.any():
            return aside
        worst = int(np.argmax(clashes.sum(axis=0) / np.maximum((rows >= 0).sum(axis=0), 1)))
        guilty = clashes[:, worst] > 0
        aside[rows[guilty, worst]] = True
        roof[guilty, worst] = floor[guilty, worst] = np.nan
