from .. import parameters as p
from ..declaration import Topic, declare


@declare(
    "validatesimulation",
    "Validate simulation",
    Topic.SIMULATION,
    numbers={"PASSED": "Checks passed", "FAILED": "Checks failed"},
    tags="check, Q-Q, variogram reproduction, correlation, accuracy plot, realizations",
)
def validatesimulation() -> list[p.Parameter]:
    """Checks whether realizations keep the histograms, correlations, continuity and vertical
    trends of their samples, and whether their uncertainty is honest.

    The report opens with what passes and what does not. Then, for each domain, come Q-Q and scatter
    plots of simulated points, Pearson and rank correlations, the factors' decorrelation by lag,
    block variograms and cross-variograms against regularised models, vertical profiles, and an
    accuracy plot on held-out holes. The samples and points come from the folder itself.
    """
    return [
        p.folder("INPUT", "Realizations", "A folder that 'Simulate blocks' wrote."),
        p.integer(
            "REALIZATIONS",
            "Realizations to read",
            "The first so many give the blocks' means, variograms and profiles.",
            20,
            minimum=1,
            advanced=True,
        ),
        p.features_output("OUTPUT", "Checks", "A row for each check, with its verdict.", "any"),
        p.report("The table of checks, and a figure for each."),
    ]
