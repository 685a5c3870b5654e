"""Parameters of every algorithm that reads samples; `processing/samples.py` reads them."""

from .. import parameters as p
from ..parameters import Parameter


def samples(fields_help: str = "The columns of grades or other values to use.") -> list[Parameter]:
    """INPUT and FIELDS."""
    help = (
        "Points, or a table with coordinate columns, such as composites or blast holes. Selections "
        "and filters are honoured. Coordinates must be in metres or feet."
    )
    return [p.source("INPUT", "Samples", help), p.fields("FIELDS", "Grades", fields_help)]


def options(*, cuts: bool = True, weights: bool = False) -> list[Parameter]:
    """All the advanced parameters of samples."""
    return [
        *coordinates(),
        hole(),
        *domains(),
        *([weight()] if weights else []),
        *([top_cuts()] if cuts else []),
        *value_rules(),
    ]


def coordinates(parent: str = "INPUT") -> list[Parameter]:
    help = "Empty uses the geometry, or else a column with a name such as {}."
    examples = {"X": "X or Easting", "Y": "Y or Northing", "Z": "Z, RL or Elevation"}
    return [
        p.field(f"{axis}_FIELD", f"{axis} column", help.format(names), parent, **p.RARE)
        for axis, names in examples.items()
    ]


def hole(parent: str = "INPUT") -> Parameter:
    help = "Empty looks for a name such as Hole, HoleID or BHID."
    return p.field("HOLE_FIELD", "Hole id column", help, parent, **p.RARE)


def domains() -> list[Parameter]:
    return [
        p.field("DOMAIN_FIELD", "Domain column", "Holds each sample's domain code.", **p.RARE),
        p.text(
            "DOMAINS",
            "Use only these domains",
            "Codes of the domain column, separated by commas. Empty uses every sample.",
            **p.RARE,
        ),
    ]


def weight(help: str = "Declustering or length weights of the samples.") -> Parameter:
    return p.field("WEIGHT_FIELD", "Weight column", help, **p.RARE)


def top_cuts() -> Parameter:
    help = (
        "Grades above a cut are lowered to it. Give names and cuts, as in Au=30; Cu=5, or one "
        "number for each grade in order. Empty cuts nothing."
    )
    return p.text("TOP_CUTS", "Top cuts", help, **p.RARE)


def value_rules() -> list[Parameter]:
    return [
        p.text(
            "MISSING_CODES",
            "Missing-value codes",
            "Numbers and words that mean no value, such as -1, -99, LOST. Empty recognises -9, "
            "-99, -999 and their like where they stand apart from the other values; 'none' keeps "
            "every number. Blanks, NA, - and 1E31 are always missing. Coordinates and depths are "
            "never taken for codes.",
            **p.RARE,
        ),
        p.choice(
            "BELOW_DETECTION",
            "Read values below detection as",
            "What an entry such as <0.01 becomes. The log counts them.",
            ["Half the detection limit", "Zero", "The detection limit", "Missing"],
            advanced=True,
        ),
        p.choice(
            "NEGATIVES",
            "Negative values are",
            "Laboratories write -0.01 for below 0.01. By default a few round negatives among "
            "positive grades are read so, those too large for a limit are missing, and a column "
            "of truly signed values is left alone. The log says which.",
            ["Decided by column", "Below detection", "Missing", "Kept as they are"],
            advanced=True,
        ),
    ]
