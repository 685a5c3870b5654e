"""From the faces and lines of CAD files and layers to meshes and vertices."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Floats, Integers, Objects
from ..errors import InputError
from ..runner import Runner
from .mesh import Mesh
from .network import EDGE, build_network


def face_triangles(rings: Sequence[Floats]) -> Floats:
    """`[triangle, corner, xyz]` of a nearly flat face in space: its outline, then any holes."""
    outline = rings[0] - rings[0][0]
    turns = np.cross(outline, np.roll(outline, -1, axis=0))
    normal = turns.sum(axis=0)
    fan = rings[0][[[0, k, k + 1] for k in range(1, len(outline) - 1)]].reshape(-1, 3, 3)
    if not normal.any() or (len(rings) == 1 and (turns @ normal >= 0).all()):
        return fan
    # Seen along the axis nearest its normal, the face is a surface over a plan.
    axis = int(np.argmax(np.abs(normal)))
    turned = [np.roll(np.vstack([ring, ring[:1]]), 2 - axis, axis=1) for ring in rings]
    try:
        corners = build_network(np.empty((0, 3)), [(ring, EDGE) for ring in turned]).mesh.corners
    except InputError:  # Its corners are in line, to within rounding.
        return fan
    corners = corners[centred_in(shapely.Polygon(turned[0], turned[1:]), corners)]
    return np.roll(corners if normal[axis] > 0 else corners[:, ::-1], axis - 2, axis=2)


def centred_in(area: shapely.Geometry, corners: Floats) -> np.ndarray:
    return shapely.contains_xy(area, corners[:, :, :2].mean(axis=1))


def split_faces(vertices: Floats, sizes: Integers, runner: Runner) -> tuple[Floats, Integers]:
    """Triangles of faces whose `sizes` corners follow one another, and the face of each."""
    starts = np.cumsum(sizes) - sizes
    three, four = np.flatnonzero(sizes == 3), np.flatnonzero(sizes == 4)
    quads = vertices[starts[four, None] + np.arange(4)]
    first, diagonal, last = np.moveaxis(quads[:, 1:] - quads[:, :1], 1, 0)
    is_outside = (np.cross(first, diagonal) * np.cross(diagonal, last)).sum(axis=1) < 0
    quads[is_outside] = np.roll(quads[is_outside], 1, axis=1)
    corners = [vertices[starts[three, None] + np.arange(3)], quads[:, :3], quads[:, [0, 2, 3]]]
    faces = [three, four, four]
    for face in np.flatnonzero(sizes > 4):
        runner.check()
        corners.append(face_triangles([vertices[starts[face] : starts[face] + sizes[face]]]))
        faces.append(np.full(len(corners[-1]), face))
    return np.concatenate(corners), np.concatenate(faces)


def polygon_triangles(shapes: Objects, runner: Runner) -> tuple[Floats, Integers]:
    """Triangles of polygons and multipolygons with Z, and the shape of each."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    has_holes = shapely.get_num_interior_rings(parts) > 0
    vertices, part = shapely.get_coordinates(parts[~has_holes], include_z=True, return_index=True)
    repeats_first = np.diff(part, append=-1) != 0
    sizes = np.bincount(part[~repeats_first])
    corners, faces = split_faces(vertices[~repeats_first], sizes, runner)
    found, found_owners = [corners], [owners[~has_holes][faces]]
    for polygon, owner in zip(parts[has_holes], owners[has_holes], strict=True):
        runner.check()
        found.append(face_triangles([ring[:-1] for ring in ring_vertices(polygon)]))
        found_owners.append(np.full(len(found[-1]), owner))
    return np.concatenate(found), np.concatenate(found_owners)


def ring_vertices(polygons: shapely.Geometry | Objects) -> list[Floats]:
    """x, y, z of each ring, closed. z is NaN where there is none."""
    rings = shapely.get_rings(shapely.get_parts(polygons))
    return [shapely.get_coordinates(ring, include_z=True) for ring in rings]


def gather_meshes(
    corners: Floats, owners: Integers, names: Sequence[str] | Objects, runner: Runner
) -> list[Mesh]:
    """A mesh for each owner that is a closed solid, and one for the other triangles of a name."""
    if not len(corners):
        return []
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    order = np.argsort(owners, kind="stable")
    corners, owners = corners[order], owners[order]
    is_loose, meshes = np.ones(len(corners), dtype=bool), []
    counts = np.bincount(owners)
    ends = np.cumsum(counts)
    for owner in np.flatnonzero(counts >= 4):
        runner.check()
        span = slice(ends[owner] - counts[owner], ends[owner])
        mesh = Mesh.from_corners(corners[span], names[owner]).without_repeats()
        if mesh.is_watertight:
            meshes.append(mesh)
            is_loose[span] = False
    groups = np.where(is_loose, np.array([numbers[name] for name in names])[owners], -1)
    for name, number in numbers.items():
        runner.check()
        if (chosen := groups == number).any():
            meshes.append(Mesh.from_corners(corners[chosen], name).without_repeats())
    return sorted((mesh for mesh in meshes if len(mesh.triangles)), key=lambda m: numbers[m.name])


def shape_vertices(shapes: Objects, as_points: bool = False) -> tuple[Floats, Integers, Integers]:
    """x, y, z of each vertex, its shape, and the number of its line or ring (-1 for a point)."""
    if as_points:
        vertices, owners = shapely.get_coordinates(shapes, include_z=True, return_index=True)
        return vertices, owners, np.full(len(owners), -1)
    members, owners = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    rings, polygon = shapely.get_rings(parts, return_index=True)
    is_plain = shapely.get_dimensions(parts) < 2
    parts, member = np.append(parts[is_plain], rings), np.append(member[is_plain], member[polygon])
    vertices, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    return vertices, owners[member[part]], np.where(np.bincount(part)[part] > 1, part, -1)


def split_lines(vertices: Floats, line: Integers) -> list[Floats]:
    """The runs of vertices that have one line number."""
    return np.split(vertices, np.flatnonzero(np.diff(line)) + 1) if len(line) else []
