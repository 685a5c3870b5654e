"""Parameters of the algorithms that join scattered values into a surface."""

from .. import parameters as p
from . import _samples


def data() -> list[p.Parameter]:
    return [
        p.source(
            "INPUT",
            "Points, lines or triangles",
            "Points, a table with coordinate columns, or lines and triangles with Z, such as a pit "
            "design. Values at one place are averaged.",
        ),
        p.field(
            "FIELD",
            "Value",
            "The column of elevations, thicknesses or other values. Empty uses the geometry's Z, "
            "or else a column with a name such as Z, RL or Elevation.",
            optional=True,
        ),
    ]


def limits(is_crowded: bool = False) -> list[p.Parameter]:
    """In a crowded dialog, the maximum edge length is among the advanced parameters."""
    return [
        p.source(
            "BREAKLINES",
            "Breaklines",
            "Crests, toes and other lines that no triangle may cross. Their values come from a "
            "column named like the points' one, or else from their Z.",
            "line polygon",
            optional=True,
        ),
        p.source(
            "BOUNDARY",
            "Boundary",
            "Polygons at which the surface is cut off. Points outside them still shape it.",
            "polygon line",
            optional=True,
        ),
        p.number(
            "MAX_EDGE",
            "Maximum edge length",
            "Triangles with a longer side in plan are left out, so that the surface does not "
            "bridge gaps. Empty keeps them all.",
            minimum=0,
            optional=True,
            advanced=is_crowded,
        ),
    ]


def columns() -> list[p.Parameter]:
    """The X and Y columns, and missing-value codes."""
    help = (
        "Numbers and words that mean no value, such as -1, LOST. Empty recognises -99, -999 and "
        "their like where they stand apart from the other values; 'none' keeps every number."
    )
    codes = p.text("MISSING_CODES", "Missing-value codes", help, **p.RARE)
    return [*_samples.coordinates()[:2], codes]
