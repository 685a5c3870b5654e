"""Parameters that sections and sheets share."""

from .. import parameters as p


def holes() -> list[p.Parameter]:
    return [
        p.source(
            "HOLES",
            "Drillholes",
            "Desurveyed intervals, intersections, points with Z, or roof and floor picks.",
            optional=True,
        ),
        p.field("FIELD", "Colour holes by", "A grade or a rock code.", "HOLES", optional=True),
    ]


def exaggeration() -> p.Parameter:
    help = "Empty takes 1 for a deep body, and for a flat one a round factor that shows it."
    return p.number("EXAGGERATION", "Vertical exaggeration", help, minimum=0, **p.RARE)
