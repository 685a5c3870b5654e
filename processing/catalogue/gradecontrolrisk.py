from .. import parameters as p
from ..declaration import Topic, declare
from . import _grade_control as shared


@declare(
    "gradecontrolrisk",
    "Grade control risk",
    Topic.GRADE_CONTROL,
    numbers={
        f"{prefix}PROFIT_P{level}": f"P{level} of profit with {case}"
        for prefix, case in (("", "grade control"), ("FIXED_", "the fixed classification"))
        for level in (10, 50, 90)
    },
    tags="uncertainty, p10, p50, p90, blast holes, sampling error, dilution, realizations",
)
def gradecontrolrisk() -> list[p.Parameter]:
    """Repeats feasibility grade control on every realization, for the range of outcomes.

    Each realization is taken in turn as the truth. The mine selects knowing every block, or only
    through blast holes with a spacing and a sampling error, and is paid on the true grades. The
    result is P10, P50 and P90 of tonnes, grades, dilution, ore loss and profit by stage, and each
    block's probability of going to the plant.

    One fixed classification is also scored against all realizations: yours, or else grade control
    on the expected profit. The gap between the two is what information from the pit is worth.

    It takes as long as one feasibility grade control for each realization, so try quick
    effort first.
    """
    return [
        p.folder("INPUT", "Realizations", "The folder that a simulation wrote."),
        *shared.economics(),
        p.text(
            "SPACING",
            "Blast hole spacing",
            "A distance such as 5.5, or two along the model's x and y such as 6x5. Blocks between "
            "holes are estimated by inverse distance squared. Empty samples every block.",
            optional=True,
        ),
        p.number(
            "SAMPLING_ERROR",
            "Sampling error, %",
            "The standard deviation of a blast hole's assay, as a percentage of its grade.",
            0,
            minimum=0,
            maximum=200,
        ),
        p.block_model(
            "CLASSIFICATION",
            "Fixed classification to score",
            "A result of feasibility grade control or of dig limits, on the same blocks.",
            optional=True,
        ),
        p.text(
            "CLASS_VARIABLE",
            "Variable of classes",
            "1 and 3 go to the plant; 0, 2 and 4 to the dump. Empty takes 'class', or the first.",
            **p.RARE,
        ),
        *(
            p.described(parameter, parameter.help(), advanced=True)
            for parameter in (*shared.unit_rules(), *shared.stages(), *shared.tonnes_and_grades())
        ),
        p.seed(),
        p.scheduler(),
        p.block_model_output(
            "OUTPUT",
            "Probability of going to the plant",
            "Variables plant_probability, ore_probability, dilution_probability, loss_probability "
            "and the expected profit.",
        ),
        p.features_output(
            "TABLE",
            "Grade control outcomes",
            "The plant's feed by case and stage: P10, P50 and P90, then each realization.",
            "any",
        ),
        p.report("The range of tonnes, grades, dilution, ore loss and profit by stage."),
    ]
