"""From a domain's samples and the parameters to its krigings."""

import dataclasses

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.estimation.estimator import Estimator
from ...algorithms.estimation.kriging import Method, prepare_kriging
from ...algorithms.estimation.model import VariogramModel
from ...algorithms.estimation.search import Search
from ...algorithms.runner import Runner
from ...algorithms.samples import Samples
from ..job import Job
from .settings import fitted_model

_METHODS = ("Ordinary {}", "Simple {}", "Simple {} with local means")


def method_name(job: Job, samples: Samples) -> str:
    together = job.flag("COKRIGE") and len(samples.variables) > 1
    return _METHODS[job.choice("METHOD")].format("cokriging" if together else "kriging")


def warn_of_means(job: Job, domains: int) -> None:
    if not job.given("MEANS"):
        return
    if job.choice("METHOD") == Method.ORDINARY:
        job.warn(f"Ordinary kriging takes no mean, so {job.label('MEANS')} was not used.")
    elif domains > 1:
        job.warn(
            f"All {domains} domains are drawn to the same {job.label('MEANS')}. Clear it to give "
            "each domain the means of its own samples."
        )


def prepare_estimator(
    job: Job,
    samples: Samples,
    given: VariogramModel | None,
    search: Search,
    points: Floats | None,
    runner: Runner,
    where: str = "",
) -> Estimator:
    """Logs what was fitted and chosen. `where` reads like " in domain oxide"."""
    method, radius = Method(job.choice("METHOD")), job.optional_positive("MEAN_RADIUS")
    means, krigings = _means(job, samples), []
    assayed = np.isfinite(samples.values).any(axis=0)
    for name in np.array(samples.variables)[~assayed]:
        job.warn(f"No sample{where} has a value of {name}, so it is not estimated there.")
    present = np.flatnonzero(assayed).tolist()
    groups = [present] if job.flag("COKRIGE") else [[column] for column in present]
    for index, columns in enumerate(groups):
        names = tuple(samples.variables[column] for column in columns)
        own = dataclasses.replace(samples, values=samples.values[:, columns], variables=names)
        step = runner.step(index, len(groups))
        model = given.select(names) if given else fitted_model(job, own, step, where)
        _require_variation(own, model)
        own_means = None if means is None else means[columns]
        kriging = prepare_kriging(own, model, search, method, points, own_means, radius)
        runner.check()
        for note in kriging.notes:
            job.log(f"{', '.join(names)}{where}: {note}")
        if method != Method.ORDINARY:
            listed = ", ".join(
                f"{n} {mean:.6g}" for n, mean in zip(names, kriging.means, strict=True)
            )
            window = f"; local means within {kriging.local.radius:.4g}" if kriging.local else ""
            job.log(f"Mean{where}: {listed}{window}.")
        krigings.append(kriging)
    return Estimator(len(samples.variables), tuple(groups), tuple(krigings))


def _means(job: Job, samples: Samples) -> Floats | None:
    means = job.numbers("MEANS")
    if means and len(means) != len(samples.variables):
        raise InputError(
            f"{job.label('MEANS')} needs one number for each of {', '.join(samples.variables)}; "
            f"it has {len(means)}. Write decimals with a point."
        )
    return np.array(means) if means else None


def _require_variation(samples: Samples, model: VariogramModel) -> None:
    for name, sill, column in zip(
        model.variables, np.diag(model.sill), samples.values.T, strict=True
    ):
        if sill == 0 and np.nanmin(column) < np.nanmax(column):
            raise InputError(
                f"The variogram of {name} is zero, but its samples differ. Give it a sill, or have "
                "a model fitted."
            )
