"""Meshes seen from one direction, as images: the nearest face and the thickness behind it."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..grid import Grid
from ..kernel import kernel


@dataclass(frozen=True, eq=False)
class Projection:
    """Arrays `[row, column]`, lowest row first: NaN, or −1 for `face`, where nothing is seen.

    `thickness` is the length of the line of sight inside closed meshes that face outwards.
    """

    height: Floats
    thickness: Floats
    face: Integers


def image_grid(points: Floats, pixels: int) -> Grid:
    """Square cells, `pixels` along the longer side, around the x and y of the points."""
    low, span = points[:, :2].min(axis=0), np.ptp(points[:, :2], axis=0)
    size = float(span.max()) / pixels or 1.0
    columns, rows = (np.ceil(span / size).astype(int) + 2).tolist()
    # Odd shifts keep cell centres off the edges of a regular mesh.
    x, y = low - np.array([0.9871, 0.9713]) * size
    return Grid((x, y, 0.0), (size, size, 1.0), (columns, rows, 1))


def project_mesh(vertices: Floats, triangles: Integers, grid: Grid) -> Projection:
    """Look down the z axis of the vertices, at the centres of the grid's cells."""
    shape = grid.shape[1:]
    height, thickness = np.full(shape, -np.inf), np.zeros(shape)
    face = np.full(shape, -1, dtype=np.int64)
    cells = np.ascontiguousarray(grid.to_local(vertices) / grid.size - (0.5, 0.5, 0))
    _draw(cells, np.ascontiguousarray(triangles, dtype=np.int64), height, thickness, face)
    unseen = face < 0
    height[unseen] = thickness[unseen] = np.nan
    return Projection(height, np.abs(thickness), face)


@kernel
def _draw(
    cells: Floats, triangles: Integers, height: Floats, thickness: Floats, face: Integers
) -> None:
    for index in range(len(triangles)):
        a, b, c = triangles[index, 0], triangles[index, 1], triangles[index, 2]
        x, y, z = cells[a, 0], cells[a, 1], cells[a, 2]
        bx, by, bz = cells[b, 0] - x, cells[b, 1] - y, cells[b, 2] - z
        cx, cy, cz = cells[c, 0] - x, cells[c, 1] - y, cells[c, 2] - z
        area = bx * cy - by * cx
        if area == 0:
            continue
        left = max(math.ceil(x + min(0.0, min(bx, cx))), 0)
        right = min(math.floor(x + max(0.0, max(bx, cx))) + 1, face.shape[1])
        bottom = max(math.ceil(y + min(0.0, min(by, cy))), 0)
        top = min(math.floor(y + max(0.0, max(by, cy))) + 1, face.shape[0])
        for row in range(bottom, top):
            for column in range(left, right):
                towards_b = ((column - x) * cy - (row - y) * cx) / area
                towards_c = (bx * (row - y) - by * (column - x)) / area
                if towards_b < 0 or towards_c < 0 or towards_b + towards_c > 1:
                    continue
                level = z + towards_b * bz + towards_c * cz
                thickness[row, column] += level if area > 0 else -level
                if level > height[row, column]:
                    height[row, column], face[row, column] = level, index


def view_axes(azimuth: float, plunge: float) -> Floats:
    """Right, up and towards the eye, for a viewer who faces `azimuth` and looks down `plunge`°."""
    east, north = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    sine, cosine = math.sin(math.radians(plunge)), math.cos(math.radians(plunge))
    return np.array(
        [
            [north, -east, 0.0],
            [east * sine, north * sine, cosine],
            [-east * cosine, -north * cosine, sine],
        ]
    )


def shade_faces(vertices: Floats, triangles: Integers) -> Floats:
    """Brightness from 0 to 1 of each face, in view coordinates, lit from the upper left."""
    corners = vertices[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals *= np.where(normals[:, 2:] < 0, -1, 1)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    light = np.array([-0.55, 0.55, 0.63])
    return np.clip(normals @ light, 0, 1)
