from .. import parameters as p
from ..declaration import Topic, declare
from ..parameters import Parameter
from . import _samples


@declare(
    "statistics",
    "Sample statistics",
    Topic.ESTIMATION,
    tags="histogram, probability plot, scatter, correlation, top cut, capping, outliers, eda",
)
def statistics() -> list[Parameter]:
    """Weighted statistics of grades by domain, with plots and the metal that top cuts would remove.

    The report shows histograms, probability plots, scatter plots and correlations, and tries top
    cuts at high percentiles. Look for a break in the upper tail of the probability plot, then give
    that cut to kriging or simulation.

    The variance is that of the weighted population. For percentiles, each sample stands at the
    middle of its own weight. No coordinates are needed.
    """
    return [
        p.source("INPUT", "Samples", "Any layer or table. Selections and filters are honoured."),
        p.fields("FIELDS", "Grades", "The columns to describe."),
        p.field(
            "DOMAIN_FIELD", "Domain column", "Gives statistics for each code too.", optional=True
        ),
        p.field(
            "WEIGHT_FIELD",
            "Weight column",
            "Declustering weights or sample lengths. Empty weights all samples equally.",
            optional=True,
        ),
        p.text(
            "TOP_CUTS",
            "Top cuts to try",
            "Such as Au=30; Cu=5. Adds the cut mean and the metal removed; the other statistics "
            "stay uncut.",
            optional=True,
        ),
        _samples.domains()[1],
        *_samples.value_rules(),
        p.features_output("OUTPUT", "Statistics", "One row per grade and domain.", "any"),
        p.report("Tables and plots."),
    ]
