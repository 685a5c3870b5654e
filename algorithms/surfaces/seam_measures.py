"""The attitude of a modelled seam, its three thicknesses, and its distance from the picks."""

import numpy as np

from ..arrays import Floats, Integers
from ..grid import Grid
from .plane import convert_thickness
from .seam_sheets import Sheet


def thickness_kinds(
    sheet: Sheet, places: Floats, thickness: Floats, slopes: Floats | None = None
) -> dict[str, Floats]:
    """True, vertical and horizontal thickness, from the modelled attitude at each place."""
    if slopes is None:
        step, middle = sheet.spacing * 1e-4, sheet.horizon.middle(places)
        around = [
            [sheet.horizon.middle(places + sign * step * axis) for axis in np.eye(2)]
            for sign in (1, -1)
        ]
        slopes = _gentler(around[0] - middle, middle - around[1]).T / step
    normals = np.column_stack([-slopes, np.ones(len(places))]) @ sheet.plane.axes
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return convert_thickness(thickness, normals, sheet.plane.axes[2])


def cell_slopes(grid: Grid, cells: Integers, middle: Floats) -> Floats:
    """Along u and v, from the neighbouring cells."""
    heights = np.full(grid.block_count, np.nan)
    heights[cells] = middle
    steps, here = np.array([1, grid.counts[0]]), middle[:, None]
    ahead, behind = (heights.take(cells[:, None] + sign * steps, mode="clip") for sign in (1, -1))
    return _gentler(ahead - here, here - behind) / grid.size[0]


def _gentler(ahead: Floats, behind: Floats) -> Floats:
    """The lesser of two differences, as the other may step across a fault."""
    return np.nan_to_num(
        np.where((np.abs(behind) < np.abs(ahead)) | np.isnan(ahead), behind, ahead)
    )


def pick_misfit(sheet: Sheet) -> Floats:
    """For each pick, how far the worse of the modelled walls lies from it, along the normal."""
    floor, roof = (
        sheet.plane.to_local(wall) for wall in (sheet.picks.footwall, sheet.picks.hangingwall)
    )
    below = sheet.horizon.walls(floor[:, :2])[0] - floor[:, 2]
    above = sheet.horizon.walls(roof[:, :2])[1] - roof[:, 2]
    return np.maximum(np.abs(below), np.abs(above))
