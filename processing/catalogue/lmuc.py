from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks, _estimation, _recoverable, _samples


@declare(
    "lmuc",
    "Localized uniform conditioning (LMUC)",
    Topic.RECOVERABLE,
    tags="luc, uc, muc, multivariate, recoverable, smu, panel, information effect",
)
def lmuc() -> list[p.Parameter]:
    """Gives each selective mining unit (SMU) grades with the spread that mining will find, where
    drilling is too wide to krige SMUs without smoothing them.

    Panels of several SMUs are cokriged. Uniform conditioning gives the distribution of SMU grades
    in each panel, and the SMUs take those grades in the order of their own kriged main grade. They
    always average to their panel. Make panels about as wide as the drill spacing. A panel cut by a
    domain contact or the model's edge is estimated over the SMUs that it has.

    The result is right for tonnes and grades over many panels, as in long-term planning. The grade
    of a single SMU is less accurate than its kriged one: do not dig by it.
    """
    return [
        *_recoverable.samples(),
        p.block_model("BLOCK_MODEL", "SMUs", "A block model whose blocks are the SMUs."),
        p.text(
            "PANEL",
            "SMUs in a panel",
            "Along x, y and z. Panels start at the model's origin.",
            "4,4,1",
        ),
        p.choice(
            "METHOD",
            "Panel estimates",
            "Uniform conditioning needs estimates without conditional bias. Ordinary cokriging "
            "has that bias where drilling is wide: check the slope of regression in the report.",
            ["Simple cokriging with local means", "Ordinary cokriging", "Simple cokriging"],
            advanced=True,
        ),
        *_recoverable.support("assumes that SMUs are selected on their true grade"),
        _blocks.cutoffs(),
        *_blocks.tonnage(),
        p.number(
            "MEAN_RADIUS",
            "Radius of local means",
            "Of their moving window. Empty chooses it from the variogram and the drill spacing.",
            **p.RARE,
        ),
        p.flag(
            "ALL_SAMPLES",
            "Take statistics from all samples",
            "Off takes histograms, means and the fitted variogram from the samples in and around "
            "the block model, so that distant ground does not shape them. Kriging always uses all.",
            advanced=True,
        ),
        *_estimation.search_parameters(),
        _estimation.domain_variable(),
        *_samples.options(weights=True),
        p.scheduler(),
        p.block_model_output("OUTPUT", "LMUC grades", "Each SMU's grades, named as the fields."),
        p.block_model_output(
            "KRIGED",
            "Kriged panels and SMUs",
            "Each SMU's panel estimates, and the kriged main grade by which it was ranked.",
            by_default=False,
        ),
        p.features_output(
            "PANELS",
            "Panel tonnage and metal",
            "For each panel and domain, the tonnes and metal at or above each cutoff. Metal is "
            "tonnes times grade.",
            "polygon",
            by_default=False,
        ),
        p.report("The coefficients, maps of a bench, and curves against the global model."),
    ]
