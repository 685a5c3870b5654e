from collections.abc import Callable

import numpy as np
import shapely

from ...algorithms.arrays import Floats
from ...algorithms.blocks.polygons import label_blocks
from ...algorithms.errors import InputError
from ...algorithms.grid import Grid
from ...algorithms.runner import Runner
from ...algorithms.surfaces.fitting import Framework, Method, build_framework
from ...algorithms.surfaces.gridding import bounds_of, cross_validate, round_cell_size, surface_grid
from ...algorithms.surfaces.network import require_area
from ...algorithms.surfaces.surface import TriangulatedSurface
from ...formats.raster import Surface
from ...reports.surface import surface_page
from ..job import Job
from .surface_data import SurfaceData, log_network, read_boundary, read_faults, read_surface_data

Builder = Callable[[Floats, Runner], Framework]


def run(job: Job) -> None:
    data = read_surface_data(job)
    boundary, faults = read_boundary(job, data.crs), read_faults(job, data.crs)
    grid = _grid(job, data, boundary)
    runner = job.runner.part(0, 0.4 if job.wants("REPORT") else 0.9)
    build = _builder(job, data, faults, grid)
    method = list(Method)[job.choice("METHOD")] if build else None
    values = _fitted(job, data, build, method, runner.part(0, 0.7)).on_grid(
        grid, runner.part(0.7, 1)
    )
    if boundary is not None:
        values[label_blocks([boundary], grid) < 0] = np.nan
    _log_values(job, data, values)
    job.write_surface(
        "OUTPUT", Surface(values, grid, data.crs), data.variable, f"{data.name} {data.variable}"
    )
    if job.wants("REPORT"):
        neighbours, runner = job.integer("NEIGHBOURS"), job.runner.part(0.45, 0.95)
        validation = cross_validate(data.points, build, neighbours, runner) if build else None
        if validation:
            listing = ", ".join(f"{each.value} {validation.rms(each):.4g}" for each in Method)
            job.log(f"RMS errors in cross-validation: {listing}.")
        title = f"{data.variable} of {data.name}"
        job.write_report(
            surface_page(title, values, grid, data.vertices, faults, method, validation)
        )


def _grid(job: Job, data: SurfaceData, boundary: shapely.Geometry | None) -> Grid:
    vertices = data.vertices
    require_area(vertices)
    covered, extent = bounds_of(vertices), job.extent("EXTENT", data.crs)
    area = shapely.box(*covered)
    for name, limit in (("EXTENT", extent and shapely.box(*extent)), ("BOUNDARY", boundary)):
        if limit is not None and not area.intersection(limit).area:
            west, south, east, north = covered
            raise InputError(
                f"{job.label(name)} misses the data of '{data.name}', which lie within x "
                f"{west:.10g} to {east:.10g} and y {south:.10g} to {north:.10g}. Move it, or check "
                "its CRS."
            )
    if boundary is not None:
        covered = (boundary if job.flag("EXTEND") else area.intersection(boundary)).bounds
    bounds = extent or covered
    cell = job.optional_positive("CELL_SIZE") or round_cell_size(bounds, vertices)
    grid = surface_grid(bounds, cell, extent is None, job.runner.memory)
    job.log(f"{grid.counts[0]:,} × {grid.counts[1]:,} cells of size {cell:g}.")
    return grid


def _builder(job: Job, data: SurfaceData, faults: list[Floats], grid: Grid) -> Builder | None:
    """What triangulates points under the user's options; None for triangles taken as they are."""
    extend_to = bounds_of(grid.outline()) if job.flag("EXTEND") else None
    max_edge, smooth = job.optional_positive("MAX_EDGE"), job.flag("SMOOTH_LINES")
    if data.corners is not None:
        if not (faults or data.lines or extend_to or max_edge):
            job.log("The triangles are gridded as they are, whatever the method.")
            return None
        job.warn(
            "Breaklines, faults, a maximum edge and extension need new triangles, so only the "
            "vertices of the input's are used."
        )

    def build(points: Floats, runner: Runner) -> Framework:
        return build_framework(
            points,
            breaklines=data.lines,
            smooth_lines=smooth,
            faults=faults,
            extend_to=extend_to,
            max_edge=max_edge,
            runner=runner,
        )

    return build


def _fitted(
    job: Job, data: SurfaceData, build: Builder | None, method: Method | None, runner: Runner
) -> TriangulatedSurface:
    if build is None or method is None:
        return TriangulatedSurface.of_corners(np.asarray(data.corners), job.choice("OVERLAP") == 1)
    framework = build(data.points, runner.part(0, 0.4))
    log_network(job, framework.network)
    if framework.points_on_faults:
        job.warn(f"{framework.points_on_faults:,} point(s) on a fault, on neither side, set aside.")
    if framework.empty_area:
        job.warn(
            f"Faults cut off an area of {framework.empty_area:,.0f} with no data. It has no value."
        )
    return framework.surface(method, job.integer("NEIGHBOURS"), runner.part(0.4, 1))


def _log_values(job: Job, data: SurfaceData, values: Floats) -> None:
    count = values.size - int(np.isnan(values).sum())
    if not count:
        raise InputError(
            f"No cell has its centre on the surface through '{data.name}'. Use a smaller cell "
            "size, or check the extent and the boundary."
        )
    given = data.vertices[:, 2]
    job.log(
        f"{count:,} cells have a value, from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}. "
        f"The data run from {given.min():.6g} to {given.max():.6g}."
    )
    if given.min() >= 0 > np.nanmin(values) + 1e-9 * given.max():
        job.warn(
            f"{int((values < 0).sum()):,} cells are below zero, though no data are. For thickness "
            "or grade use the linear method, which stays within the data unless it is extended."
        )
