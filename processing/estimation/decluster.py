"""Cell declustering weights for the samples."""

import numpy as np

from ...algorithms.arrays import Triple
from ...algorithms.errors import InputError
from ...algorithms.estimation.decluster import (
    decluster,
    means_by_cell,
    variable_weights,
    weighted_moments,
)
from ...algorithms.phrases import dimensions
from ...reports.decluster import decluster_page
from .. import styles
from ..domains import warn_if_pooled
from ..job import Job
from ..samples import read_sample_layer
from .points import write_samples


def run(job: Job) -> None:
    cell, layer = _cell(job), read_sample_layer(job)
    samples = layer.samples
    warn_if_pooled(job, samples)
    overall = decluster(samples.coordinates, cell)
    weights = variable_weights(samples, job.runner, cell)
    means = weighted_moments(samples.values, weights)[0]
    sizes = overall.cell[: 2 if samples.is_flat else 3]
    job.log(f"Cells of {dimensions(sizes, 4)}.")
    added = {"weight": overall.weights}
    for name, values, own, mean in zip(
        samples.variables, samples.values.T, weights.T, means, strict=True
    ):
        job.log(f"{name}: mean {np.nanmean(values):.5g}, declustered {mean:.5g}.")
        if not own.all():
            added[f"weight_{name}"] = np.where(own > 0, own, np.nan)
    job.results.update(MEAN=float(means[0]), CELL_WIDTH=float(overall.cell[0]))
    write_samples(job, layer, added, styles.graduated("weight"))
    if job.wants("REPORT"):
        trend = means_by_cell(samples, overall.cell, job.runner.part(0.3, 0.95))
        job.write_report(decluster_page(samples, overall, weights, *trend))


def _cell(job: Job) -> Triple | None:
    sizes = job.numbers("CELL_SIZE")
    if not sizes:
        return None
    if len(sizes) > 3 or min(sizes) <= 0:
        raise InputError(
            f"{job.label('CELL_SIZE')} must be one to three sizes above zero, such as 50,50,10."
        )
    x, y, z = [*sizes, sizes[-1], sizes[-1]][:3]
    return x, y, z
