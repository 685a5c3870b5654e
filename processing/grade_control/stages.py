"""Reading pit stages and the schedule."""

from collections.abc import Callable, Mapping

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.grade_control.schedule import Schedule
from ...algorithms.grade_control.stages import Stages
from ...formats.block_model import BlockModel
from ...formats.columns import Role, name_score
from ...formats.schedule import PERIOD, STAGE, schedule_rows
from ...formats.table_files import read_table_file
from ..job import Job
from .outlines import read_outlines

_MOST_ON_A_BENCH = 2000


def read_stages(job: Job, model: BlockModel) -> Stages:
    """`model` is the input, or the first of its realizations."""
    is_limit = job.flag("STAGES_ONLY")
    if _takes_other_form(job, "STAGES", "STAGE_POLYGONS"):
        return read_outlines(job, "STAGE_POLYGONS", STAGE, model, is_limit)
    if job.given("STAGES") or job.given("STAGE_VARIABLE"):
        read, names = _read_numbers(job, model, "STAGES", "STAGE_VARIABLE", STAGE)
        return Stages(read, names, is_limit=is_limit)
    if unused := [name for name in model.variables if name_score(name, STAGE)]:
        job.log(
            f"'{unused[0]}' of '{model.name}' is not used, so units may cross pit stages. To keep "
            f"them apart, name it as {job.label('STAGE_VARIABLE')}."
        )
    return Stages.none(model.grid)


def read_schedule(
    job: Job, model: BlockModel, stages: Stages
) -> tuple[Callable[[int], Floats] | None, Mapping[int, str]]:
    """What gives the period of each block of a bench, if anything, and the periods' names."""
    if _takes_other_form(job, "SCHEDULE", "SCHEDULE_TABLE"):
        schedule = _read_schedule_table(job, model, stages)
        return lambda bench: schedule.of_bench(bench, stages.read(bench)), {}
    if job.given("SCHEDULE") or job.given("SCHEDULE_VARIABLE"):
        return _read_numbers(job, model, "SCHEDULE", "SCHEDULE_VARIABLE", PERIOD)
    return None, {}


def _takes_other_form(job: Job, model: str, other: str) -> bool:
    if job.given(model) and job.given(other):
        raise InputError(f"Give either {job.label(model)} or {job.label(other)}, not both.")
    return job.given(other)


def _read_schedule_table(job: Job, model: BlockModel, stages: Stages) -> Schedule:
    table = read_table_file(job.path("SCHEDULE_TABLE"), runner=job.runner)
    rows = schedule_rows(table)
    if not stages.is_given and any(row.stage for row in rows):
        raise InputError(f"'{table.name}' schedules stages, so give the pit stages as well.")
    schedule = Schedule.from_rows(rows, model.grid, stages.names)
    for note in table.notes:
        job.log(note)
    if 0 < (unnamed := sum(not row.stage for row in rows)) < len(rows):
        job.warn(
            f"{unnamed:,} rows of '{table.name}' name no stage, and so stand for every stage. If "
            "they come from merged cells, fill the stage in on each row."
        )
    if len(rows) < len(table) or schedule.unplaced:
        job.warn(
            f"Of the {len(table):,} rows of '{table.name}', {len(table) - len(rows):,} have no "
            f"period and {schedule.unplaced:,} are on no bench of the model. They are set aside."
        )
    return schedule


def _read_numbers(
    job: Job, reference: BlockModel, parameter: str, variable_parameter: str, role: Role
) -> tuple[Callable[[int], Floats], Mapping[int, str]]:
    """A reader of stages or periods from a block model, and their names if they have any."""
    model = job.aligned_model(parameter, reference) if job.given(parameter) else reference
    likeliest = max(model.variables, key=lambda n: (name_score(n, role), name_score(n, PERIOD)))
    variable = model.variable(job.text(variable_parameter), likeliest)
    job.log(f"Each block's {role.label} is '{variable}' of '{model.name}'.")

    def read(bench: int) -> Floats:
        values = model.read_bench(variable, bench)
        # Mine planning programs write -1 or -99 outside the pit.
        values[(values < 0) | (values > 1e30)] = np.nan
        distinct = np.unique(values[~np.isnan(values)])
        if (distinct % 1 != 0).any() or len(distinct) > _MOST_ON_A_BENCH:
            raise InputError(
                f"'{variable}' of '{model.name}' cannot be the {role.label}, which is one of at "
                f"most {_MOST_ON_A_BENCH:,} whole numbers on a bench. Set "
                f"{job.label(variable_parameter)} to one of: {', '.join(model.variables)}."
            )
        return values

    return read, model.codes.get(variable, {})
