"""Parameters that the grade control algorithms share."""

from .. import parameters as p
from ._blocks import tonnage

TOTALS = {
    "PLANT_TONNES": "Tonnes sent to the plant",
    "PROFIT": "Profit of what is sent to the plant",
    "FREE_PROFIT": "Profit with free selection",
    "DILUTION": "Dilution, % of plant tonnes",
    "ORE_LOSS": "Ore loss, % of ore in place",
}


def economics() -> list[p.Parameter]:
    return [
        p.text(
            "VARIABLE",
            "Grade for the cutoff",
            "Name of the variable that the cutoff applies to. Empty takes the first grade.",
            optional=True,
        ),
        p.number(
            "CUTOFF",
            "Cutoff grade",
            "The simple way: profit is (grade − cutoff) × tonnes. Leave it empty to use prices "
            "and costs. With neither, the cutoff is the mean grade.",
            optional=True,
        ),
        p.matrix(
            "PRODUCTS",
            "Or prices and recoveries",
            "A row for each product that is paid for. Grade units are %, g/t, ppm, ppb and "
            "fraction. Prices are per t, kg, g, lb or oz (troy). Recovery is such as 90, 90% or "
            "0.9. On a command line, list the cells: Cu,%,4.1,lb,90,Au,g/t,2300,oz,65.",
            ["Variable", "Grade unit", "Price", "Price is per", "Recovery %"],
            optional=True,
        ),
        p.number(
            "PROCESSING_COST",
            "Processing cost per tonne",
            "Needed with prices. Include overheads and all else that only ore pays.",
            minimum=0,
            optional=True,
        ),
        *(
            p.number(
                f"{kind.upper()}_MINING_COST",
                f"Mining cost per tonne of {kind}",
                "Used with prices. The block is mined either way, so only the difference between "
                "the two mining costs counts. One given alone stands for both.",
                minimum=0,
                **p.RARE,
            )
            for kind in ("ore", "waste")
        ),
        p.matrix(
            "DEDUCTIONS",
            "Deductions for contaminants",
            "A charge per tonne of ore for each unit of grade above a limit, both in the "
            "variable's own unit. P,0.08,100 charges 2 a tonne at a grade of 0.10. Rows for one "
            "variable add up. With a cutoff, the charge is in units of the cutoff's grade.",
            ["Variable", "Limit", "Charge per unit above it"],
            **p.RARE,
        ),
    ]


def tonnes_and_grades() -> list[p.Parameter]:
    return [
        *tonnage(),
        p.text(
            "GRADES",
            "Grades to report",
            "Variables to carry into the results, separated by commas. Empty takes all that "
            "their names show to be grades.",
            **p.RARE,
        ),
    ]


def profit_model() -> list[p.Parameter]:
    return [
        p.block_model(
            "INPUT",
            "Profit model",
            "A block model from 'Expected profit', or any raster of what each block earns as ore "
            "less what it earns as waste.",
        ),
        p.text(
            "VARIABLE",
            "Variable of profit",
            "Empty takes 'profit', or else the first variable or band.",
            **p.RARE,
        ),
    ]


def effort() -> p.Parameter:
    return p.choice(
        "EFFORT",
        "Effort",
        "How long the optimiser searches. Each step takes several times as long, for a smaller "
        "gain.",
        ["Quick", "Normal", "Thorough", "Highest"],
        1,
        advanced=True,
    )


def unit_rules() -> list[p.Parameter]:
    return [
        p.integer(
            "UNIT_SIZE",
            "Blocks in a mining unit",
            "2, 3 or 4: the passes of the loader that fill one truck.",
            4,
        ),
        p.choice(
            "METHOD",
            "Optimiser",
            "Re-tiling covers a few adjacent units in the best possible way. Swap is Wilde and "
            "Deutsch's exchange of neighbouring blocks; it stops further from the optimum, and so "
            "predicts a less selective mine.",
            ["Re-tiling", "Swap"],
            advanced=True,
        ),
        effort(),
        p.file(
            "PENALTIES",
            "Penalty file",
            "A GSLIB, CSV or spreadsheet file with a shape's Index and its Penalty, a fraction, "
            "on each row. A shape that is not listed is forbidden. Empty gives 0 to shapes 52 and "
            "805 and 0.05 to the others. The report pictures them all.",
            **p.RARE,
        ),
        p.point(
            "START",
            "Start point",
            "Mining moves outward from here, which turns the shapes. Empty takes the centre of the "
            "top bench of the first stage.",
            **p.RARE,
        ),
    ]


def stages() -> list[p.Parameter]:
    return [
        p.block_model(
            "STAGES",
            "Pit stages as a block model",
            "Whole numbers on the same blocks, the lowest mined first. No unit crosses a stage.",
            optional=True,
        ),
        p.text(
            "STAGE_VARIABLE",
            "Variable of stages",
            "Empty takes one named like stage, phase, pushback or period, or else the first. "
            "Without a model of stages, it names a variable of the input.",
            **p.RARE,
        ),
        p.source(
            "STAGE_POLYGONS",
            "Or pit stages as polygons",
            "Polygons or closed lines by bench. A block belongs to the earliest stage that holds "
            "its centre.",
            "polygon line",
            optional=True,
        ),
        *outline_fields("STAGE", "STAGE_POLYGONS"),
        p.flag(
            "STAGES_ONLY",
            "Leave out blocks that are in no stage",
            "Otherwise they are classified too, and reported apart.",
            advanced=True,
        ),
    ]


def outline_fields(kind: str, parent: str) -> list[p.Parameter]:
    word = kind.lower()
    return [
        p.field(
            f"{kind}_FIELD",
            f"Field that names the {word}",
            f"Numbers or text. Empty takes one named like {word}, or else numbers the polygons.",
            parent,
            **p.RARE,
        ),
        p.field(
            "BENCH_FIELD",
            "Field of floor elevations",
            "Empty takes one named like bench, floor or RL, or else the polygon's own elevation. "
            "A polygon with neither applies to every bench.",
            parent,
            **p.RARE,
        ),
    ]
