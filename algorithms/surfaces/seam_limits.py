"""Where one limb or fault block of a seam must stop so as not to run into another."""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Floats
from .seam_sheets import Sheet

_LEAST_FOLD = math.radians(10)


def room(sheet: Sheet, sheets: list[Sheet], places: Floats) -> Floats:
    """Positive at the u and v that a sheet may keep."""
    distance = np.full(len(places), np.inf)
    others = [other for other in sheets if other is not sheet and other.seam == sheet.seam]
    if not others:
        return distance
    middle = np.column_stack([places, np.nan_to_num(sheet.horizon.middle(places))])
    for other in others:
        folded = abs(sheet.plane.axes[2] @ other.plane.axes[2]) < math.cos(_LEAST_FOLD)
        rule = _before_hinge if folded else _nearer_own_holes
        distance = np.minimum(distance, rule(sheet, other, middle))
    return distance


def _before_hinge(sheet: Sheet, other: Sheet, middle: Floats) -> Floats | float:
    """The axial plane bisects the limbs. It counts only if it parts their holes."""
    own_centre, other_centre = sheet.picks.middles.mean(axis=0), other.picks.middles.mean(axis=0)
    own_normal, other_normal = sheet.plane.axes[2], other.plane.axes[2]
    own_normal = own_normal * np.sign((other_centre - own_centre) @ own_normal)
    other_normal = other_normal * np.sign((own_centre - other_centre) @ other_normal)

    def side(points: Floats) -> Floats:
        return (points - other_centre) @ other_normal - (points - own_centre) @ own_normal

    parted = min(np.mean(side(sheet.picks.middles) > 0), np.mean(side(other.picks.middles) < 0))
    return side(sheet.plane.to_world(middle)) if parted >= 0.8 else np.inf


def _nearer_own_holes(sheet: Sheet, other: Sheet, middle: Floats) -> Floats | float:
    """Blocks side by side meet halfway. Blocks that repeat the seam, as at a thrust, overlap."""
    own, foreign = (sheet.plane.to_local(part.picks.middles)[:, :2] for part in (sheet, other))
    for inner, outer in ((own, foreign), (foreign, own)):
        if shapely.intersects_xy(shapely.multipoints(outer).convex_hull, *inner.T).mean() > 0.2:
            return np.inf
    places = middle[:, :2]
    return cKDTree(foreign).query(places)[0] - cKDTree(own).query(places)[0]
