"""Seams and veins as cells in a reference plane and as closed solids (Abbachi 1990)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Integers
from ..blocks.grade_tonnage import round_step
from ..errors import InputError
from ..grid import Grid
from ..memory import require_memory
from ..runner import Runner, spans
from .mesh import Mesh
from .picks import BarrenHole, Picks
from .plane import convert_thickness
from .seam_limits import room
from .seam_settings import SeamSettings
from .seam_sheets import Sheet, fit_sheets
from .solid import close_solid, mesh_outline, slit_outline, trim

# A solid keeps this thickness at a pinch-out, so that its two walls never share an edge.
_KNIFE_EDGE = 0.001
_DEFAULT_CELLS = 50_000
_SOLID_NODES = (2_500, 15_000)
_BYTES_PER_CELL = 150


@dataclass(frozen=True, eq=False)
class Body:
    """A sheet's solid, and its `cells` (flat indices in the grid) with u, v and both walls' w."""

    sheet: Sheet
    solid: Mesh
    cells: Integers
    places: Floats
    floor: Floats
    roof: Floats
    cell_area: float

    @property
    def thickness(self) -> Floats:
        """Along the normal of the reference plane: vertical, where that is horizontal."""
        return self.roof - self.floor

    @property
    def volume(self) -> float:
        return float(self.thickness.sum() * self.cell_area)

    def world(self, heights: Floats) -> Floats:
        return self.sheet.plane.to_world(np.column_stack([self.places, heights]))


@dataclass(frozen=True, eq=False)
class SeamModel:
    """All bodies share `grid`, each in the coordinates of its own plane."""

    grid: Grid
    bodies: list[Body]
    warnings: list[str]

    @property
    def in_plan(self) -> bool:
        return all(body.sheet.plane.is_horizontal for body in self.bodies)


def model_seams(
    picks: Picks,
    barren: list[BarrenHole] | None = None,
    settings: SeamSettings | None = None,
    runner: Runner | None = None,
) -> SeamModel:
    """Model picks that hold one row per hole, seam and limb."""
    settings, runner = settings or SeamSettings(), runner or Runner()
    if not picks.lengths.any():
        raise InputError("No intersection has any thickness. Check the roof and floor columns.")
    sheets, warnings = fit_sheets(picks, barren or [], settings, runner.part(0, 0.3))
    bodies = []
    if sheets:
        grid = _cover(sheets, settings.cell_size, runner.memory)
        least = max(settings.min_thickness, _KNIFE_EDGE)
        for index, sheet in enumerate(sheets):
            body = _build(sheet, sheets, grid, least, runner.part(0.3, 1).step(index, len(sheets)))
            if len(body.cells) and len(body.solid.triangles):
                bodies.append(body)
            else:
                warnings.append(
                    f"'{sheet.name}' is left out: no cell of {grid.size[0]:g} holds it. Check the "
                    "cell size, the minimum thickness and the boundary."
                )
    if not bodies:
        raise InputError(" ".join(["No seam could be modelled.", *warnings]))
    return SeamModel(grid, bodies, warnings)


def _cover(sheets: list[Sheet], size: float | None, memory: int) -> Grid:
    outlines = [sheet.outline for sheet in sheets]
    size = size or round_step(math.sqrt(shapely.area(outlines).max() / _DEFAULT_CELLS) / 1.5)
    bounds = shapely.total_bounds(outlines) / size
    low = np.floor(bounds[:2]) - 1
    columns, rows = (int(count) for count in np.ceil(bounds[2:]) - low + 1)
    require_memory(
        (columns * rows / 5 + shapely.area(outlines).sum() / size**2) * _BYTES_PER_CELL,
        memory,
        f"A seam model of {columns:,} × {rows:,} cells of {size:g}",
        "Choose a larger cell size.",
    )
    # An outline that runs along the cells can gain or lose a whole row of them, so take the
    # shift at which the cells have most nearly its area.
    largest = max(outlines, key=shapely.area)
    shifts = itertools.product((0, 0.5, 0.25), repeat=2) if columns * rows < 1e6 else [(0, 0)]
    grids = [
        Grid((*((low + shift) * size).tolist(), 0.0), (size, size, 1.0), (columns, rows, 1))
        for shift in shifts
    ]
    errors = [abs(len(_cells_within(largest, grid)) * size**2 / largest.area - 1) for grid in grids]
    return grids[int(np.argmin(np.maximum(errors, 0.001)))]


def _cells_within(outline: shapely.Geometry, grid: Grid) -> Integers:
    x, y = (grid.origin[k] + (np.arange(grid.counts[k]) + 0.5) * grid.size[k] for k in (0, 1))
    shapely.prepare(outline)
    return np.flatnonzero(shapely.intersects_xy(outline, x[None, :], y[:, None]))


def _build(sheet: Sheet, sheets: list[Sheet], grid: Grid, least: float, runner: Runner) -> Body:
    cells = _cells_within(sheet.outline, grid)
    places = grid.centres(cells)[:, :2]
    chunks = [places[span] for span in spans(len(places), 50_000)]
    sampled = runner.part(0, 0.7).map(_sample, chunks, sheet, sheets, least)
    floor, thickness, keep = np.concatenate([np.empty((0, 3)), *sampled]).T
    kept = keep > 0
    solid = _solid(sheet, sheets, least)
    runner.progress(1)
    roof = floor + thickness
    return Body(sheet, solid, cells[kept], places[kept], floor[kept], roof[kept], grid.size[0] ** 2)


def _sample(places: Floats, sheet: Sheet, sheets: list[Sheet], least: float) -> Floats:
    """Columns of floor, signed thickness and a measure that is positive where the seam exists."""
    anchor, thickness = sheet.horizon.anchor(places), sheet.horizon.thickness(places)
    floor = anchor if sheet.horizon.upward else anchor - thickness
    middle = np.column_stack([places, floor + thickness / 2])
    keep = np.minimum(thickness - least, room(sheet, sheets, np.nan_to_num(middle)))
    return np.column_stack([floor, thickness, np.where(np.isfinite(floor), keep, np.nan)])


def _solid(sheet: Sheet, sheets: list[Sheet], least: float) -> Mesh:
    fewest, most = _SOLID_NODES
    nodes = np.clip(25 * sheet.outline.area / sheet.spacing**2, fewest, most)
    step = math.sqrt(sheet.outline.area / nodes / 0.866)
    outline = slit_outline(sheet.outline, sheet.faults, step / 200)
    walls = np.concatenate([sheet.picks.footwall, sheet.picks.hangingwall])
    picked = np.concatenate([sheet.plane.to_local(walls)[:, :2], sheet.horizon.barren])
    places, triangles = mesh_outline(outline, step, picked)
    floor, thickness, keep = _sample(places, sheet, sheets, least).T
    triangles = triangles[np.isfinite(keep)[triangles].all(axis=1)]
    columns, triangles = trim(np.column_stack([places, floor, thickness]), triangles, keep)
    floor, roof = columns[:, 2], columns[:, 2] + np.maximum(columns[:, 3], least)
    vertices, faces = close_solid(columns[:, :2], floor, roof, triangles)
    return Mesh(sheet.plane.to_world(vertices), faces, sheet.name)


def thickness_kinds(sheet: Sheet, places: Floats, thickness: Floats) -> dict[str, Floats]:
    """True, vertical and horizontal thickness, from the modelled attitude at each place."""
    step, middle = sheet.spacing * 1e-4, sheet.horizon.middle(places)
    slopes = []
    for offset in np.eye(2) * step:
        ahead, behind = (
            sign * (sheet.horizon.middle(places + sign * offset) - middle) for sign in (1, -1)
        )
        # The lesser of the two, as the other may step across a fault.
        slopes.append(np.nan_to_num(np.where(np.abs(behind) < np.abs(ahead), behind, ahead)) / step)
    normals = np.column_stack([-slopes[0], -slopes[1], np.ones(len(places))]) @ sheet.plane.axes
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return convert_thickness(thickness, normals, sheet.plane.axes[2])


def pick_misfit(sheet: Sheet) -> Floats:
    """For each pick, how far the worse of the modelled walls lies from it, along the normal."""
    floor, roof = (
        sheet.plane.to_local(wall) for wall in (sheet.picks.footwall, sheet.picks.hangingwall)
    )
    below = sheet.horizon.walls(floor[:, :2])[0] - floor[:, 2]
    above = sheet.horizon.walls(roof[:, :2])[1] - roof[:, 2]
    return np.maximum(np.abs(below), np.abs(above))
