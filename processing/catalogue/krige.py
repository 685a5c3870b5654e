from .. import parameters as p
from ..declaration import Topic, declare
from . import _estimation, _samples


@declare(
    "krige",
    "Krige",
    Topic.ESTIMATION,
    numbers={
        "ESTIMATED": "Blocks with an estimate of the first field",
        "UNESTIMATED": "Blocks left without one",
        "MEAN": "Mean estimate of the first field",
    },
    tags="kriging,cokriging,ordinary,simple,estimate,interpolate,grade,resource",
)
def krige() -> list[p.Parameter]:
    """Estimates the mean grade of every block by kriging, or of several fields by cokriging.

    Samples and a block model are enough: the variogram is fitted if none is given, for each domain.
    Fields may be missing in some samples. Samples at one place are averaged.

    Each field gives its estimate, under its own name, and four more variables: _variance (the
    kriging variance), _efficiency (1 less that over the block variance), _slope (of the regression
    of true on estimated grades, where 1 is unbiased) and _samples. With several search passes,
    _pass tells which one was used. Blocks that find too few samples have no value.

    Kriging smooths, so tonnes above a cutoff are biased where blocks are much smaller than the
    drill spacing. Use LMUC or simulation for those.
    """
    variogram, typed = _estimation.variogram_parameters()
    return [
        *_samples.samples("One field, or several to estimate together."),
        p.block_model("BLOCK_MODEL", "Block model", "The blocks to estimate."),
        variogram,
        *_estimation.method_parameters(),
        typed,
        *_estimation.search_parameters(),
        p.text(
            "DISCRETIZATION",
            "Points in a block",
            "Along x, y and z. 1,1,1 estimates the point at each block's centre. Empty uses 4,4,2, "
            "or 4,4,1 for samples on one level.",
            **p.RARE,
        ),
        p.flag(
            "CLIP_NEGATIVE",
            "Set negative estimates to zero",
            "Negative weights can give a negative grade. Raising these adds a little metal.",
            advanced=True,
        ),
        p.flag(
            "DIAGNOSTICS",
            "Write variance, efficiency, slope and sample count",
            "Off writes the estimates alone, in a much smaller file.",
            True,
            advanced=True,
        ),
        *_samples.options(weights=True),
        _estimation.domain_variable(),
        p.scheduler(),
        p.block_model_output("OUTPUT", "Kriged model", "Estimates and their quality."),
        p.report("Means against the samples, swath plots, and efficiency against slope."),
    ]
