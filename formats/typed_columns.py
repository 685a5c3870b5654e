"""Gives every column of a table its type: text, whole numbers or measurements."""

from collections.abc import Collection

import numpy as np

from ..algorithms.errors import InputError
from . import columns
from .assays import ValueRules, is_code, is_position, read_values, suspect_codes
from .cells import Cells
from .table import Table

_EXACT_WHOLE = 2**53


def type_column(
    table: Table, column: str, rules: ValueRules, is_coordinate: bool = False
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The cells, and notes on those that a rule changed. Empty text is None.

    Numbers with stray text among them stay text, so that nothing is lost.
    """
    is_id, is_azimuth = (
        columns.name_score(column, role) >= columns.FIRM for role in (columns.HOLE, columns.AZIMUTH)
    )
    if is_id or not table.is_numeric(column, may_be_padded=is_azimuth or is_coordinate):
        return as_text(table, column), ()
    if is_coordinate:
        numbers = table.numbers(column)
        return numbers, tuple(f"'{table.name}', {column}: {n}." for n in suspect_codes(numbers))
    try:
        values = read_values(table, column, rules)
    except InputError as error:
        note = f"{error} Until then the column is kept as text."
        return as_text(table, column), () if is_code(column) else (note,)
    if not _is_written_whole(table, column):
        return values.numbers, values.notes
    if (np.abs(values.numbers) >= _EXACT_WHOLE).any():
        return as_text(table, column), ()
    # Grades stay real even where all are whole, so that QGIS never rounds an edit.
    is_integer = is_code(column) and (values.numbers == np.round(values.numbers)).all()
    return values.numbers.astype(np.int64) if is_integer else values.numbers, values.notes


def as_text(table: Table, column: str) -> np.ndarray:
    texts = table.texts(column)
    texts[texts == ""] = None
    return texts


def grade_columns(table: Table, exclude: Collection[str] = ()) -> list[str]:
    """The columns that look like measurements of the rock."""
    roles = (columns.HOLE, columns.LENGTH, columns.DENSITY)
    return [
        name
        for name in table.columns
        if not (name in exclude or is_position(name) or is_code(name))
        and not any(columns.name_score(name, role) for role in roles)
        and table.is_numeric(name)
        and not np.isnan(table.parse(name)[0]).all()
    ]


def _is_written_whole(table: Table, column: str) -> bool:
    cells = table.data[column]
    if isinstance(cells, Cells):
        return not any(map(cells.contains, ".,eE"))
    return cells.dtype.kind == "i"
