import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.blocks.grade_tonnage import WHOLE, curve_of, grouped_sums
from ...algorithms.blocks.variables import find_name
from ...algorithms.errors import InputError
from ...algorithms.names import unused_name
from ...algorithms.runner import OnDemand, Runner
from ...formats.block_model import BlockModel
from ...reports.grade_tonnage import NamedCurve, curve_columns, grade_tonnage_page
from ..job import Job
from .grades import GradeReader
from .sampling import Grouping, glimpse, require_same_crs, sample_bench
from .settings import model_title, read_cutoffs, shared_grades
from .tonnage import Tonnage, read_tonnage, warn_unweighed


def run(job: Job) -> None:
    first = job.block_model("INPUT")
    models = [first, *map(job.open_block_model, job.raster_paths("OTHERS"))]
    grades = shared_grades(job, models)
    cutoffs = read_cutoffs(job, glimpse(first, grades[0]))
    job.log(f"{len(cutoffs)} cutoffs on {grades[0]}, from {cutoffs[0]:g} to {cutoffs[-1]:g}.")
    curves: list[NamedCurve] = []
    facts = {}
    for index, model in enumerate(models):
        require_same_crs(first, model.name, model.crs)
        name = unused_name(model_title(model), [each.model for each in curves])
        tonnage = read_tonnage(job, model, [first])
        facts[f"Tonnes of {name}"] = tonnage.weighing.description
        group, share = (_owner(job, parameter, model, first) for parameter in ("GROUP", "SHARE"))
        grouping = Grouping.of(*group) if group else None
        runner = job.runner.step(index, len(models))
        sums = _sums(job, model, grades, cutoffs, tonnage, grouping, share, runner)
        if not sums[:, 0].any():
            job.warn(f"No tonnes of '{model.name}' reach the lowest cutoff, {cutoffs[0]:g}.")
        curves.append(NamedCurve(name, WHOLE, curve_of(sums.sum(axis=0), cutoffs)))
        parts = zip(grouping.labels if grouping else [], sums, strict=False)
        curves += [NamedCurve(name, label, curve_of(s, cutoffs)) for label, s in parts if s.any()]
    job.write_features("OUTPUT", curve_columns(curves, grades))
    if job.wants("REPORT"):
        job.write_report(grade_tonnage_page(curves, grades, job.text("GROUP"), facts))


def _owner(
    job: Job, parameter: str, model: BlockModel, first: BlockModel
) -> tuple[BlockModel, str] | None:
    """The model that holds the variable named by a parameter, and its spelling there."""
    if not (name := job.text(parameter)):
        return None
    owner = model if find_name(name, model.variables) else first
    return owner, owner.variable(name)


def _sums(
    job: Job,
    model: BlockModel,
    names: list[str],
    cutoffs: Floats,
    tonnage: Tonnage,
    grouping: Grouping | None,
    share: tuple[BlockModel, str] | None,
    runner: Runner,
) -> Floats:
    grid, count = model.grid, len(grouping.labels) if grouping else 1
    reader = GradeReader(job)

    def read(bench: int) -> tuple[int, list[Floats]]:
        return bench, [reader.read(model, name, bench) for name in names]

    def bench_sums(chunk: tuple[int, list[Floats]]) -> tuple[Floats, int]:
        bench, grades = chunk
        tonnes = tonnage.bench(grid, bench)
        if share:
            shares = np.nan_to_num(sample_bench(*share, grid, bench))
            if shares.min() < 0 or shares.max() > 1.001:
                raise InputError(f"{job.label('SHARE')}: '{share[1]}' is not between 0 and 1.")
            tonnes *= shares
        groups = grouping.groups(grid, bench) if grouping else 0
        unweighed = int((np.isnan(tonnes) & ~np.isnan(grades[0])).sum())
        return grouped_sums(grades, tonnes, cutoffs, groups, count), unweighed

    # Grades are read on this thread, because the reader writes to the log.
    by_bench = runner.map(bench_sums, OnDemand(grid.benches, read))
    sums, unweighed = map(sum, zip(*by_bench, strict=True))
    warn_unweighed(job, unweighed, model.name)
    return sums
