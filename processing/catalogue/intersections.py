from .. import parameters as p
from ..declaration import Topic, declare
from ..parameters import Parameter
from . import _drillholes


@declare(
    "intersections",
    "Seam and vein intersections",
    Topic.DRILLHOLES,
    numbers={"INTERSECTED": "Intersections", "BARREN": "Barren", "SHORT": "Stopped short"},
    tags="hangingwall, footwall, roof, floor, true thickness, accumulation, intercept, pick",
)
def intersections() -> list[Parameter]:
    """Finds where each hole enters and leaves a seam or vein, with its thickness and grade.

    Units are picked by a logged code, or by a cutoff on the first grade: then each hole gives the
    stretch with the most metal above the cutoff. Given both, the cutoff is applied within each
    unit. Given neither, a column such as Seam, Unit or Lithology is used, or else the mean grade
    as a cutoff.

    True thickness is measured square to a plane, fitted to each unit's intersections unless you
    give its dip. Accumulation is grade × true thickness. A hole that passes the unit's horizon
    without it is 'barren', with zero thickness. One that ends above or inside the unit is 'short',
    and 'Seam model' leaves it out.
    """
    return [
        _drillholes.desurveyed(),
        p.field("UNIT_FIELD", "Unit column", "Holds the seam's or vein's code.", optional=True),
        p.text("UNITS", "Units", "Codes separated by commas. Empty picks all.", optional=True),
        p.fields("FIELDS", "Grades", "Empty averages every column of grades.", optional=True),
        p.number("CUTOFF", "Cutoff", "On the first grade.", optional=True),
        p.number(
            "MINIMUM_WIDTH",
            "Minimum width",
            "Along the hole. A thinner pick by cutoff is diluted with whole samples, and counts "
            "if it still makes the cutoff. A thinner pick by code does not count.",
            0,
            minimum=0,
        ),
        p.number(
            "MAXIMUM_WASTE",
            "Maximum internal waste",
            "The longest unbroken run of waste, other rock or unassayed core that a pick may "
            "hold. Empty sets no limit.",
            minimum=0,
            optional=True,
        ),
        p.number("DIP", "Dip of the unit", "Degrees. Empty fits a plane.", None, 0, 90, **p.RARE),
        p.number(
            "DIP_DIRECTION",
            "Dip direction",
            "Degrees clockwise from north.",
            None,
            0,
            360,
            **p.RARE,
        ),
        *_drillholes.core_options(),
        p.features_output(
            "OUTPUT",
            "Intersections",
            "One 3D line per hole and unit, with status, walls (hw_x to fw_z), drilled length, "
            "true thickness, grades and accumulations.",
            "line",
        ),
        p.features_output(
            "WALLS", "Wall points", "Hangingwall and footwall points.", "point", by_default=False
        ),
    ]
