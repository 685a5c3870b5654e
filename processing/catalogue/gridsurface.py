from .. import parameters as p
from ..declaration import Topic, declare
from . import _surfaces


@declare(
    "gridsurface",
    "Grid surface",
    Topic.SURFACES,
    tags="akima, interpolate, dem, dtm, raster, topography, faults, pit design",
)
def gridsurface() -> list[p.Parameter]:
    """Makes a raster surface through points, lines or triangles.

    Akima's method lays a smooth patch on each Delaunay triangle. It passes through every point,
    keeps a continuous slope, and is drawn tight where the data are rough, so that it does not
    overshoot. Linear uses the flat triangles and never leaves the range of the data. The report
    cross-validates each method, to help you choose.

    The slope may change at a breakline, and the surface may step at a fault. Between two
    breaklines, as on a pit wall, it is flat. A layer of triangles, such as an imported pit design,
    is gridded just as it is.

    Cells outside the data have no value, unless the surface is extended.
    """
    return [
        *_surfaces.data(),
        p.choice(
            "METHOD",
            "Method",
            "The 1978 rule takes slopes from a few nearest points, as Akima first did. It is less "
            "accurate, and is there to reproduce older work.",
            ["Akima", "Linear", "Akima, 1978 derivatives"],
        ),
        p.extent(
            "EXTENT",
            "Extent",
            "Cells start at its lower left corner. Empty covers the boundary, or else the data.",
            optional=True,
        ),
        p.number(
            "CELL_SIZE",
            "Cell size",
            "Empty takes a round size, a few times finer than the spacing of the data.",
            minimum=0,
            optional=True,
        ),
        *_surfaces.limits(is_crowded=True),
        p.source(
            "FAULTS",
            "Faults",
            "Traces of faults on the surface. Points on one side do not shape the other, except "
            "around the end of a trace.",
            "line polygon",
            optional=True,
        ),
        p.flag(
            "EXTEND",
            "Extend beyond the data",
            "Carries the surface out to the boundary, or else to the extent. It follows the slope "
            "of the nearest points at first, and then the general dip.",
        ),
        p.flag(
            "SMOOTH_LINES",
            "Input lines are contours",
            "The surface passes smoothly through lines, in place of changing its slope at them.",
            advanced=True,
        ),
        p.choice(
            "OVERLAP",
            "Where triangles overlap, take the",
            "For a closed solid or an overhang: its floor, or its roof.",
            ["Lowest", "Highest"],
            advanced=True,
        ),
        p.integer(
            "NEIGHBOURS",
            "Neighbours of the 1978 rule",
            "The nearest points that give each slope. Akima advises 3 to 5.",
            4,
            2,
            25,
            advanced=True,
        ),
        *_surfaces.columns(),
        p.raster_output("OUTPUT", "Surface", "The value at the centre of each cell."),
        p.report("A map, and the errors of each method at points that were left out."),
    ]
