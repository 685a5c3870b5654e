from .. import parameters as p
from ..declaration import Topic, declare
from . import _sections


@declare(
    "sections",
    "Sections and level plans",
    Topic.SURFACES,
    numbers={"SECTIONS": "Sections and level plans made"},
    tags="cross-section, profile, slice, fence, plan",
)
def sections() -> list[p.Parameter]:
    """Cuts cross-sections and level plans through solids, surfaces, block models and drillholes.

    Give any of the four. Sections follow drawn lines, which may bend, or run in a parallel series.
    With no further choice there are six across the strike or the length of the body, moved onto
    the nearest lines of holes, and three level plans unless the body is flat.

    The main output holds lines in true 3D coordinates; give it to Sheet to print. The flat outputs
    are in section coordinates: x is the distance along the section and y the exaggerated
    elevation. Level plans keep their map coordinates.
    """
    return [
        p.source(
            "INPUT",
            "Solids or triangulated surfaces",
            "Triangles with Z, as from Model seams and veins, Triangulate or Import mesh.",
            "polygon",
            optional=True,
        ),
        p.layers("SURFACES", "Surfaces", "Rasters of elevation.", "raster", optional=True),
        p.block_model("BLOCK_MODEL", "Block model", "Its blocks are cut.", optional=True),
        p.text("VARIABLE", "Block variable", "Empty takes the first.", **p.RARE),
        *_sections.holes(),
        p.source("LINES", "Section lines", "Drawn from left to right.", "line", optional=True),
        p.number(
            "AZIMUTH",
            "Direction of a parallel series",
            "Degrees clockwise from north: 90 runs west to east, looking north.",
            None,
            -360,
            360,
            optional=True,
        ),
        p.number("SPACING", "Spacing", "Sections lie at its multiples.", minimum=0, optional=True),
        p.text("LEVELS", "Level plans", "Elevations, such as 400, 450, 500.", optional=True),
        _sections.exaggeration(),
        p.integer(
            "COUNT",
            "Number of sections",
            "Of a series without a spacing. 0 makes level plans alone.",
            minimum=0,
            optional=True,
            advanced=True,
        ),
        p.number(
            "LEVEL_SPACING",
            "Spacing of level plans",
            "In place of a list of elevations.",
            minimum=0,
            optional=True,
            advanced=True,
        ),
        p.number(
            "REACH",
            "Show holes within",
            "Distance on either side. Empty takes half the spacing of the holes.",
            minimum=0,
            optional=True,
            advanced=True,
        ),
        p.field("NAME_FIELD", "Section names", "Empty letters them.", "LINES", **p.RARE),
        p.flag(
            "APART",
            "Draw flat sections one below another",
            "The fields shift_x and shift_y say how far each was moved.",
            True,
            advanced=True,
        ),
        p.features_output("OUTPUT", "Sections", "Outlines, profiles and holes in 3D.", "line"),
        p.features_output(
            "FLAT_AREAS", "Flat sections: areas", "Solids and blocks, with true areas.", "polygon"
        ),
        p.features_output("FLAT_LINES", "Flat sections: lines", "Surfaces, holes, frames.", "line"),
    ]
