from .. import parameters as p
from ..declaration import Topic, declare


@declare("createblockmodel", "Create block model", Topic.BLOCKS, tags="new, grid, prototype, smu")
def createblockmodel() -> list[p.Parameter]:
    """Makes an empty block model, to be flagged, estimated or simulated.

    Blocks start at the extent's lower left corner and have exactly the size given, so the model
    may reach up to a block past the right and upper edges. With an azimuth the model is turned and
    grown until it covers the extent. To match a model made elsewhere, give its origin and block
    counts in place of an extent.

    The model is one GeoTIFF with one variable, domain, equal to 1 in every block.
    """
    return [
        p.extent(
            "EXTENT",
            "Extent",
            "The area to cover. Needed unless an origin and counts are given.",
            optional=True,
        ),
        p.number("SIZE_X", "Block size along x", "In the units of the coordinates.", minimum=0),
        p.number("SIZE_Y", "Block size along y", "In the units of the coordinates.", minimum=0),
        p.number("SIZE_Z", "Bench height", "In the units of the coordinates.", minimum=0),
        p.number("Z_MIN", "Bottom", "Elevation of the lowest bench's floor.", 0, optional=True),
        p.number("Z_MAX", "Top", "Elevation to reach. Empty makes one bench.", optional=True),
        p.number(
            "AZIMUTH",
            "Azimuth",
            "Direction of the model's y axis, in degrees clockwise from north.",
            0,
            -360,
            360,
            optional=True,
        ),
        p.crs(
            "CRS",
            "CRS",
            "Empty takes the extent's CRS; if that has none, the model is on a local mine grid.",
            optional=True,
        ),
        p.point(
            "ORIGIN",
            "Origin",
            "The outer corner of the first block, not its centre. The model turns about it.",
            optional=True,
            advanced=True,
        ),
        p.text(
            "COUNTS",
            "Block counts",
            "Blocks along x, y and z from the origin, such as 120,80,15.",
            optional=True,
            advanced=True,
        ),
        p.block_model_output("OUTPUT", "Block model", "The new model."),
    ]
