from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks, _samples


@declare(
    "reconcile",
    "Reconcile",
    Topic.RECOVERABLE,
    numbers={
        "TONNES_ERROR": "Error in tonnes (%)",
        "GRADE_ERROR": "Error in the first grade (%)",
        "METAL_ERROR": "Error in the first metal (%)",
    },
    tags="reconciliation, production, plant, mill, factors",
)
def reconcile() -> list[p.Parameter]:
    """Compares a resource model with the grade-control model and the plant over what was mined.

    The error is (actual / estimate - 1) x 100, in tonnes, grade and metal, by month, quarter,
    half-year and year. The report gives its 10% and 90% limits, checks each year against 15%,
    compares the models block by block, and maps their differences.

    Give the mined volumes as dated polygons by bench, or as a period variable. With neither, the
    models are compared wherever both have a grade. Each model selects ore on its own blocks, which
    may differ in size. A short-term model is compared with both in its own area.
    """
    return [
        p.block_model("INPUT", "Resource model", "The estimate made before mining."),
        p.block_model("GRADE_CONTROL", "Grade-control model", "From blast holes.", optional=True),
        p.text(
            "VARIABLES",
            "Grades",
            "Separated by commas; the cutoff applies to the first. Empty takes the shared grades.",
            optional=True,
        ),
        p.number(
            "CUTOFF", "Cutoff", "Ore is at or above it. Empty counts all rock.", optional=True
        ),
        p.source("MINED", "Mined polygons", "With a date and a bench.", "polygon", optional=True),
        p.text(
            "PERIOD_VARIABLE",
            "Period variable",
            "In place of polygons: dates, or periods numbered from 1. Empty looks for period, "
            "month or date.",
            optional=True,
        ),
        p.source("PLANT", "Plant table", "A date, dry tonnes and head grades.", optional=True),
        p.choice(
            "DATE_ORDER",
            "Order of day and month",
            "Needed where dates such as 01/02/2024 could be read either way.",
            ["As the dates show", "Day first", "Month first", "Year first"],
        ),
        *_blocks.tonnage(),
        *_mined_options(),
        *_plant_options(),
        *_samples.value_rules(),
        *_short_term_options(),
        p.features_output("OUTPUT", "Reconciliation", "A row per comparison and period.", "any"),
        p.block_model_output("DIFFERENCES", "Differences", "Grade control less resource model."),
        p.report("Errors, their limits, the annual check, and the blocks compared."),
    ]


def _mined_options() -> list[p.Parameter]:
    by_name = "Empty finds it by name."
    return [
        p.field("DATE_FIELD", "Date of mining", by_name, "MINED", **p.RARE),
        p.field("BENCH_FIELD", "Floor elevation", "Empty uses bench.", "MINED", **p.RARE),
        p.number(
            "BENCH_HEIGHT",
            "Mined height",
            "Above each polygon's floor. Empty takes the bench height of the model that fits.",
            **p.RARE,
        ),
        p.block_model(
            "PERIODS",
            "Model with the periods",
            "Empty looks in the grade-control model, then in the resource model.",
            **p.RARE,
        ),
        p.choice(
            "PERIOD_LENGTH",
            "Numbered periods are",
            "For periods given as 1, 2, 3 and so on.",
            ["Months", "Quarters", "Half-years", "Years"],
            advanced=True,
        ),
        p.text(
            "START",
            "Period 1 begins in",
            "A month such as 2024-01, to put numbered periods on the calendar.",
            **p.RARE,
        ),
        p.integer(
            "YEAR_START", "Year begins in month", "7 for July to June.", 1, 1, 12, advanced=True
        ),
        p.choice(
            "GAPS",
            "Mined rock that one model lacks is",
            "Such as waste without blast holes, or ore outside the resource model.",
            ["Left out of both models", "Waste in that model"],
            advanced=True,
        ),
    ]


def _plant_options() -> list[p.Parameter]:
    by_name = "Empty finds it by name."
    return [
        p.field("PLANT_DATE", "Plant date", by_name, "PLANT", **p.RARE),
        p.field("PLANT_TONNES", "Plant tonnes", by_name, "PLANT", **p.RARE),
        p.fields(
            "PLANT_GRADES",
            "Plant head grades",
            "In the order and units of the grades. Empty finds them by name.",
            "PLANT",
            **p.RARE,
        ),
    ]


def _short_term_options() -> list[p.Parameter]:
    return [
        p.block_model(
            "SHORT_TERM",
            "Short-term model",
            "Blast holes of mined benches, extrapolated to the next.",
            **p.RARE,
        ),
        p.number(
            "SHORT_TERM_TOP",
            "Pit floor at that time",
            "Only the next benches below it are compared. Empty takes the whole short-term model.",
            **p.RARE,
        ),
        p.integer(
            "SHORT_TERM_BENCHES",
            "Benches below it",
            "Counted in benches of the resource model.",
            2,
            minimum=1,
            advanced=True,
        ),
    ]
