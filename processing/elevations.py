"""Reading surfaces whose maker marked empty cells with a code and did not declare it."""

from pathlib import Path

import numpy as np

from ..algorithms.arrays import Floats
from ..formats.assays import USUAL_CODES, far_codes
from ..formats.raster import Surface, read_surface
from .blocks.grades import NO_VALUE
from .job import Job

# A pit may well have its floor at -99.
_CODES = np.array([code for code in USUAL_CODES if code <= -999], dtype=np.float32)


def read_elevations(job: Job, path: Path, band: int = 1) -> Surface:
    """A -9999 would dig a shaft in a drawing, and turn the blocks under it into air or pit."""
    surface = read_surface(path, band)
    values = surface.values
    codes = values[is_huge := np.abs(values) >= NO_VALUE]
    values[is_huge] = np.nan
    # The search takes many passes, which few rasters need.
    if _holds_code(values[values <= _CODES.max()]):
        for code, cells in far_codes(values).items():
            if _holds_code(np.array([code])):
                codes = np.append(codes, values[cells])
                values[cells] = np.nan
    if len(codes):
        job.warn(
            f"Raster '{path.name}' holds a missing-value code, such as {codes[0]:g}, in "
            f"{len(codes):,} cells. They are read as no value."
        )
    return surface


def _holds_code(values: Floats) -> bool:
    return bool(np.isin(values.astype(np.float32), _CODES).any())
