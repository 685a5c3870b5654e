"""Reading the parameter groups of `catalogue/_estimation.py`."""

from collections.abc import Sequence

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.estimation.fitting import FEWEST_SAMPLES, fit_model
from ...algorithms.estimation.model import VariogramModel
from ...algorithms.estimation.search import Search
from ...algorithms.runner import Runner
from ...algorithms.samples import Samples
from ...formats.variogram_model import read_variogram_model
from ...formats.variogram_text import padded, parse_model
from ..job import Job


def given_model(
    job: Job, variables: Sequence[str], spaces: Sequence[str] = ("grades",)
) -> VariogramModel | None:
    """The user's model of these variables, if any. A typed one is of the first of `spaces`."""
    if job.given("VARIOGRAM") and job.given("VARIOGRAM_TEXT"):
        raise InputError(
            f"Both {job.label('VARIOGRAM')} and {job.label('VARIOGRAM_TEXT')} are given. Clear one."
        )
    if job.given("VARIOGRAM_TEXT"):
        return parse_model(job.text("VARIOGRAM_TEXT"), variables, spaces[0])
    if not job.given("VARIOGRAM"):
        return None
    model = read_variogram_model(job.path("VARIOGRAM"))
    model.require_space(*spaces)
    return model.select(variables)


def fitted_model(job: Job, samples: Samples, runner: Runner, where: str = "") -> VariogramModel:
    """Fit a model and log it. `where` reads like " in domain oxide"."""
    model = fit_model(samples, runner=runner)
    log_fit(job, samples, model, where)
    return model


def log_fit(job: Job, samples: Samples, model: VariogramModel, where: str = "") -> None:
    job.log(f"Fitted variogram of {', '.join(model.variables)}{where}: {model.as_text()}")
    for name, assays in zip(samples.variables, np.isfinite(samples.values).sum(0), strict=True):
        if assays < FEWEST_SAMPLES and name in model.variables:
            job.warn(
                f"The {assays} sample(s) of {name}{where} are too few to show a variogram, so its "
                "model is an assumption. Give one of your own if you can."
            )


def read_search(job: Job, samples: Samples) -> Search:
    radius, semi, minor = map(job.optional_positive, ("RADIUS", "RADIUS_SEMI", "RADIUS_MINOR"))
    angles = job.numbers("SEARCH_ANGLES")
    if (semi or minor) and not radius:
        raise InputError(f"A search ellipsoid also needs its major axis, {job.label('RADIUS')}.")
    if angles and (len(angles) > 3 or not (semi or minor)):
        raise InputError(
            f"{job.label('SEARCH_ANGLES')} takes an azimuth, a dip and a rake, and needs an "
            f"ellipsoid to turn: give {job.label('RADIUS_SEMI')} or {job.label('RADIUS_MINOR')}."
        )
    if job.given("PER_HOLE") and samples.holes is None:
        raise InputError(f"{job.label('PER_HOLE')} needs hole names. Choose the hole column.")
    return Search(
        max_samples=job.integer("MAX_SAMPLES"),
        min_samples=job.integer("MIN_SAMPLES"),
        radius=(radius, semi or radius, minor or semi or radius)
        if radius and (semi or minor)
        else radius,
        angles=padded(angles, "angles") if angles else None,
        sectors=(1, 4, 8)[job.choice("SECTORS")],
        per_sector=job.optional_integer("PER_SECTOR"),
        per_hole=job.optional_integer("PER_HOLE"),
        passes=tuple(job.numbers("PASSES")) or (1.0,),
        near_data_only=True,
    )
