"""Between meshes and the geometries of a layer of triangles."""

import shapely

from ...algorithms.arrays import Objects
from ...algorithms.surfaces.mesh import Mesh


def triangle_polygons(mesh: Mesh) -> Objects:
    """One PolygonZ a triangle."""
    return shapely.polygons(mesh.corners)


def mesh_geometry(mesh: Mesh) -> shapely.MultiPolygon:
    """The whole mesh as one MultiPolygonZ."""
    return shapely.multipolygons(triangle_polygons(mesh))
