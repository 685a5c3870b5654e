import dataclasses

import numpy as np

from ...algorithms.blocks.layout import covering_grid, require_fit
from ...algorithms.blocks.variables import DOMAIN
from ...algorithms.errors import InputError
from ...algorithms.grid import Grid
from .. import crs as coordinate_systems
from ..job import Job


def run(job: Job) -> None:
    crs = job.crs("CRS") or (job.extent_crs("EXTENT") if job.given("EXTENT") else "")
    coordinate_systems.refuse_degrees(crs, job.label("EXTENT"))
    grid = _grid(job, crs)
    require_fit(grid, job.runner.memory)
    writer = job.create_block_model("OUTPUT", grid, [DOMAIN], crs)
    job.log(f"{grid.block_count:,} blocks in {coordinate_systems.label(crs)}: {grid}.")
    ones = np.ones(grid.shape[1:], np.float32)
    for bench in range(grid.benches):
        job.runner.progress(bench / grid.benches)
        writer.write_bench(DOMAIN, bench, ones)


def _grid(job: Job, crs: str) -> Grid:
    size = job.positive("SIZE_X"), job.positive("SIZE_Y"), job.positive("SIZE_Z")
    bottom, top = job.number("Z_MIN"), job.optional_number("Z_MAX")
    azimuth = job.number("AZIMUTH") % 360
    origin, counts = job.point("ORIGIN", crs), job.counts("COUNTS")
    if origin is None and counts is None and (extent := job.extent("EXTENT", crs)):
        return covering_grid(extent, size, bottom, top, azimuth)
    if origin is None or counts is None:
        raise InputError(
            f"Give either {job.label('EXTENT')}, or both {job.label('ORIGIN')} and "
            f"{job.label('COUNTS')}."
        )
    if job.given("EXTENT"):
        job.log("The origin and counts place the model; the extent is not used.")
    grid = Grid((*origin, bottom), size, counts, azimuth)
    if top is None:
        return grid
    benches = covering_grid((0, 0, 1, 1), size, bottom, top).benches
    if len(job.numbers("COUNTS")) == 3 and benches != grid.benches:
        raise InputError(
            f"{job.label('COUNTS')} gives {grid.benches} benches, but {job.label('Z_MAX')} gives "
            f"{benches}. Leave the top empty, or give only two counts."
        )
    return dataclasses.replace(grid, counts=(*counts[:2], benches))
