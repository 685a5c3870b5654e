"""From a table of centroids or indices, or a GSLIB grid, to blocks on a regular grid."""

import dataclasses

import numpy as np

from ..algorithms.arrays import Floats, Integers
from ..algorithms.blocks.lattice import Irregular, Known, regular_lattice
from ..algorithms.blocks.layout import blocks_to_cover, require_fit, triple
from ..algorithms.blocks.variables import DOMAIN
from ..algorithms.errors import InputError
from ..algorithms.grid import Grid
from ..algorithms.names import unused_name
from ..algorithms.runner import Runner
from . import columns
from .block_choices import Blocks, Choices, Positions
from .block_columns import Variables, index_columns, read_variables, size_columns
from .block_grids import blocks_from_grid, is_bare_grid
from .block_packages import without_package_extras
from .sub_blocks import merge_sub_blocks
from .table import Table

_SUSPICIOUS_FILL = 1e-3


def blocks_from_table(table: Table, choices: Choices, runner: Runner) -> Blocks:
    table, remarks = without_package_extras(table)
    if not len(table):
        raise InputError(f"'{table.name}' has no rows of data. Export the model again.")
    blocks = (blocks_from_grid if is_bare_grid(table, choices) else _from_rows)(
        table, choices, runner
    )
    blocks.variables.warnings.extend(remarks)
    if len(blocks.indices) < _SUSPICIOUS_FILL * blocks.grid.block_count:
        blocks.variables.warnings.append(
            f"The file fills only {len(blocks.indices):,} of {blocks.grid.block_count:,} blocks "
            "around it. Look for a stray coordinate."
        )
    values = blocks.variables.values
    if not values or np.isnan(next(iter(values.values()))).any():
        name = unused_name(DOMAIN if DOMAIN not in map(str.lower, values) else "inside", values)
        blocks.variables.notes.append(f"The added variable '{name}' is 1 in the file's blocks.")
        values = {name: np.ones(len(blocks.indices)), **values}
    return Blocks(blocks.grid, blocks.indices, dataclasses.replace(blocks.variables, values=values))


def _from_rows(table: Table, choices: Choices, runner: Runner) -> Blocks:
    sized, indexed = size_columns(table), index_columns(table)
    placed = indexed
    unplaced = not columns.candidates(table, columns.X, [*sized, *indexed])
    if any(choices.coordinates) or not (indexed and unplaced):
        found = columns.find_coordinates(table, choices.coordinates, [*sized, *indexed])
        placed = [name for name in found if name]
    points = _triples(table, placed, 0.0)
    located = ~np.isnan(points).any(axis=1)
    if not located.any():
        raise InputError(f"No row of '{table.name}' has all of {', '.join(placed)}. Fill them in.")
    table, points = (table if located.all() else table.select(located)), points[located]
    height = _usual_height(points, choices.known)
    sizes = _sizes(table, sized, height)
    implied = _floor_columns(table, points, sizes) if len(placed) == 3 else []
    variables = read_variables(table, [*placed, *sized, *implied], choices.values, runner)
    variables.notes.insert(0, f"Blocks are placed by {', '.join([*placed, *sized])}.")
    if not located.all():
        variables.warnings.append(f"{(~located).sum():,} rows without coordinates were set aside.")
    if len(sized) == 2 and choices.known.size is None:
        variables.warnings.append(
            f"No column gives the blocks' height, so {height:g} was used. If that is wrong, set "
            "the block size."
        )
    if len(placed) == 2:
        heights = height if sizes is None else sizes[:, 2]
        points[:, 2] = (choices.known.origin or (0, 0, 0))[2] + heights / 2
    if choices.positions is Positions.AUTOMATIC and placed == indexed:
        choices = dataclasses.replace(choices, positions=Positions.INDICES)
    try:
        return _place(table, points, len(placed), sizes, variables, choices, runner)
    except Irregular as fault:
        row = "" if fault.row is None else f", as in row {table.row_number(fault.row)}"
        raise InputError(
            f"'{table.name}' is not a regular block model: {fault}{row}. Correct the coordinates, "
            "or set the block size, origin and azimuth. Sub-blocks need their sizes in columns "
            "such as dx, dy and dz."
        ) from fault


def _triples(table: Table, names: list[str], third: float) -> Floats:
    return np.column_stack([*map(table.numbers, names), np.full(len(table), third)][:3])


def _floor_columns(table: Table, points: Floats, sizes: Floats | None) -> list[str]:
    """The column bench of exported polygons only repeats where the blocks are."""
    if sizes is None or "bench" not in table.columns:
        return []
    floors = points[:, 2] - sizes[:, 2] / 2
    return ["bench"] if np.allclose(table.parse("bench")[0], floors, rtol=0, atol=1e-6) else []


def _usual_height(points: Floats, known: Known) -> float:
    """The given one, else the least step between levels, else 1."""
    if known.size:
        return known.size[2]
    steps = np.diff(np.unique(points[:, 2].round(3)))
    return round(float(steps.min()), 3) if len(steps) else 1.0


