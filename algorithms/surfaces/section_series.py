"""Where to put sections and level plans when the user has not drawn them."""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Floats, Objects
from ..blocks.grade_tonnage import round_step
from ..errors import InputError
from .plane import GENTLE_DIP, Plane, plane_from_normal
from .section import Section

MOST_SECTIONS = 500


def attitude(points: Floats) -> Plane:
    """The plane of a steep tabular body, and the horizontal for any other shape."""
    centred = points - points.mean(axis=0)
    spread, directions = np.linalg.eigh(centred.T @ centred)
    plane = plane_from_normal(directions[:, 0])
    return plane if plane.dip > GENTLE_DIP and spread[0] < 0.3 * spread[1] else Plane()


def across_azimuth(points: Floats) -> float:
    """The direction, to 5°, across the strike of a steep body or else across its length."""
    plane = attitude(points)
    azimuth = plane.dip_direction
    if plane.is_horizontal:
        centred = points[:, :2] - points[:, :2].mean(axis=0)
        spread, directions = np.linalg.eigh(centred.T @ centred)
        azimuth = math.degrees(math.atan2(*directions[:, 0])) if spread[0] < spread[1] / 2 else 90
    return round(azimuth / 5) * 5 % 180


def letters(index: int) -> str:
    """A, B, ... Z, AA, AB and so on."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def parallel_sections(
    points: Floats, azimuth: float, count: int, spacing: float | None = None
) -> tuple[list[Section], float]:
    """Sections that run towards `azimuth` across all the points, and the distance between them.

    With a `spacing` they lie at its multiples from the origin of the coordinates.
    """
    along = np.array([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))]).round(15)
    across = np.array([-along[1], along[0]])
    # From south to north, or from west to east.
    across *= np.sign(across[np.abs(across).argmax()])
    distances, offsets = points[:, :2] @ along, points[:, :2] @ across
    places, spacing = _positions(offsets.min(), offsets.max(), count, spacing, "sections")
    overhang = 0.04 * max(float(np.ptp(distances)), 1.0)
    ends = np.array([[distances.min() - overhang], [distances.max() + overhang]]) * along
    sections = [
        Section(letters(index), ends + place * across) for index, place in enumerate(places)
    ]
    return sections, spacing


def hole_reach(centres: Floats, subject: Floats) -> float:
    """Half the spacing of the holes, but enough to catch some where they are clustered."""
    span = float(np.linalg.norm(np.ptp(subject[:, :2], axis=0)))
    if len(centres) < 2:
        return span / 10
    spacing = np.median(cKDTree(centres).query(centres, 2)[0][:, 1])
    return float(f"{max(spacing / 2, span / 400):.2g}")


def onto_holes(section: Section, centres: Floats, leeway: float, reach: float) -> Section:
    """A straight section, moved sideways by at most `leeway` onto the best line of holes."""
    leg = section.legs[0]
    offsets = np.sort(leg.to_local(centres)[:, 2])
    near = offsets[np.abs(offsets) <= leeway]
    if not len(near):
        return section
    first, last = (np.searchsorted(offsets, near + sign * reach / 2) for sign in (-1, 1))
    best = np.argmax(last - first - np.abs(near) / leeway / 2)
    shift = np.round(np.median(offsets[first[best] : max(last[best], first[best] + 1)]))
    return Section(section.name, section.trace + shift * leg.axes[2, :2])


def fitted_to(section: Section, points: Floats, band: float) -> Section:
    """A straight section, cut or prolonged to span the points within `band` of its plane."""
    leg = section.legs[0]
    along, heights, offsets = leg.to_local(points).T
    near = np.abs(offsets) <= band
    if not near.any():
        return section
    overhang = 0.04 * max(np.ptp(along[near]), np.ptp(heights[near]), 1.0)
    ends = np.array(
        [[np.floor(along[near].min() - overhang)], [np.ceil(along[near].max() + overhang)]]
    )
    return Section(section.name, leg.origin[:2] + ends * leg.axes[0, :2])


def usual_levels(points: Floats) -> list[float]:
    """Three levels, or none through a body so flat that they would show only slivers."""
    spans = np.ptp(points, axis=0)
    return level_series(points, 3) if spans[2] > 0.1 * spans[:2].max() else []


def level_series(points: Floats, count: int, spacing: float | None = None) -> list[float]:
    """Elevations through the points, from the top down."""
    low, high = points[:, 2].min(), points[:, 2].max()
    return _positions(low, high, count, spacing, "level plans")[0][::-1].tolist()


def level_plans(points: Floats, levels: list[float]) -> list[Section]:
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    overhang = 0.04 * max(float((high - low).max()), 1.0)
    corners = np.array([low - overhang, high + overhang])
    return [Section(f"Level {level:.10g}", corners, level) for level in dict.fromkeys(levels)]


def _positions(
    low: float, high: float, count: int, spacing: float | None, subject: str
) -> tuple[Floats, float]:
    if spacing is None:
        if count == 0 or high == low:
            return np.full(min(count, 1), low), 1.0
        unit = round_step((high - low) / (count + 1) / 10)
        spacing = math.floor((high - low) / (count + 0.5) / unit) * unit
        first = round(((low + high) / 2 - spacing * (count - 1) / 2) / unit) * unit
        places = first + spacing * np.arange(min(count, MOST_SECTIONS + 1))
    else:
        start = math.ceil(low / spacing)
        count = math.floor(high / spacing) + 1 - start
        places = (start + np.arange(min(count, MOST_SECTIONS + 1))) * spacing
        if count < 1:
            places = np.array([(low + high) / 2])
    limit_count(count, subject)
    return places, spacing


def limit_count(count: int, subject: str) -> None:
    if count > MOST_SECTIONS:
        raise InputError(
            f"That would make {count:,} {subject}, and the limit is {MOST_SECTIONS}. "
            "Choose a wider spacing."
        )


def placed(flat: Objects, stretch: Floats, shift: Floats) -> Objects:
    """Flat geometries stretched along x and y, and then moved."""
    return shapely.transform(flat, lambda points: points * stretch + shift)


def readable_exaggeration(length: float, height: float, slope: float = 0.5) -> float:
    """The largest round factor at which `height` is drawn no more than `slope` times `length`."""
    factors = (1, 2, 3, 5, 10, 15, 20, 25, 50, 100, 200)
    return max(factor for factor in factors if factor == 1 or factor * height <= slope * length)
