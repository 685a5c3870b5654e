"""Tables whose blocks differ in size."""

import dataclasses

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.blocks.lattice import parent_lattice
from ..algorithms.blocks.layout import require_fit
from ..algorithms.blocks.merging import Rule, box_overlap, merge
from ..algorithms.blocks.variables import (
    FILL,
    density_variable,
    describe_rules,
    merging_rules,
    tonnes_variable,
)
from ..algorithms.errors import InputError
from ..algorithms.runner import Runner
from .block_choices import Blocks, Choices
from .block_columns import Variables
from .table import Table


def merge_sub_blocks(
    table: Table,
    centres: Floats,
    sizes: Floats,
    variables: Variables,
    choices: Choices,
    runner: Runner,
) -> Blocks:
    grid = parent_lattice(centres, sizes, choices.known, runner.part(1, 1)).grid
    require_fit(grid, runner.memory, "Look for a stray coordinate, or a wrong block size.")
    indices, overlap = box_overlap(centres, sizes, grid, runner.memory)
    volumes, values = sizes.prod(axis=1), dict(variables.values)
    for block in np.flatnonzero(overlap @ volumes > 1.02 * grid.block_volume)[:1]:
        rows = ", ".join(str(table.row_number(row)) for row in np.sort(overlap[block].indices)[:8])
        raise InputError(
            f"Blocks of '{table.name}' overlap, among rows {rows}. Remove the repeated ones, or "
            "check the size columns and the azimuth."
        )
    volumes = volumes * np.nan_to_num(values.pop(FILL, 1.0), nan=1.0)
    whole = {name for name, numbers in values.items() if not (numbers % 1 > 0).any()}
    rules = merging_rules(list(values), variables.codes, whole, choices.rules)
    weighed, density = tonnes_variable(values), density_variable(values)
    tonnes = values[weighed] if weighed else volumes * (values[density] if density else 1.0)
    merged = {name: merge(overlap, values[name], rules[name], volumes, tonnes) for name in values}
    for name in (name for name in values if rules[name] is Rule.GRADE):
        carried = np.isfinite(merged[name]) @ overlap * np.nan_to_num(tonnes)
        if (spread := carried[np.isnan(values[name])].sum()) > 1e-4 * carried.sum():
            variables.warnings.append(
                f"{name} has no value in sub-blocks that hold {spread / carried.sum():.1%} of the "
                "tonnes that now carry it. If that rock is barren, give it 0 in the file."
            )
    fill = overlap @ volumes / grid.block_volume
    if (fill < 0.995).any():
        merged[FILL] = np.where(fill < 0.995, fill, 1.0)
        variables.notes.append(f"{(fill < 0.995).sum():,} blocks are partly filled: see {FILL}.")
    variables.notes.append(f"{len(table):,} sub-blocks were merged into {len(indices):,} blocks.")
    variables.notes.extend(describe_rules(rules))
    return Blocks(grid, indices, dataclasses.replace(variables, values=merged))