def _sizes(table: Table, names: list[str], height: float) -> Floats | None:
    if not names:
        return None
    sizes = _triples(table, names, height)
    for row, axis in np.argwhere(~(sizes > 0))[:1]:
        raise InputError(f"{table.place(names[axis], row)} needs a block size above zero.")
    return sizes


def _place(
    table: Table,
    points: Floats,
    axes: int,
    sizes: Floats | None,
    variables: Variables,
    choices: Choices,
    runner: Runner,
) -> Blocks:
    known = choices.known
    if sizes is not None and np.allclose(sizes, known.size or sizes[0], rtol=2e-3):
        known, sizes = dataclasses.replace(known, size=known.size or triple(sizes[0])), None
    if sizes is None and _are_indices(points[:, :axes], known, choices.positions, variables):
        grid, indices = _by_index(table, points, axes, known, variables)
    elif sizes is None:
        grid, indices = _by_centre(points, known, choices.positions, variables, runner)
    else:
        if choices.positions is Positions.CORNERS:
            axes_of_grid = Grid((0, 0, 0), (1, 1, 1), (1, 1, 1), known.azimuth or 0).axes
            points = points + sizes / 2 @ axes_of_grid
        return merge_sub_blocks(table, points, sizes, variables, choices, runner)
    require_fit(grid, runner.memory, "Look for a stray coordinate, or a wrong block size.")
    return _once_each(table, grid, indices, variables)


def _are_indices(points: Floats, known: Known, positions: Positions, variables: Variables) -> bool:
    if positions is not Positions.AUTOMATIC:
        return positions is Positions.INDICES
    steps = [np.diff(np.unique(column)) for column in points.T]
    if (
        (points % 1).any()
        or points.min() < 0
        or any(len(gaps) and gaps.min() > 1 for gaps in steps)
    ):
        return False
    if known.size is None and points.shape[1] == 3 and (points.min(axis=0) <= 1).all():
        variables.warnings.append(
            "The coordinates look like block indices, and give blocks of 1 × 1 × 1. Set the block "
            "size and origin to put the model in its true place and size."
        )
    return any(size > 1 and len(gaps) for size, gaps in zip(known.size or (), steps, strict=False))


def _by_index(
    table: Table, points: Floats, axes: int, known: Known, variables: Variables
) -> tuple[Grid, Integers]:
    faulty = ((points[:, :axes] % 1 > 0) | (points[:, :axes] < 0)).any(axis=1)
    for row in np.flatnonzero(faulty)[:1]:
        raise InputError(
            f"'{table.name}', row {table.row_number(row)} has an index that is negative or not a "
            "whole number. Correct it, or read the positions as block centres."
        )
    base = min(points[:, :axes].min(), 1)
    cells = np.where(np.arange(3) < axes, points - base, 0)
    variables.notes.append(f"Positions are read as block indices that count from {base:g}.")
    if known.size is None:
        variables.warnings.append("No block size is given, so blocks are 1 × 1 × 1.")
    counts = blocks_to_cover(cells.max(axis=0) + 1, (1, 1, 1))
    grid = Grid(known.origin or (0, 0, 0), known.size or (1, 1, 1), counts, known.azimuth or 0.0)
    return grid, cells.astype(np.int64) @ (1, counts[0], counts[0] * counts[1])


def _by_centre(
    points: Floats, known: Known, positions: Positions, variables: Variables, runner: Runner
) -> tuple[Grid, Integers]:
    if positions is Positions.CORNERS:
        frame = regular_lattice(points, dataclasses.replace(known, origin=None), runner).grid
        points = points + np.divide(frame.size, 2) @ frame.axes
    lattice = regular_lattice(points, known, runner)
    if lattice.assumed:
        variables.warnings.append(
            f"The file has one block along {' and '.join(lattice.assumed)} and gives no size for "
            "it, so 1 was used. Set the block size before you use tonnes."
        )
    if lattice.misfit > 0.01:
        variables.warnings.append(
            f"Centres lie up to {lattice.misfit:.0%} of a block from their places in the grid."
        )
    return lattice.grid, lattice.grid.locate(points)


def _once_each(table: Table, grid: Grid, indices: Integers, variables: Variables) -> Blocks:
    distinct, firsts, places = np.unique(indices, return_index=True, return_inverse=True)
    if len(distinct) < len(indices):
        for name, values in variables.values.items():
            earlier = values[firsts[places]]
            differs = (values != earlier) & ~(np.isnan(values) & np.isnan(earlier))
            for row in np.flatnonzero(differs)[:1]:
                raise InputError(
                    f"'{table.name}', rows {table.row_number(firsts[places[row]])} and "
                    f"{table.row_number(row)} are the same block with different values of {name}. "
                    "Remove one, choose the elevation column, or give sub-blocks their sizes in "
                    "columns dx, dy and dz."
                )
        variables.warnings.append(f"{len(indices) - len(distinct):,} repeated rows were set aside.")
    return Blocks(grid, distinct, variables.take(firsts))
