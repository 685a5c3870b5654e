"""From the parameters of a simulation to its zones' fitted models."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.estimation.fitting import FEWEST_SAMPLES
from ...algorithms.estimation.model import VariogramModel
from ...algorithms.runner import Runner
from ...algorithms.simulation.maf import MafLag
from ...algorithms.simulation.transform import METHODS, TransformSettings
from ...algorithms.simulation.zone_models import ZoneModel, fit_zone
from ...formats.simulation_record import model_path
from ...formats.variogram_model import read_variogram_model
from ..domains import Domain
from ..estimation.settings import given_model
from ..job import Job

_SILL_TOLERANCE = 0.1
_CORRELATION_TOLERANCE = 0.25


def transform_settings(job: Job) -> TransformSettings:
    """They leave out the run's seed, so that a saved model serves every seed."""
    method, total = METHODS[job.choice("TRANSFORM")], job.optional_positive("TOTAL")
    if total and "logratio" not in method:
        job.warn(f"{job.label('TOTAL')} has no effect, because the transform is not log-ratios.")
    names = ("MAF_LAG", "MAF_HORIZONTAL_TOLERANCE", "MAF_VERTICAL_TOLERANCE")
    return TransformSettings(method, total, MafLag(*map(job.optional_number, names)))


def file_code(zone: Domain) -> str:
    """The code in the name of a zone's model file; none where the model has no domains."""
    return f"{zone.code:.7g}" if zone.name else ""


def fit_zones(
    job: Job, zones: Sequence[Domain], settings: TransformSettings, runner: Runner
) -> list[ZoneModel]:
    """A model for each zone: the saved one where there is one, and else a fitted one."""
    saved = [_saved_model(job, zone) for zone in zones]
    quiet = dataclasses.replace(runner, on_progress=lambda _: None)

    def fit(index: int) -> ZoneModel:
        zone = zones[index]
        try:
            return fit_zone(zone.name, zone.samples, settings, saved[index], quiet)
        except InputError as error:
            if not zone.name:
                raise
            raise InputError(f"Domain {zone.name}: {error}") from error

    models = list(runner.map(fit, range(len(zones))))
    for zone, model, given in zip(zones, models, saved, strict=True):
        _log(job, zone, model, given)
    return models


def _log(job: Job, zone: Domain, model: ZoneModel, saved: VariogramModel | None) -> None:
    if zone.name:
        job.log(f"Domain {zone.name}: {len(zone.samples):,} samples.")
    for note in model.notes:
        job.log(note)
    origin = "Fitted" if saved is None else "Given"
    for index, name in enumerate(model.factor_names):
        job.log(f"{origin} variogram of {name}: {model.variogram.describe(index)}")
    if saved is not None:
        _warn_of_misfit(job, zone, model)
    elif len(zone.samples) < FEWEST_SAMPLES:
        job.warn(f"The samples{zone.where} are too few to show a variogram, so it is assumed.")


def _saved_model(job: Job, zone: Domain) -> VariogramModel | None:
    model = given_model(job, zone.samples.variables, ("scores", "factors"))
    if not job.given("MODELS_FOLDER"):
        return model
    path = model_path(job.path("MODELS_FOLDER"), file_code(zone))
    if path.is_file():
        return read_variogram_model(path)
    job.warn(f"{job.label('MODELS_FOLDER')} has no {path.name}.")
    return model


def _warn_of_misfit(job: Job, zone: Domain, model: ZoneModel) -> None:
    sills = np.diag(model.variogram.sill)
    if not sills.all():
        raise InputError(f"The variogram model{zone.where} has a total sill of zero. Make it 1.")
    for name, sill in zip(model.factor_names, sills, strict=True):
        if abs(sill - 1) > _SILL_TOLERANCE:
            job.warn(
                f"The sills of {name}{zone.where} add up to {sill:.3g}, not 1, so the realizations "
                "will not keep the samples' histogram."
            )
    covariance = np.cov(model.factors.T, aweights=model.samples.weights, bias=True)
    if np.abs(covariance - np.eye(len(sills))).max() > _CORRELATION_TOLERANCE:
        job.warn(
            f"The model's MAF matrix does not decorrelate the samples{zone.where}. It was probably "
            "fitted to other samples, or with another transform."
        )
