"""Parameters shared by the drillhole algorithms."""

from .. import parameters as p
from ..parameters import Parameter
from . import _samples


def tables() -> list[Parameter]:
    return [
        p.source(
            "COLLARS",
            "Collars",
            "Points or a table, one row per hole: its id and position, and perhaps its length, "
            "azimuth and dip.",
        ),
        p.source(
            "SURVEYS",
            "Surveys",
            "Hole id, depth, azimuth and dip. A hole without surveys follows the azimuth and dip "
            "of the collar table, or else is vertical.",
            optional=True,
        ),
        p.source(
            "INTERVALS",
            "Intervals",
            "Assays or a log: hole id, from, to, and any other columns.",
            optional=True,
        ),
        p.layers(
            "MORE_INTERVALS",
            "Further interval tables",
            "Such as lithology beside assays. Their id, from and to columns must have usual "
            "names, or those of the first table.",
            optional=True,
        ),
        p.choice(
            "DIP_CONVENTION",
            "Dip convention",
            "Detection takes most holes to go down, and the log says what it found. Set it for "
            "underground drilling, where most holes may go up.",
            ["Detect", "Negative down", "Positive down", "From the vertical, 0 straight down"],
        ),
    ]


def table_columns() -> list[Parameter]:
    return [
        _column("HOLE_FIELD", "Collars: hole id", "Hole, HoleID or BHID", "COLLARS"),
        *_samples.coordinates("COLLARS"),
        _column("LENGTH_FIELD", "Collars: hole length", "Depth, EOH or Length", "COLLARS"),
        _column("COLLAR_AZIMUTH_FIELD", "Collars: azimuth", "Azimuth or Bearing", "COLLARS"),
        _column("COLLAR_DIP_FIELD", "Collars: dip", "Dip or Inclination", "COLLARS"),
        _column("SURVEY_HOLE_FIELD", "Surveys: hole id", "Hole, HoleID or BHID", "SURVEYS"),
        _column("DEPTH_FIELD", "Surveys: depth", "Depth, At or Distance", "SURVEYS"),
        _column("AZIMUTH_FIELD", "Surveys: azimuth", "Azimuth or Bearing", "SURVEYS"),
        _column("DIP_FIELD", "Surveys: dip", "Dip or Inclination", "SURVEYS"),
        _column("INTERVAL_HOLE_FIELD", "Intervals: hole id", "Hole, HoleID or BHID", "INTERVALS"),
        _column("FROM_FIELD", "Intervals: from", "From or Depth_From", "INTERVALS"),
        _column("TO_FIELD", "Intervals: to", "To or Depth_To", "INTERVALS"),
    ]


def desurveyed() -> Parameter:
    help = "The 3D lines made by 'Desurvey drillholes'. Selections and filters are honoured."
    return p.source("INPUT", "Desurveyed intervals", help)


def core_options() -> list[Parameter]:
    """What `processing/drillholes/logs.py` reads besides the layer."""
    return [
        p.field(
            "DENSITY_FIELD",
            "Density column",
            "Weights grades by length × density. Core without a density takes its domain's mean. "
            "Empty weights by length alone.",
            **p.RARE,
        ),
        p.choice(
            "OVERLAPS",
            "Where intervals overlap",
            "Core that several rows cover counts once. A row without a value never hides one "
            "that has it.",
            ["Average them", "Use the first row", "Use the last row"],
            advanced=True,
        ),
        _samples.top_cuts(),
        *_samples.value_rules(),
        _samples.hole(),
        _column("FROM_FIELD", "From column", "From or Depth_From", "INPUT"),
        _column("TO_FIELD", "To column", "To or Depth_To", "INPUT"),
    ]


def _column(name: str, label: str, examples: str, parent: str) -> Parameter:
    return p.field(name, label, f"Empty looks for a name such as {examples}.", parent, **p.RARE)
