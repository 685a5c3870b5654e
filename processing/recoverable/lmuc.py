import math
from pathlib import Path

import numpy as np

from ...algorithms.arrays import Counts
from ...algorithms.errors import InputError
from ...algorithms.estimation.kriging import Method
from ...algorithms.grid import Grid
from ...algorithms.memory import format_bytes, require_memory
from ...algorithms.phrases import dimensions
from ...algorithms.recoverable.information import BlastHoles
from ...algorithms.recoverable.localization import Plan
from ...algorithms.recoverable.panels import PanelEstimator, near_blocks, panel_grid, prepare_panels
from ...algorithms.recoverable.support import DomainModel
from ...algorithms.runner import Runner
from ...formats.block_model import check_layout
from ...formats.staging import require_disk
from ...reports.change_of_support import support_facts
from ...reports.lmuc import lmuc_page, panel_warnings
from ..blocks.tonnage import read_tonnage
from ..domains import Domain, Domains, match_domains
from ..estimation.settings import read_search
from ..job import Job
from ..samples import read_samples
from .layers import Outputs, kriged_names, localize_model
from .settings import model_domain, read_blast_holes, require_domains, smu_cutoffs

_METHODS = (Method.LOCAL_MEANS, Method.ORDINARY, Method.SIMPLE)
_MOST_SMUS_IN_A_PANEL = 20_000
# Domain, tonnes and working copies, beside the grades.
_BYTES_PER_SMU = 40


def run(job: Job) -> None:
    model = job.block_model("BLOCK_MODEL")
    grid, panel, holes = model.grid, _panel(job, model.grid), read_blast_holes(job)
    samples, tonnage = read_samples(job, model), read_tonnage(job, model)
    _check_size(job, grid, panel, samples.variables)
    matched = match_domains(job, samples, model)
    fitting, count = job.runner.part(0, 0.2), len(matched.members)
    prepared = {
        member: pair
        for index, member in enumerate(matched.members)
        if (pair := _prepare(job, member, grid, panel, holes, fitting.step(index, count)))
    }
    require_domains(len(prepared), samples.variables[0])
    models, estimators = zip(*prepared.values(), strict=True)

    cutoffs = smu_cutoffs(job, models)
    plan = Plan(estimators, panel, cutoffs, job.wants("PANELS"))
    domains = Domains(model, matched.variable, tuple(prepared))
    outputs = Outputs(job, domains, samples.variables, cutoffs)
    localize_model(job.runner.part(0.2, 0.97), domains, tonnage, plan, outputs)
    found = [(models[number], totals) for number, totals in sorted(outputs.totals.items())]
    warnings = [*outputs.finish(), *(line for pair in found for line in panel_warnings(*pair))]
    for warning in warnings:
        job.warn(warning)
    if job.wants("REPORT"):
        methods = job.algorithm.parameterDefinition("METHOD").options()
        facts = {
            **support_facts(samples, grid, holes),
            "Panel": f"{dimensions(panel_grid(grid, panel).size)}, or {dimensions(panel)} SMUs",
            "Panel estimates": methods[job.choice("METHOD")],
            "Search": str(estimators[0].panels.neighbourhood.search).capitalize(),
            "Tonnes from": tonnage.weighing.description,
        }
        job.write_report(lmuc_page(found, outputs.shown, facts, warnings))


def _panel(job: Job, grid: Grid) -> Counts:
    x, y, z = np.minimum(job.counts("PANEL") or grid.counts, grid.counts).tolist()
    if x * y * z > _MOST_SMUS_IN_A_PANEL:
        raise InputError(
            f"{job.label('PANEL')} gives panels of {x * y * z:,} SMUs, and the limit is "
            f"{_MOST_SMUS_IN_A_PANEL:,}. It counts SMUs, such as 4,4,1, and is not a size."
        )
    if x * y * z == 1:
        job.warn(
            f"With one SMU in a panel the result is plain kriging. Raise {job.label('PANEL')}."
        )
    job.log(f"Panels are {dimensions((x, y, z))} SMUs: {panel_grid(grid, (x, y, z))}.")
    return x, y, z


def _check_size(job: Job, grid: Grid, panel: Counts, grades: tuple[str, ...]) -> None:
    kriged = kriged_names(grades) if job.wants("KRIGED") else []
    check_layout(grid, max(grades, kriged, key=len))
    disk = 4 * grid.block_count * (len(grades) + len(kriged))
    if job.wants("PANELS"):
        cutoffs = len(job.numbers("CUTOFFS")) or 20
        disk += panel_grid(grid, panel).block_count * (300 + 8 * cutoffs * (len(grades) + 1))
    layer = math.prod(grid.counts[:2]) * panel[2] * (_BYTES_PER_SMU + 4 * (2 * len(grades) + 1))
    job.log(
        f"{grid.block_count:,} SMUs need up to {format_bytes(disk)} of disk, and about "
        f"{format_bytes(layer)} of memory for one layer of panels at a time."
    )
    subject = f"A layer of panels of {grid}"
    require_memory(layer, job.runner.memory, subject, "Use lower panels or a smaller extent.")
    require_disk(Path(job.destination("OUTPUT")).parent, disk, "The result")


def _prepare(
    job: Job, member: Domain, grid: Grid, panel: Counts, holes: BlastHoles | None, runner: Runner
) -> tuple[DomainModel, PanelEstimator] | None:
    method, search = _METHODS[job.choice("METHOD")], read_search(job, member.samples)
    near = near_blocks(member.samples, grid, panel) | job.flag("ALL_SAMPLES")
    if not near.all():
        job.log(
            f"Histograms, means and variograms{member.where} come from the {near.sum():,} samples "
            f"in and around the block model. All {len(near):,} serve in kriging."
        )
    domain = model_domain(job, member.name, member.samples.select(near), grid, holes, runner)
    if domain is None:
        return None
    radius = job.optional_positive("MEAN_RADIUS")
    estimator = prepare_panels(member.samples, domain, grid, panel, method, search, radius)
    for note in estimator.panels.notes:
        job.log(note)
    if local := estimator.panels.local:
        job.log(f"Local means{member.where} are taken over a radius of {local.radius:.5g}.")
    return domain, estimator
