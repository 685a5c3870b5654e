"""The direction of the rows in a cloud of block centres."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers

_SAMPLE = 40_000


def turn(plan: Floats, azimuth: float) -> Floats:
    """x and y along the axes of a grid with this azimuth."""
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    return plan @ np.array([[cosine, sine], [-sine, cosine]])


def distinct_plan(centres: Floats) -> Floats:
    """Each position in plan once, to a tenth of a millimetre."""
    plan = np.round(centres[:, :2], 4)
    unique = np.unique(plan[:, 0] + 1j * plan[:, 1])
    return np.column_stack([unique.real, unique.imag])


def neighbour_steps(plan: Floats) -> Floats:
    """The step from each of a sample of distinct positions to the nearest other one."""
    if len(plan) < 2:
        return np.empty((0, 2))
    sample = plan[:: 1 + len(plan) // _SAMPLE]
    return plan[cKDTree(plan, balanced_tree=False).query(sample, k=2)[1][:, 1]] - sample


def row_azimuth(plan: Floats, steps: Floats) -> float:
    """The azimuth, within 45° of north, of the lines on which the positions lie.

    The nearest neighbours give it roughly. Lines fitted over a growing area then sharpen it.
    """
    lengths = np.hypot(*steps.T)
    spacing = np.quantile(lengths, 0.05, method="lower")
    steps = steps[lengths <= 1.1 * spacing]
    # Four times the angle makes the four directions of a grid coincide.
    directions = np.exp(4j * np.arctan2(*steps.T))
    votes = np.abs(directions[:200, None] - directions[:: 1 + len(directions) // 500]) < 0.3
    commonest = directions[votes.sum(axis=1).argmax()]
    azimuth = float(np.degrees(np.angle(directions[abs(directions - commonest) < 0.5].sum())) / 4)
    middle = plan[np.hypot(*(plan - np.median(plan, axis=0)).T).argmin()]
    distances = np.hypot(*(plan - middle).T)
    reach = 2 * spacing
    while reach < 4 * distances.max():
        reach *= 2
        near = plan[distances <= reach]
        slope, error = _tilt(turn(near[:: 1 + len(near) // _SAMPLE], azimuth), 0.15 * spacing)
        azimuth += slope if error < 0.2 * np.degrees(spacing / reach) else 0
    doubt = 4 * _tilt(turn(plan, azimuth), 0.15 * spacing)[1]
    return roundest(azimuth, min(doubt, 0.02 * np.degrees(spacing / distances.max())) + 1e-7)


def roundest(value: float, doubt: float) -> float:
    """The number with the fewest decimals within `doubt` of the value."""
    candidates = (round(float(value), decimals) + 0.0 for decimals in range(10))
    return next((each for each in candidates if abs(each - value) <= doubt), float(value))


def gather(values: Floats, tolerance: float) -> Integers:
    """Number the clusters of values from the lowest; a gap above the tolerance parts two."""
    order = np.argsort(values)
    labels = np.zeros(len(values), dtype=np.int64)
    labels[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    return labels


def _tilt(local: Floats, tolerance: float) -> tuple[float, float]:
    """The clockwise turn, in degrees, that best levels the lines, and its standard error."""
    along, across = [], []
    for axis, sign in ((0, 1), (1, -1)):
        lines = gather(local[:, axis], tolerance)
        members = np.bincount(lines)
        offsets = local - np.column_stack(
            [(np.bincount(lines, column) / members)[lines] for column in local.T]
        )
        across.append(sign * offsets[:, axis])
        along.append(offsets[:, 1 - axis])
    run, rise = np.concatenate(along), np.concatenate(across)
    spread = (run * run).sum()
    if spread == 0:
        return 0.0, np.inf
    slope = (run * rise).sum() / spread
    return float(np.degrees(slope)), float(np.degrees((rise - slope * run).std() / spread**0.5))
