from .. import parameters as p
from ..declaration import Topic, declare


@declare("contour", "Contour", Topic.SURFACES, tags="isolines, isopach, bands, levels, isograde")
def contour() -> list[p.Parameter]:
    """Draws labelled contour lines and filled bands of a raster, or of a bench of a block model.

    Each line has its level as Z. Lines of a bench lie at the bench's floor. Index contours are
    drawn heavier.

    A band holds the values from its lower level up to, but not including, its upper one. The bands
    are valid polygons that together cover every cell with a value.
    """
    return [
        p.raster("INPUT", "Raster or block model", "The surface or the model to contour."),
        p.number(
            "INTERVAL",
            "Interval",
            "The difference between levels. Empty takes a round one that gives 10 to 20.",
            minimum=0,
            optional=True,
        ),
        p.text(
            "LEVELS",
            "Levels",
            "A list such as 0.2, 0.5, 1, in place of an interval.",
            optional=True,
        ),
        p.text(
            "VARIABLE",
            "Variable or band",
            "A variable's name, or a band's name or number. Empty takes the first.",
            optional=True,
        ),
        p.number(
            "BENCH",
            "Bench",
            "The elevation of a bench's floor, or any in it. Empty takes the fullest bench.",
            optional=True,
        ),
        p.number("BASE", "Base level", "Intervals count from this level.", 0, advanced=True),
        p.integer(
            "INDEX_EVERY",
            "Index contour every",
            "Empty makes every fifth level an index contour, or every fourth at intervals such as "
            "2.5 and 25.",
            minimum=1,
            **p.RARE,
        ),
        p.features_output("OUTPUT", "Contours", "Lines with Z, level and is_index.", "line"),
        p.features_output("BANDS", "Bands", "Polygons with lower, upper and area.", "polygon"),
    ]
