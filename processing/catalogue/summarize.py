from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks


@declare(
    "summarize",
    "Summarize realizations",
    Topic.SIMULATION,
    tags="e-type, quantiles, probability, uncertainty, risk",
)
def summarize() -> list[p.Parameter]:
    """Turns realizations into each block's mean, spread, percentiles and probabilities, and into
    grade-tonnage curves with their uncertainty.

    The mean carries the variable's name, as in Fe; the others are Fe_sd, Fe_p10 and so on. P10 is
    the low value: a tenth of the realizations lie below it. A cutoff adds Fe_probability, and a
    specification adds specification_probability, judged on all its grades together.

    Curves are worked out in each realization and then summarized, for the whole model and for each
    stage or period. Realizations are read a strip at a time, so they need not fit in memory.
    """
    return [
        p.folder("INPUT", "Realizations", "The folder that a simulation wrote."),
        p.text(
            "VARIABLES",
            "Variables",
            "Separated by commas; cutoffs apply to the first. Empty takes all.",
            optional=True,
        ),
        p.text("PERCENTILES", "Percentiles", "Each from 0 to 100.", "10, 50, 90", optional=True),
        p.number(
            "CUTOFF",
            "Probability above",
            "Gives the share of realizations at or above this grade of the first variable.",
            optional=True,
        ),
        p.text(
            "SPECIFICATION",
            "Probability of meeting",
            "A condition as in 'Calculate blocks', such as Fe >= 58 and SiO2 < 6.",
            optional=True,
        ),
        _blocks.cutoffs(),
        *_blocks.tonnage(),
        p.block_model(
            "STAGES",
            "Stages or periods",
            "A block model that divides the curves. It may also hold the density.",
            optional=True,
        ),
        p.text(
            "STAGE_VARIABLE",
            "Stage variable",
            "Empty takes stage or period, or else the first variable.",
            **p.RARE,
        ),
        p.scheduler(),
        p.block_model_output("OUTPUT", "Summary", "The statistics of each block."),
        p.features_output("CURVES", "Grade-tonnage table", "A row per stage and cutoff.", "any"),
        p.report("The curves with their uncertainty."),
    ]
