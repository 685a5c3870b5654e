"""From picks to sheets: each seam of each limb as smooth walls and an outline in its own plane."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from ..errors import InputError
from ..runner import Runner
from .dummies import Bounds
from .picks import BarrenHole, Picks, Unmeasured, number_labels, out_of_order, seam_levels
from .plane import GENTLE_DIP, Plane, fit_plane
from .seam_fields import Interpolator, spans_area
from .seam_settings import PlaneRule, SeamSettings
from .solid import drill_spacing, drilled_outline
from .stack import Columns, Horizon, stack_seams


@dataclass(frozen=True, eq=False)
class Sheet:
    """One seam in one limb. `outline` and `faults` are in the coordinates of `plane`."""

    seam: str
    limb: str
    plane: Plane
    picks: Picks
    horizon: Horizon
    outline: shapely.Geometry
    faults: list[Floats]
    spacing: float
    max_gap: float

    @property
    def name(self) -> str:
        return f"{self.seam} {self.limb}".strip()


def fit_sheets(
    picks: Picks,
    barren: list[BarrenHole],
    unmeasured: Unmeasured,
    settings: SeamSettings,
    runner: Runner,
) -> tuple[list[Sheet], list[str]]:
    """The sheets, limb by limb and from the top down, and warnings about what was left out."""
    keys = [picks.limbs] if settings.stacked else [picks.limbs, picks.seams]
    groups, first = number_labels(*keys)
    parts = [picks.select(groups == group) for group in range(len(first))]
    planes = [_choose_plane(part, settings) for part in parts]
    in_plan = all(plane.is_horizontal for plane in planes)
    sheets: list[Sheet] = []
    warnings: list[str] = []
    for index, (part, plane) in enumerate(zip(parts, planes, strict=True)):
        plane = plane if in_plan else plane.through(part.middles)
        ordered, order = _put_in_order(part.facing(plane), plane, settings, warnings)
        cut = unmeasured | set(zip(part.holes, part.seams, strict=True))
        step = runner.step(index, len(parts))
        for sheet in _fit_part(ordered, order, plane, barren, cut, settings, step):
            if sheet.outline.area > 0:
                sheets.append(sheet)
            else:
                warnings.append(
                    f"'{sheet.name}' is left out: its {len(sheet.picks)} intersection(s) enclose "
                    "no area. Give a margin or a boundary to model it."
                )
    return sheets, warnings


def _choose_plane(picks: Picks, settings: SeamSettings) -> Plane:
    seams, first = number_labels(picks.seams)
    subject = (
        f"'{picks.seams[0]} {picks.limbs[0]}".strip() + "'" if len(first) == 1 else "the seams"
    )
    holes = len(set(picks.holes))
    if holes < 3:
        raise InputError(f"Only {holes} hole(s) cut {subject}. A seam needs at least three.")
    if settings.plane_rule == PlaneRule.HORIZONTAL:
        plane = Plane()
    elif settings.plane_rule == PlaneRule.GIVEN:
        plane = settings.plane
    else:
        plane = fit_plane([picks.middles[seams == seam] for seam in range(len(first))])
        if settings.plane_rule == PlaneRule.AUTOMATIC and plane.dip <= GENTLE_DIP:
            plane = Plane()
    across = np.abs((picks.hangingwall - picks.footwall) @ plane.axes[2])
    if (
        not spans_area(plane.to_local(picks.middles)[:, :2])
        or across.sum() < 0.02 * picks.lengths.sum()
    ):
        raise InputError(
            f"Seen square to the reference plane ({plane}), the intersections of {subject} lie "
            "along one line, or the holes run within that plane. Choose another plane, add "
            "holes off that line, or look for a hole far out of place."
        )
    return plane


def _put_in_order(
    picks: Picks, plane: Plane, settings: SeamSettings, warnings: list[str]
) -> tuple[Picks, list[str]]:
    """The picks that agree with the order of the seams, and that order, lowest first."""
    found = seam_levels(picks, plane)
    order = [seam for seam in reversed(settings.order) if seam in found] or list(found)
    aside = out_of_order(picks, plane, order)
    for seam in order:
        own = picks.seams == seam
        if not (clashing := picks.holes[own & aside].tolist()):
            continue
        holes = ", ".join(clashing[:8]) + (" and others" if len(clashing) > 8 else "")
        dropped = 2 * len(clashing) >= own.sum()
        aside |= own & dropped
        warnings.append(
            f"'{seam}' overlaps another seam or is out of order in {len(clashing)} of its "
            f"{own.sum()} holes ({holes}), so {'it is' if dropped else 'those picks are'} left "
            "out. Check the names and the order; for veins that cross, turn stacking off."
        )
    picks = picks.select(~aside)
    return picks, [seam for seam in order if picks.lengths[picks.seams == seam].any()]


def _fit_part(
    picks: Picks,
    order: list[str],
    plane: Plane,
    barren: list[BarrenHole],
    cut: Unmeasured,
    settings: SeamSettings,
    runner: Runner,
) -> list[Sheet]:
    picks = picks.select(np.isin(picks.seams, order))
    if not order:
        return []
    places = plane.to_local(picks.middles)[:, :2]
    pattern = places[number_labels(picks.holes)[1]]
    spacing, max_gap = drill_spacing(pattern if spans_area(pattern) else places)
    max_gap = settings.max_gap or max_gap
    areas = [_project(polygon, plane) for polygon in settings.boundary]
    boundary = shapely.union_all(areas).buffer(0) if areas else None
    # Without Z a boundary says nothing of how far down dip an inclined sheet goes.
    extends = plane.is_horizontal or all(polygon.has_z for polygon in settings.boundary)
    bounds = _bounds(places, max_gap + settings.margin, boundary if extends else None)
    faults = _project_faults(settings.faults, plane, bounds)
    columns = _columns(picks, order, plane, barren, cut)
    interpolator = Interpolator(settings.method, faults, bounds, runner.part(0, 0))
    sheets = []
    for seam, horizon in zip(
        order, stack_seams(columns, interpolator, settings.halfway), strict=True
    ):
        own = picks.seams == seam
        outline = drilled_outline(np.r_[places[own], horizon.barren], max_gap, settings.margin)
        outline = outline.intersection(shapely.box(*bounds))
        if boundary is not None:
            outline = boundary if extends else outline.intersection(boundary)
        limb = picks.limbs[0]
        sheets.append(
            Sheet(seam, limb, plane, picks.select(own), horizon, outline, faults, spacing, max_gap)
        )
    runner.progress(1)
    return sheets[::-1]


def _bounds(places: Floats, reach: float, boundary: shapely.Geometry | None) -> Bounds:
    if boundary is not None:
        places = np.concatenate([places, shapely.get_coordinates(boundary)])
    (west, south), (east, north) = places.min(axis=0) - reach, places.max(axis=0) + reach
    return west, south, east, north


def _project(geometry: shapely.Geometry, plane: Plane) -> shapely.Geometry:
    points = shapely.get_coordinates(geometry, include_z=True)
    if not geometry.has_z:
        # Drop vertically onto the plane, which for that must not be quite vertical.
        plane = dataclasses.replace(plane, dip=min(plane.dip, 89.99))
        points[:, 2] = 0
        points[:, 2] = -plane.to_local(points)[:, 2] / math.cos(math.radians(plane.dip))
    flat = shapely.transform(geometry, lambda _: plane.to_local(points)[:, :2])
    return shapely.make_valid(flat)


def _project_faults(faults: list[Floats], plane: Plane, bounds: Bounds) -> list[Floats]:
    lines = [_project(shapely.LineString(fault), plane) for fault in faults]
    parts = shapely.get_parts(shapely.intersection(lines, shapely.box(*bounds))) if lines else []
    return [shapely.get_coordinates(part) for part in parts if part.length > 0]


def _columns(
    picks: Picks, order: list[str], plane: Plane, barren: list[BarrenHole], cut: Unmeasured
) -> Columns:
    """What is `cut` but not among the picks was set aside, and is no pinch-out."""
    holes, first = number_labels(picks.holes)
    rank = [order.index(seam) for seam in picks.seams]
    floors, roofs = np.full((2, len(first), len(order), 3), np.nan)
    floors[holes, rank] = plane.to_local(picks.footwall)
    roofs[holes, rank] = plane.to_local(picks.hangingwall)
    levels = seam_levels(picks, plane)
    traces = [
        {
            hole.hole: plane.to_local(hole.trace)
            for hole in barren
            if hole.seam in (seam, "") and (hole.hole, seam) not in cut
        }
        for seam in order
    ]
    rising = np.maximum.accumulate([levels[seam] for seam in order])
    names = picks.holes[first].tolist()
    is_cut = np.array([[(hole, seam) in cut for seam in order] for hole in names])
    return Columns(names, floors, roofs, rising, traces, is_cut & np.isnan(floors[..., 0]))
