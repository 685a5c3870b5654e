from .. import parameters as p
from ..declaration import Topic, declare
from . import _surfaces


@declare(
    "triangulate",
    "Triangulate",
    Topic.SURFACES,
    numbers={"TRIANGLES": "Triangles", "AREA": "Area along the slope"},
    tags="delaunay, tin, dtm, wireframe, breaklines, mesh",
)
def triangulate() -> list[p.Parameter]:
    """Joins points and lines into a surface of Delaunay triangles.

    Every point is a vertex, and every line is made of edges. Where points coincide or lines cross
    with different values, the vertex takes their mean, and the log counts such places. A regular
    drill pattern is divided the same way whatever the order of its rows.

    The triangles have Z, and their dip and dip direction. They load ready for the 3D view.
    """
    return [
        *_surfaces.data(),
        *_surfaces.limits(),
        *_surfaces.columns(),
        p.features_output("OUTPUT", "Triangles", "A polygon with Z for each triangle.", "polygon"),
        p.file_output(
            "MESH",
            "Mesh layer",
            "The same surface as a QGIS mesh layer, which draws faster. The format holds no CRS.",
            "2DM meshes (*.2dm)",
        ),
    ]
