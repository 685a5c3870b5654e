"""The variables that grade control writes, and which others are grades to carry along."""

import re
from collections.abc import Collection, Iterable

from ..blocks.merging import Rule
from ..blocks.variables import FILL, usual_rule

PROFIT, PROBABILITY, TONNES = "profit", "ore_probability", "tonnes"
CLASS, UNIT, STAGE, PERIOD = "class", "unit", "stage", "period"
OWN_VARIABLES = (CLASS, UNIT, PROFIT, TONNES, STAGE, PERIOD, PROBABILITY)

_NOT_A_GRADE = re.compile(
    r"(.*_)?(sd|p\d[\d_]*|variance|var|efficiency|slope|samples|holes|distance|probability)"
    r"|band_\d+|.*profit.*",
    re.IGNORECASE,
)


def grade_variables(names: Iterable[str], coded: Collection[str] = ()) -> list[str]:
    """Those that are not codes, amounts, densities or statistics, as far as their names tell."""
    return [
        name
        for name in names
        if name not in (*OWN_VARIABLES, FILL, *coded)
        and usual_rule(name, whole_numbers=True) is Rule.GRADE
        and not _NOT_A_GRADE.fullmatch(name)
    ]
