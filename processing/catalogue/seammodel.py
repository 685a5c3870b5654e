from .. import parameters as p
from ..declaration import Topic, declare
from . import _samples

_COLUMNS = {
    "HOLE_FIELD": ("Hole column", "Rows of one hole and seam are joined into one intersection."),
    "SEAM_FIELD": ("Seam column", "Names the seam or vein. Without one there is a single seam."),
    "LIMB_FIELD": (
        "Limb or fault block column",
        "Names the parts to model apart, each in its own plane.",
    ),
    "ROOF_FIELD": ("Roof column", "Elevation of the roof, or its depth down a vertical hole."),
    "FLOOR_FIELD": ("Floor column", "Elevation of the floor, or its depth down a vertical hole."),
    "X_FIELD": ("X column", "For a table without geometry."),
    "Y_FIELD": ("Y column", "For a table without geometry."),
    "DENSITY_FIELD": ("Density column", "Estimated like a grade, unless a density is given."),
}


@declare(
    "seammodel",
    "Model seams and veins",
    Topic.SURFACES,
    numbers={"VOLUME": "Total volume", "TONNES": "Total tonnes"},
    tags="solid, wireframe, coal, reef, lode, roof, floor, thickness, isopach, accumulation",
)
def seammodel() -> list[p.Parameter]:
    """Builds the walls, thickness, grade and closed solid of seams or veins from drillhole picks.

    The input is the result of Intersections, desurveyed intervals with a seam column, or any table
    of roof and floor picks. Columns are recognised by name. One wall and a thickness that cannot
    be negative are modelled, so walls never cross and seams stack in order. A hole that passes the
    horizon without the seam is a pinch-out; one that stops short is not used.

    Seams that dip up to 30° are modelled in plan, and their rasters overlay the map. A steeper
    vein is modelled in its own plane: its rasters are then a long section, with x along strike,
    y up dip, and walls as distances from the plane. The solids and the cell table are always in
    true coordinates. Rasters have a band for each seam and limb.

    Grades come from kriged accumulation (grade × thickness). Metal is tonnes × grade: divide by
    100 for a grade in percent. Give the solids to Sections, or to Flag blocks as domains.
    """
    return [
        p.source("INPUT", "Intersections or picks", "One or more rows for each hole and seam."),
        p.fields(
            "FIELDS",
            "Grades",
            "Empty takes up to four columns that look like grades.",
            optional=True,
        ),
        p.number(
            "DENSITY",
            "Density",
            "In t/m³, also where the CRS is in feet. Empty uses a density column, or else 2.7.",
            minimum=0,
            optional=True,
        ),
        p.source(
            "BOUNDARY",
            "Boundary",
            "The area to model, which may reach past the holes. For a vein, a polygon with Z is "
            "projected square onto its plane. Empty follows the outer holes.",
            "polygon",
            optional=True,
        ),
        p.source(
            "FAULTS",
            "Faults",
            "Lines where faults cut the seam; walls and thickness may step across them. On a "
            "steep vein, give them Z. For faults that repeat the seam, use a fault block column.",
            "line",
            optional=True,
        ),
        *_shape(),
        *_grade(),
        *(
            p.field(name, label, f"{help} Empty looks for it by name.", **p.RARE)
            for name, (label, help) in _COLUMNS.items()
        ),
        *_samples.value_rules(),
        p.features_output(
            "OUTPUT",
            "Seam solids",
            "A closed solid for each seam and limb, with totals.",
            "polygon",
        ),
        p.raster_output("HANGINGWALL", "Hangingwall", "The roof.", by_default=False),
        p.raster_output("FOOTWALL", "Footwall", "The floor.", by_default=False),
        p.raster_output(
            "THICKNESS", "Thickness", "Square to the reference plane, so vertical for a flat seam."
        ),
        p.raster_output("GRADE", "Grade", "A band for each grade and seam."),
        p.features_output(
            "CELLS",
            "Cell table",
            "Position, both walls, true, vertical and horizontal thickness, tonnes and grades.",
            "point",
            by_default=False,
        ),
        p.features_output(
            "PICKS",
            "Picks used",
            "The intersections as 3D lines, with their distance from the modelled walls.",
            "line",
            by_default=False,
        ),
        p.report("Volume, tonnes and metal of each seam, the choices made, and maps."),
    ]


def _shape() -> list[p.Parameter]:
    return [
        p.choice(
            "PLANE",
            "Reference plane",
            "Automatic takes the strike and dip if given, else the fitted plane if it dips more "
            "than 30°, else the horizontal.",
            ["Automatic", "Horizontal", "Fitted to the intersections"],
            advanced=True,
        ),
        p.number("STRIKE", "Strike", "Degrees clockwise from north.", None, 0, 360, **p.RARE),
        p.number(
            "DIP",
            "Dip",
            "Positive to the right of the strike and negative to the left: a vein that strikes "
            "015° and dips 80° W has strike 195 and dip 80, or strike 15 and dip −80.",
            None,
            -90,
            90,
            **p.RARE,
        ),
        p.text(
            "SEAMS",
            "Seams, from the top down",
            "Names separated by commas. Empty models all, in the order that the holes show.",
            **p.RARE,
        ),
        p.flag(
            "STACKED",
            "Stack the seams",
            "Turn off for veins that cross or differ in attitude.",
            True,
            advanced=True,
        ),
        p.choice(
            "METHOD", "Interpolation", "Of walls and thickness.", ["Akima", "Linear"], advanced=True
        ),
        p.number(
            "CELL_SIZE", "Cell size", "Empty gives 20,000 to 100,000 cells.", minimum=0, **p.RARE
        ),
        p.number("MARGIN", "Margin", "How far to go past the outer holes.", 0, 0, **p.RARE),
        p.number(
            "MAX_GAP",
            "Widest gap to bridge",
            "Ground between holes further apart is left out. Empty follows the drill pattern.",
            minimum=0,
            **p.RARE,
        ),
        p.choice(
            "PINCH_OUT",
            "A seam pinches out",
            "Between an intersection and a barren hole.",
            ["Where its thinning leads, at the barren hole at most", "Halfway"],
            advanced=True,
        ),
        p.number(
            "MIN_THICKNESS",
            "Minimum thickness",
            "Leaves out where the model is thinner, square to the reference plane.",
            0,
            0,
            **p.RARE,
        ),
    ]


def _grade() -> list[p.Parameter]:
    return [
        p.choice(
            "DIVISOR",
            "Divide accumulation by",
            "The modelled thickness is Abbachi's rule; where a seam is thin it can give grades "
            "beyond the assays. Such cells are flagged in the cell table.",
            ["Thickness kriged with the same weights", "The modelled thickness"],
            advanced=True,
        ),
        p.file(
            "VARIOGRAM",
            "Variogram of accumulation",
            "A model of one variable, in the coordinates of the rasters. Empty fits one for each "
            "grade and seam.",
            "Variogram models (*.json)",
            **p.RARE,
        ),
        p.integer(
            "MAX_SAMPLES", "Holes per estimate", "The nearest are used.", 16, 1, 200, **p.RARE
        ),
    ]
