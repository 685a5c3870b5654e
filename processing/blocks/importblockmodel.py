from ...algorithms.blocks.lattice import Known
from ...algorithms.errors import InputError
from ...formats.assays import ValueRules, parse_codes
from ...formats.block_choices import Blocks, Choices, Positions
from ...formats.block_table import blocks_from_table
from ...formats.table_files import read_table_file
from ..job import Job
from .settings import chosen_rules, read_triple
from .sparse import write_sparse


def run(job: Job) -> None:
    choices, crs = _choices(job), job.crs("CRS")
    table = read_table_file(
        job.path("INPUT"),
        sheet=job.text("SHEET"),
        encoding=job.text("ENCODING"),
        decimal=("", ".", ",")[job.choice("DECIMAL")],
        runner=job.runner,
    )
    job.runner.progress(0.3)
    blocks = blocks_from_table(table, choices, job.runner.part(0.3, 0.7))
    job.log(f"{len(blocks.indices):,} blocks in a model of {blocks.grid}.")
    for note in (*table.notes, *blocks.variables.notes):
        job.log(note)
    for warning in blocks.variables.warnings:
        job.warn(warning)
    _write(job, blocks, crs)


def _choices(job: Job) -> Choices:
    size = read_triple(job, "SIZE")
    if size and min(size) <= 0:
        raise InputError(f"{job.label('SIZE')} must be above zero along each axis.")
    return Choices(
        known=Known(size, read_triple(job, "ORIGIN"), job.optional_number("AZIMUTH")),
        counts=job.counts("COUNTS"),
        coordinates=tuple(job.text(f"{axis}_FIELD") or None for axis in "XYZ"),
        positions=list(Positions)[job.choice("POSITIONS")],
        values=ValueRules(*parse_codes(job.text("MISSING"))),
        rules=chosen_rules(job),
    )


def _write(job: Job, blocks: Blocks, crs: str) -> None:
    grid, variables = blocks.grid, blocks.variables
    writer = job.create_block_model(
        "OUTPUT", grid, list(variables.values), crs, variables.codes, job.path("INPUT").stem
    )
    write_sparse(writer, blocks.indices, variables.values, job.runner.part(0.7, 1))
