from ...algorithms.errors import InputError
from ...algorithms.grid import Grid
from ...algorithms.recoverable.support import default_smu
from ...algorithms.samples import Samples
from ...reports.change_of_support import (
    change_of_support_page,
    coefficient_columns,
    support_curves,
    support_facts,
)
from ...reports.grade_tonnage import curve_columns
from ..blocks.settings import read_triple
from ..domains import sample_domains
from ..job import Job
from ..samples import read_samples
from .settings import model_domain, read_blast_holes, require_domains, smu_cutoffs


def run(job: Job) -> None:
    model = job.block_model("BLOCK_MODEL") if job.given("BLOCK_MODEL") else None
    samples, tonnes = read_samples(job, model), job.positive("TOTAL_TONNES")
    smu = _smu(job, samples, model.grid if model else None)
    holes = read_blast_holes(job, smu.size[:2])
    facts = support_facts(samples, smu, holes)
    job.log(" ".join(f"{name}: {value}." for name, value in facts.items()))
    groups = sample_domains(job, samples)
    fitted = (
        model_domain(job, name, samples.select(rows), smu, holes, job.runner.step(i, len(groups)))
        for i, (name, rows) in enumerate(groups.items())
    )
    domains = [domain for domain in fitted if domain]
    require_domains(len(domains), samples.variables[0])
    cutoffs = smu_cutoffs(job, domains)
    curves = [support_curves(domain, cutoffs, tonnes) for domain in domains]
    rows = [curve for each in curves for curve in each]
    job.write_features("OUTPUT", curve_columns(rows, samples.variables))
    if job.wants("COEFFICIENTS"):
        job.write_features("COEFFICIENTS", coefficient_columns(domains))
    if job.wants("REPORT"):
        job.write_report(change_of_support_page(domains, curves, {**facts, "Tonnes": tonnes}))


def _smu(job: Job, samples: Samples, blocks: Grid | None) -> Grid:
    size = read_triple(job, "SMU_SIZE")
    if size and min(size) <= 0:
        raise InputError(f"{job.label('SMU_SIZE')} must be above zero along each axis.")
    if size:
        return Grid((0, 0, 0), size, (1, 1, 1), blocks.azimuth if blocks else 0.0)
    if blocks is None:
        job.warn(f"The SMU size is a guess from the drill spacing. Set {job.label('SMU_SIZE')}.")
    return blocks or default_smu(samples)
