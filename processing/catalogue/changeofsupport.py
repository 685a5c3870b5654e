from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks, _recoverable, _samples


@declare(
    "changeofsupport",
    "Change of support",
    Topic.RECOVERABLE,
    tags="discrete gaussian, anamorphosis, hermite, smu, selectivity, information effect",
)
def changeofsupport() -> list[p.Parameter]:
    """Predicts the tonnes and grades above each cutoff when a deposit is mined in selective mining
    units (SMUs), from the samples' histogram and variogram, by the discrete Gaussian model.

    Three curves are given: the declustered samples, SMUs selected on their true grade, and SMUs
    selected on an estimate from blast holes. The last is what a mine can achieve. Use them to
    choose an SMU size or a blast-hole pattern, and to check that a block model is neither too
    smooth nor too selective. Each domain is modelled alone.

    Metal is tonnes times grade, in the grade's own unit: divide by 100 for a grade in percent.
    """
    return [
        *_recoverable.samples(),
        p.text(
            "SMU_SIZE",
            "SMU size",
            "Along x, y and z, such as 10,10,5. Empty uses the block model's blocks, or else about "
            "a quarter of the drill spacing.",
            optional=True,
        ),
        p.block_model("BLOCK_MODEL", "Block model", "Gives the SMUs' size and azimuth.", **p.RARE),
        *_recoverable.support("assumes one hole in each SMU"),
        _blocks.cutoffs(),
        p.number(
            "TOTAL_TONNES",
            "Tonnes of the deposit",
            "Or of each domain. With 100, tonnes read as percentages.",
            100,
            advanced=True,
        ),
        *_samples.options(weights=True),
        p.features_output("OUTPUT", "Global curves", "By support, domain and cutoff.", "any"),
        p.features_output(
            "COEFFICIENTS",
            "Change-of-support coefficients",
            "Variances and coefficients, by domain and grade.",
            "any",
            by_default=False,
        ),
        p.report("The coefficients, the anamorphoses and the curves."),
    ]
