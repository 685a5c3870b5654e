"""Seams and veins as cells in a reference plane and as closed solids (Abbachi 1990)."""

import itertools
import math
from collections.abc import Callable, Iterator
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
from .picks import BarrenHole, Picks, Unmeasured
from .seam_fields import Field
from .seam_limits import room
from .seam_measures import cell_slopes, pick_misfit
from .seam_settings import SeamSettings
from .seam_sheets import Sheet, fit_sheets
from .solid import close_solid, mesh_outline, slit_outline, trim

# A solid keeps this thickness at a pinch-out, so that its two walls never share an edge.
_KNIFE_EDGE = 0.001
_DEFAULT_CELLS = 50_000
_SOLID_NODES = (2_500, 15_000)
_MOST_NODES = 70_000
_CLOSE, _TOO_FAR = 0.002, 0.005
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
    slopes: Floats
    cell_area: float
    undrilled_area: float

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
    unmeasured: Unmeasured = frozenset(),
) -> SeamModel:
    """Model picks that hold one row per hole, seam and limb."""
    settings, runner = settings or SeamSettings(), runner or Runner()
    if not picks.lengths.any():
        raise InputError("No intersection has any thickness. Check the roof and floor columns.")
    sheets, warnings = fit_sheets(picks, barren or [], unmeasured, settings, runner.part(0, 0.3))
    bodies = []
    if sheets:
        grid = _cover(sheets, settings.cell_size, runner.memory)
        least = max(settings.min_thickness, _KNIFE_EDGE)
        for index, sheet in enumerate(sheets):
            body = _build(sheet, sheets, grid, least, runner.part(0.3, 1).step(index, len(sheets)))
            if body is not None and len(body.solid.triangles):
                bodies.append(body)
                warnings += _cautions(body, bool(settings.boundary))
            else:
                warnings.append(
                    f"'{sheet.name}' is left out: no cell of {grid.size[0]:g} holds it. Check the "
                    "cell size, the minimum thickness and the boundary."
                )
    if not bodies:
        raise InputError(" ".join(["No seam could be modelled.", *warnings]))
    return SeamModel(grid, bodies, warnings)


def _cautions(body: Body, is_bounded: bool) -> Iterator[str]:
    sheet, picks = body.sheet, body.sheet.picks
    places = sheet.plane.to_local(picks.middles)[:, :2]
    lone = ~shapely.intersects_xy(sheet.outline.buffer(sheet.spacing / 100), *places.T) & (
        picks.lengths > 0
    )
    if lone.any() and not is_bounded:
        yield (
            f"{lone.sum():,} intersection(s) of '{sheet.name}' lie outside its outline "
            f"({', '.join(picks.holes[lone][:8])}). A margin, a wider gap or a boundary "
            "would take them in."
        )
    if (missed := pick_misfit(sheet) > np.maximum(0.1 * picks.lengths, 0.05)).any():
        yield (
            f"The walls of '{sheet.name}' miss {missed.sum():,} intersection(s) by more than a "
            f"tenth of their length ({', '.join(picks.holes[missed][:8])}). Look for twin holes "
            "that disagree, a fault, or a wrong pick."
        )
    if body.undrilled_area:
        yield (
            f"An area of {body.undrilled_area:,.0f} of '{body.sheet.name}' is left out, because it "
            "lies in fault blocks that no hole reaches."
        )
    if abs(error := body.solid.volume / body.volume - 1) > _TOO_FAR:
        yield (
            f"The solid of '{body.sheet.name}' differs in volume from its cells by {error:+.1%}, "
            "and the totals come from the cells. Choose a smaller cell size."
        )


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


def _build(
    sheet: Sheet, sheets: list[Sheet], grid: Grid, least: float, runner: Runner
) -> Body | None:
    def presence(places: Floats) -> Floats:
        """Positive where the seam exists, and NaN in a fault block that no hole reaches."""
        return np.minimum(sheet.horizon.thickness(places) - least, room(sheet, sheets, places))

    def sampled(function: Callable, cells: Integers, part: Runner) -> Floats:
        chunks = [grid.centres(cells[span])[:, :2] for span in spans(len(cells), 25_000)]
        return np.concatenate(list(part.map(function, chunks)), axis=-1)

    cells = _cells_within(sheet.outline, grid)
    if not len(cells) or not ((present := sampled(presence, cells, runner.part(0, 0.2))) > 0).any():
        return None
    cells = cells[present > 0]
    places, area = grid.centres(cells)[:, :2], grid.size[0] ** 2
    floor, roof = sampled(sheet.horizon.walls, cells, runner.part(0.2, 0.6))
    outline = sheet.outline
    if len(cells) < 0.7 * len(present):
        # A small lens should not spend its triangles on barren ground.
        outline = outline & shapely.multipoints(places).convex_hull.buffer(
            3 * grid.size[0], quad_segs=2
        )
    nodes = np.clip(25 * outline.area / sheet.spacing**2, *_SOLID_NODES)
    # An erratic seam needs finer triangles, unless its cells are too coarse to judge by.
    volumes = [(roof - floor).sum() * area]
    while True:
        runner.check()
        solid = _solid(sheet, outline, presence, least, nodes)
        if np.isclose(solid.volume, volumes, rtol=_CLOSE).any() or 3 * nodes > _MOST_NODES:
            break
        volumes, nodes = [volumes[0], solid.volume], 3 * nodes
    slopes, undrilled = cell_slopes(grid, cells, (floor + roof) / 2), np.isnan(present).sum() * area
    return Body(sheet, solid, cells, places, floor, roof, slopes, area, undrilled)


def _solid(
    sheet: Sheet, outline: shapely.Geometry, presence: Field, least: float, nodes: float
) -> Mesh:
    step = math.sqrt(outline.area / nodes / 0.866)
    outline = slit_outline(outline, sheet.faults, step / 200)
    walls = np.concatenate([sheet.picks.footwall, sheet.picks.hangingwall])
    picked = np.concatenate([sheet.plane.to_local(walls)[:, :2], sheet.horizon.barren])
    places, triangles = trim(*mesh_outline(outline, step, picked), presence)
    floor, roof = sheet.horizon.walls(places)
    vertices, faces = close_solid(places, floor, np.maximum(roof, floor + least), triangles)
    return Mesh(sheet.plane.to_world(vertices), faces, sheet.name)
