"""Penalty files: a row per allowed shape of mining unit, with its index and its penalty."""

import math
from pathlib import Path

from ..algorithms.errors import InputError
from ..algorithms.grade_control.shapes import check_penalty, check_unit_size
from .table import Table
from .table_files import read_table_file


def read_penalties(path: Path | str, size: int) -> dict[int, float]:
    """The penalty of each shape of `size` blocks, from a GSLIB file, a CSV or a workbook."""
    check_unit_size(size)
    table = read_table_file(path)
    indices, values = (table.numbers(column).tolist() for column in _columns(table))
    penalties: dict[int, float] = {}
    for row, (index, penalty) in enumerate(zip(indices, values, strict=True)):
        place = f"'{table.name}', row {table.row_number(row)}"
        if not index.is_integer() or math.isnan(penalty):
            raise InputError(
                f"{place} needs a whole shape index and a penalty. Complete the row, or remove it "
                "to forbid the shape."
            )
        check_penalty(int(index), penalty, size, place)
        if penalties.setdefault(int(index), penalty) != penalty:
            raise InputError(f"{place} gives shape {index:.0f} a second penalty. Keep one row.")
    return penalties


def _columns(table: Table) -> list[str]:
    """By name where the header tells, or else the index and then the penalty."""
    named = [
        [column for column in table.columns if word in column.casefold()]
        for word in ("index", "penalt")
    ]
    if all(len(matches) == 1 for matches in named) and named[0] != named[1]:
        return [matches[0] for matches in named]
    if len(table.columns) != 2:
        raise InputError(
            f"'{table.name}' is not a penalty file: its columns are {table.listing()}. It needs "
            "two, named Index and Penalty."
        )
    return list(table.columns)
