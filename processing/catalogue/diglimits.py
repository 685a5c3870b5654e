from .. import parameters as p
from ..declaration import Topic, declare
from . import _grade_control as shared


@declare(
    "diglimits",
    "Dig limits",
    Topic.GRADE_CONTROL,
    numbers={**shared.TOTALS, "EXEMPT": "Blocks where no square of the mining width fits"},
    tags="dig polygons, ore blocks, mark-out, minimum mining width, blast, ore control",
)
def diglimits() -> list[p.Parameter]:
    """The most profitable ore and waste polygons that keep a minimum mining width.

    Every block ends up in at least one square of the mining width that goes wholly to the plant
    or wholly to the dump, so neither ore nor waste has a part too narrow to dig. Blocks where no
    square fits, in the corners of a bench or blast, are exempt and are counted.

    Blocks are classed as in feasibility grade control: ore (1), waste (2), dilution (3) and lost
    ore (4). The polygons follow the edges of blocks.
    """
    return [
        *shared.profit_model(),
        p.integer(
            "WIDTH",
            "Minimum mining width, in blocks",
            "The narrowest ore or waste that the shovel can take.",
            3,
            minimum=1,
            maximum=30,
        ),
        p.source(
            "BLASTS",
            "Blast outlines",
            "Polygons or closed lines. Only blocks whose centres they hold are classified, and the "
            "width is kept within each blast.",
            "polygon line",
            optional=True,
        ),
        *shared.outline_fields("BLAST", "BLASTS"),
        shared.effort(),
        *shared.tonnes_and_grades(),
        p.seed(),
        p.block_model_output(
            "OUTPUT",
            "Dig limit blocks",
            "Variables class, unit (the polygon's number on its bench), profit, tonnes, stage (the "
            "blast), and the input's grades and ore_probability.",
        ),
        p.features_output(
            "POLYGONS",
            "Dig polygons",
            "What is set out: ore (1) and waste (2), each with its tonnes, profit, grades, and the "
            "tonnes of dilution and of lost ore that it holds.",
            "polygon",
        ),
        p.features_output(
            "CLASSES",
            "Class polygons",
            "Patches of ore, waste, dilution and lost ore.",
            "polygon",
            by_default=False,
        ),
        p.report("Dilution, ore loss and profit by bench and blast, beside SMU reblocking."),
    ]
