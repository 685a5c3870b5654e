from .. import parameters as p
from ..declaration import Topic, declare
from . import _estimation, _samples


@declare(
    "variogram",
    "Variogram",
    Topic.ESTIMATION,
    tags="semivariogram,variography,anisotropy,nugget,range,coregionalisation,downhole,fit",
)
def variogram() -> list[p.Parameter]:
    """Measures how grades vary with distance and direction, and fits a model for kriging.

    The fit finds the nugget, the ranges and the axes of anisotropy by itself, from declustered
    pairs in every direction. Several fields get a linear model of coregionalisation. Lags and
    azimuths choose what is plotted and tabulated, and do not change the fit.

    To correct a model, copy its line from the log or the report into 'Typed variogram model',
    edit it and run again: it is then drawn against the samples and saved as it is. For a model of
    one domain, choose the domain column and name that domain.
    """
    return [
        *_samples.samples("One field, or several for direct and cross variograms."),
        _estimation.typed_model(advanced=False),
        p.file(
            "VARIOGRAM",
            "Existing model",
            "Drawn against the samples, instead of fitting one.",
            "Variogram models (*.json)",
            **p.RARE,
        ),
        p.choice(
            "SPACE",
            "Variogram of",
            "Kriging takes a model of grades. Simulation takes one of normal scores for one field, "
            "and of MAF factors for several.",
            ["Grades", "Normal scores", "MAF factors"],
            advanced=True,
        ),
        p.text(
            "STRUCTURES",
            "Structures to fit",
            "Up to four, besides the nugget, from: spherical, exponential, Gaussian, linear, "
            "power, De Wijs, hole effect. Empty fits one or two spherical ones. Linear, power and "
            "De Wijs have no sill, and serve ordinary kriging only.",
            **p.RARE,
        ),
        p.number(
            "LAG", "Lag", "The width of a distance class. Empty suits each direction.", **p.RARE
        ),
        p.integer(
            "LAGS", "Number of lags", "The first starts at zero.", 15, 1, 1000, advanced=True
        ),
        p.text(
            "AZIMUTHS",
            "Azimuths",
            "Degrees clockwise from north, such as 0,90. Empty uses the model's axes.",
            **p.RARE,
        ),
        p.text("DIPS", "Dips", "Negative down: one for each azimuth, or one for all.", **p.RARE),
        p.number(
            "TOLERANCE",
            "Angular tolerance",
            "Degrees to either side. 90 takes every direction.",
            22.5,
            0,
            90,
            advanced=True,
        ),
        p.number(
            "DIP_TOLERANCE",
            "Dip tolerance",
            "Degrees above and below. Empty narrows the angular tolerance in layered deposits.",
            None,
            0,
            90,
            **p.RARE,
        ),
        p.number("BANDWIDTH", "Bandwidth", "How far a pair may lie off its direction.", **p.RARE),
        *_samples.options(weights=True),
        p.file_output("OUTPUT", "Variogram model", "The model.", "Variogram models (*.json)"),
        p.features_output(
            "TABLE",
            "Experimental variograms",
            "Pairs, mean distance, and classical, declustered and model values of each lag.",
            "any",
            by_default=False,
        ),
        p.report("The model against the directional, downhole and cross variograms, and a map."),
    ]
